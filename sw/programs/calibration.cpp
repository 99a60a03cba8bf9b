#include "fhemem/sw/programs/calibration.hpp"

#include <algorithm>
#include <cmath>
#include <map>

namespace fhemem::programs {
namespace {

// A polynomial is evaluated as a sum of Chebyshev polynomials, whose errors grow as they do outside
// [-1, 1]. Up to so many times the result, that costs less than the noise of one more level.
constexpr double harmless_growth = 0x1p13;

struct Seen {
  double from = HUGE_VAL;
  double to = -HUGE_VAL;
  double result = 0;
};

void look_at_polynomial(Seen& seen, const Slots& x, const Slots& y) {
  for (size_t j = 0; j < x.size(); ++j) {
    seen.from = std::min(seen.from, x[j].real() - std::fabs(x[j].imag()));
    seen.to = std::max(seen.to, x[j].real() + std::fabs(x[j].imag()));
    seen.result = std::max(seen.result, std::abs(y[j]));
  }
}

bool needs_interval(const Series& series, const Seen& seen) {
  const double reach = std::max(-seen.from, seen.to);
  if (series.degree() < 2 || !(reach > 1) || !std::isfinite(reach + seen.result)) return false;
  return std::cosh(static_cast<double>(series.degree()) * std::acosh(reach)) >
         harmless_growth * seen.result;
}

void pass_over_padding(Series& series, const Slots& x, size_t length) {
  if (length >= x.size()) return;
  const auto padding = x[length];
  const bool uniform = std::all_of(x.begin() + static_cast<ptrdiff_t>(length), x.end(),
                                   [&](auto value) { return value == padding; });
  if (!uniform || padding.imag() != 0 || !std::isfinite(padding.real()) ||
      series.holds(padding.real())) {
    return;
  }
  series.length = length;
  series.padding = padding.real();
}

}  // namespace

void calibrate(Source& source, size_t slots, const std::vector<Length>& lengths, size_t samples,
               const std::function<std::vector<Slots>(size_t)>& inputs) {
  std::map<uint32_t, Seen> polynomials;
  for (size_t sample = 0; sample < samples; ++sample) {
    const auto watch = [&](uint32_t index, const Slots& value, const Slots& a) {
      const Node& node = source.nodes[index];
      if (node.operation == Operation::polynomial && source.series[node.index].is_plain())
        look_at_polynomial(polynomials[index], a, value);
    };
    const auto prepare = [&](uint32_t index, const Slots& a) {
      const Node& node = source.nodes[index];
      if (sample == 0 && node.operation == Operation::chebyshev)
        pass_over_padding(source.series[node.index], a, lengths[node.a.index].slots);
    };
    evaluate(source, slots, inputs(sample), watch, prepare);
  }
  for (const auto& [index, seen] : polynomials) {
    Series& series = source.series[source.nodes[index].index];
    if (!needs_interval(series, seen)) continue;
    series.from = std::min(seen.from, seen.to - 2);
    series.to = seen.to;
    series.calibrated = true;
  }
}

void forget_intervals(Source& source) {
  for (Series& series : source.series) {
    if (series.calibrated) series = {std::move(series.coefficients)};
  }
  source.warnings.push_back(source.place(0) +
                            "the chain has no level to spare for scaling a polynomial's argument, "
                            "which costs precision; add a prime to ckks.q_bits.");
}

}  // namespace fhemem::programs
