#include "fhemem/studies/html/scale.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "fhemem/studies/html/text.hpp"

namespace fhemem::html {
namespace {

// A faulty machine decrypts to any number, and sums of the ticks must stay finite.
constexpr double largest = 1e150;
constexpr double slack = 1e-9;

// The least of 1, 2 and 5 times a power of ten that is at least `least`.
double round_step(double least) {
  const double power = std::pow(10, std::floor(std::log10(least)));
  for (const double factor : {1, 2, 5}) {
    if (factor * power >= least * (1 - slack)) return factor * power;
  }
  return 10 * power;
}

}  // namespace

Scale::Scale(Axis axis, std::vector<double> values, int most_steps) : axis_(std::move(axis)) {
  values.insert(values.end(), axis_.include.begin(), axis_.include.end());
  for (const Mark& mark : axis_.marks) values.push_back(mark.value);
  std::erase_if(values, [this](double value) { return !shows(value); });
  for (double& value : values) {
    value = std::clamp(value, axis_.log ? 1 / largest : -largest, largest);
    if (axis_.log) value = std::log10(value);
  }
  if (values.empty()) values = {0};
  double low = std::ranges::min(values);
  double high = std::ranges::max(values);
  if (high - low <= std::max(std::abs(high) * 1e-6, 1 / largest)) {
    if (axis_.log) {
      low -= 0.5;
      high += 0.5;
    } else {
      low = std::min(low, 0.0);
      high = std::max(high, 0.0);
      if (high - low <= 1 / largest) high = 1;
    }
  }
  const double least = (high - low) / std::max(most_steps, 1);
  const double step = axis_.log ? std::ceil(least) : round_step(least);
  const auto last = std::llround(std::ceil(high / step - slack));
  for (auto i = std::llround(std::floor(low / step + slack)); i <= last; ++i) {
    const double tick = static_cast<double>(i) * step;
    ticks_.push_back(axis_.log ? std::pow(10, tick) : tick);
  }
}

bool Scale::shows(double value) const { return std::isfinite(value) && (!axis_.log || value > 0); }

double Scale::fraction(double value) const {
  const auto place = [this](double x) { return axis_.log ? std::log10(x) : x; };
  const double low = place(ticks_.front());
  return (place(std::clamp(value, ticks_.front(), ticks_.back())) - low) /
         (place(ticks_.back()) - low);
}

std::string Scale::label(double value) const {
  return axis_.unit == "%" ? percent(value) : quantity(value, axis_.unit);
}

std::string Scale::tick_label(double tick) const {
  if (tick == 0) return "0";
  // Three digits would not tell these apart.
  if (!axis_.log && ticks_[1] - ticks_[0] < std::abs(ticks_.back()) / 100) {
    return axis_.unit == "%" ? fmt::format("{:.8g}%", 100 * tick)
                             : fmt::format("{:.8g} {}", tick, axis_.unit);
  }
  return axis_.unit == "%" ? figure(100 * tick) + '%' : quantity(tick, axis_.unit);
}

}  // namespace fhemem::html
