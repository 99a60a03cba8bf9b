#include "fhemem/models/hbm/timing/shared_cost.hpp"

#include <cmath>

#include "fhemem/models/hbm/timing/shape_cache.hpp"

namespace fhemem::hbm {

std::vector<int64_t> shared_cycles(const Config& config, const isa::Bbop& bbop) {
  const double bus_sharers = 1.0 * banks_on_a_bus(config) / isa::banks_per_pseudo_channel;
  const LoneShape lone(config, bbop);
  const Shape& shape = lone.shape;
  std::vector<int64_t> cycles(shape.phase_count);
  for (size_t phase = 0; phase < cycles.size(); ++phase) {
    for (const Demand* demand : shape.phases[phase].demands) {
      if (demand != nullptr)
        cycles[phase] += std::llround(
            demand->alone * std::max(bus_sharers * demand->load.bus, demand->load.window));
    }
  }
  return cycles;
}

}  // namespace fhemem::hbm
