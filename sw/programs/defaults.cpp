#include "fhemem/sw/programs/defaults.hpp"

#include <algorithm>
#include <bit>
#include <cmath>

#include "fhemem/sw/library/levels.hpp"

namespace fhemem::programs {
namespace {

// A longer chain would be longer than the one that bootstraps.
constexpr size_t most_levels = 23;
constexpr int bootstrap_log_n = 16;

// A product with a whole number takes no level.
size_t factor_levels(double factor) { return factor == std::round(factor) ? 0 : 1; }

size_t levels_of(const Source& source, const Node& node) {
  if (node.operation == Operation::matrix) return 1;
  if (node.operation == Operation::multiply) {
    const Operand& other = node.a.encrypted() ? node.b : node.a;
    return other.kind == Operand::Kind::number ? factor_levels(other.number) : 1;
  }
  if (node.operation != Operation::polynomial && node.operation != Operation::chebyshev) return 0;
  const Series& series = source.series[node.index];
  return std::bit_width(series.degree()) + factor_levels(2 / (series.to - series.from));
}

// SIZE_MAX if the program has a bootstrap.
size_t depth_of(const Source& source) {
  const std::vector<bool> live = source.live();
  std::vector<size_t> depths(source.nodes.size());
  for (size_t i = 0; i < depths.size(); ++i) {
    const Node& node = source.nodes[i];
    if (live[i] && node.operation == Operation::bootstrap) return SIZE_MAX;
    for (const Operand& operand : {node.a, node.b}) {
      if (operand.encrypted()) depths[i] = std::max(depths[i], depths[operand.index]);
    }
    depths[i] += levels_of(source, node);
  }
  size_t depth = 0;
  for (const Port& port : source.outputs) {
    depth = std::max(depth, depths[port.node] + static_cast<size_t>(port.levels));
  }
  return depth;
}

}  // namespace

ckks::Settings default_settings(const Source& source) {
  return settings_for(depth_of(source),
                      static_cast<int>(std::bit_width(std::max(source.slots, source.least_slots))));
}

ckks::Settings settings_for(size_t depth, int least_log_n) {
  if (depth > most_levels) {
    ckks::Settings settings = library::bootstrap_settings(std::max(bootstrap_log_n, least_log_n));
    // The security of a sparse secret has been estimated for one ring only.
    if (settings.log_n != bootstrap_log_n) settings.secret_weight = 0;
    return settings;
  }

  // The first prime leaves 19 bits above the scale for the results.
  constexpr int first_bits = 60;
  ckks::Settings settings;
  settings.q_bits.assign(depth + 1, settings.scale_bits);
  settings.q_bits.front() = first_bits;
  const auto limbs = static_cast<int>(depth + 1);
  settings.dnum = std::min(settings.dnum, limbs);
  const int digit_bits = first_bits + (limbs - 1) / settings.dnum * settings.scale_bits;
  const int bits = first_bits + (limbs - 1) * settings.scale_bits +
                   (digit_bits + settings.p_bits - 1) / settings.p_bits * settings.p_bits;
  settings.log_n = least_log_n;
  while (ckks::secure_log_pq(settings.log_n) <= bits) ++settings.log_n;
  return settings;
}

}  // namespace fhemem::programs
