#include "fhemem/models/hbm/timing/shared_cost.hpp"

#include <cmath>

#include "fhemem/models/hbm/timing/shape_cache.hpp"

namespace fhemem::hbm {

std::vector<int64_t> shared_cycles(Config config, const isa::Bbop& bbop) {
  config.fidelity = Fidelity::fast;
  const Rules rules(config);
  const interconnect::LinkTiming links(config.geometry, config.links, config.clock_mhz);
  ShapeCache shapes(config, rules, links);
  const Shape& shape = shapes.shape_of(bbop);
  std::vector<int64_t> cycles(shape.phase_count);
  for (size_t phase = 0; phase < cycles.size(); ++phase) {
    for (const Demand* demand : shape.phases[phase].demands) {
      if (demand != nullptr)
        cycles[phase] +=
            std::llround(demand->alone * std::max(demand->load.bus, demand->load.window));
    }
  }
  return cycles;
}

}  // namespace fhemem::hbm
