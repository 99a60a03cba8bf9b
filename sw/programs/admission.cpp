#include "fhemem/sw/programs/admission.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "fhemem/support/error.hpp"

namespace fhemem::programs {
namespace {

// A bootstrap's precision falls gradually past its bound, and inferred bounds are not exact.
constexpr double bound_slack = 1.125;
// A bootstrap is made for no smaller bound than this.
constexpr double least_bound = 0x1p-4;

struct Peak {
  size_t slot = 0;
  double size = 0;  // infinite for NaN
};

template <class Size>
Peak peak_of(size_t slots, Size size_at) {
  Peak peak;
  for (size_t j = 0; j < slots; ++j) {
    const double size = size_at(j);
    if (std::isnan(size)) return {j, HUGE_VAL};
    if (size > peak.size) peak = {j, size};
  }
  return peak;
}

Peak peak_of(const Slots& slots) {
  return peak_of(slots.size(), [&](size_t j) {
    const double real = std::fabs(slots[j].real());
    const double imaginary = std::fabs(slots[j].imag());
    return std::isnan(imaginary) ? imaginary : std::max(real, imaginary);
  });
}

class Inspector {
 public:
  Inspector(const Source& source, const std::vector<Room>& rooms)
      : source_(source),
        rooms_(rooms),
        has_bootstraps_(std::ranges::any_of(rooms, &Room::bootstrap_bound)) {}

  void inspect(uint32_t index, const Slots& value, const Slots& a) {
    const Node& node = source_.nodes[index];
    const Room& room = rooms_[index];
    if (node.operation == Operation::chebyshev) check_interval(node, a);
    if (node.operation == Operation::polynomial) {
      const Series& series = source_.series[node.index];
      if (!series.is_plain() && !series.calibrated) check_interval(node, a);
    }
    const Peak peak = peak_of(value);
    check_room(node, room, peak, "the result");
    for (const Operand& operand : {node.a, node.b}) {
      if (operand.kind != Operand::Kind::vector) continue;
      const std::vector<double>& values = source_.vectors[operand.index].values;
      // A factor is encoded one level up, where it has at least the room of the product.
      check_room(node, room, peak_of(values.size(), [&](size_t j) { return std::fabs(values[j]); }),
                 "the vector");
    }
    if (node.bound != 0 && peak.size > node.bound * bound_slack) {
      refuse(node, fmt::format("slot {} reaches {:.6g}, beyond the bound of {:g} stated here",
                               peak.slot, peak.size, node.bound));
    }
    if (node.operation == Operation::assume && node.count != 0) check_period(node, value, peak);

    largest_ = std::max(largest_, peak.size);
    if (room.bootstrap_bound > 0 && overrun_.empty() &&
        peak.size > std::max(room.bootstrap_bound, least_bound) * bound_slack) {
      overrun_ = fmt::format(
          "{}the result is bootstrapped, which here takes values up to {:g}, but slot {} reaches "
          "{:.6g}",
          source_.place(node.line), room.bootstrap_bound, peak.slot, peak.size);
    }
  }

  // Only at the end is it known what bound would do.
  void finish() const {
    if (overrun_.empty()) return;
    const double needed = std::exp2(std::ceil(std::log2(largest_)));
    if (needed > max_bound) throw InputError(overrun_ + "; scale the values down");
    throw InputError(fmt::format("{}; set workload.bound = {:.0f}, or scale the values down",
                                 overrun_, std::max(needed, 1.0)));
  }

 private:
  [[noreturn]] void refuse(const Node& node, const std::string& cause) const {
    throw InputError(source_.place(node.line) + cause);
  }

  void check_room(const Node& node, const Room& room, Peak peak, const char* what) const {
    if (peak.size < room.limit) return;
    const bool one_level_helps = !has_bootstraps_ && peak.size < room.next_limit;
    refuse(node, fmt::format("slot {} of {} reaches {:.6g}, but at level {} the modulus leaves "
                             "room only below {:.3g}; {}scale the values down, or lower "
                             "ckks.scale_bits",
                             peak.slot, what, peak.size, room.level, room.limit,
                             one_level_helps ? level_advice() : ""));
  }

  std::string level_advice() const {
    const int levels = std::ranges::max(source_.outputs, {}, &Port::levels).levels + 1;
    if (levels > max_output_levels) return "";
    return fmt::format("give the outputs levels={0} or set workload.output_levels = {0}, ", levels);
  }

  void check_interval(const Node& node, const Slots& x) const {
    const Series& series = source_.series[node.index];
    const double middle = (series.from + series.to) / 2;
    const double half = (series.to - series.from) / 2;
    const Peak outside = peak_of(x.size(), [&](size_t j) {
      const double centre = series.length != 0 && j >= series.length ? series.padding : middle;
      return std::max(std::fabs(x[j].real() - centre) - half, std::fabs(x[j].imag()));
    });
    if (series.holds(series.to + outside.size)) return;
    const auto value = x[outside.slot];
    refuse(node, fmt::format("the approximation holds from {:g} to {:g}, but slot {} is {:.6g}{}",
                             series.from, series.to, outside.slot, value.real(),
                             value.imag() == 0 ? "" : fmt::format("{:+.6g}i", value.imag())));
  }

  void check_period(const Node& node, const Slots& value, Peak peak) const {
    const auto period = static_cast<size_t>(node.count);
    const Peak change =
        peak_of(value.size(), [&](size_t j) { return std::abs(value[j] - value[j % period]); });
    // Sums of the same terms in another order differ by their rounding.
    if (change.size <= 0x1p-36 * std::max(peak.size, 1.0)) return;
    refuse(node, fmt::format("the value does not repeat every {} slots: slot {} differs from slot "
                             "{} by {:.3g}",
                             period, change.slot, change.slot % period, change.size));
  }

  const Source& source_;
  const std::vector<Room>& rooms_;
  bool has_bootstraps_;
  double largest_ = 0;
  std::string overrun_;
};

}  // namespace

std::vector<Slots> evaluate_within(const Source& source, const std::vector<Room>& rooms,
                                   size_t slots, const std::vector<Slots>& inputs) {
  Inspector inspector(source, rooms);
  std::vector<Slots> outputs =
      evaluate(source, slots, inputs, [&](uint32_t node, const Slots& value, const Slots& a) {
        inspector.inspect(node, value, a);
      });
  inspector.finish();
  return outputs;
}

}  // namespace fhemem::programs
