#include "fhemem/sim/meter.hpp"

#include "fhemem/platform/cost/cost.hpp"
#include "fhemem/platform/scenario/scenario.hpp"
#include "fhemem/sim/usage.hpp"

namespace fhemem::sim {

Usage usage_of(const hbm::Config& memory, const cost::Config& prices, hbm::Counters counters,
               double seconds) {
  const cost::Cost cost = cost::assess(memory, prices, counters, 1, seconds);
  Usage usage{seconds, cost.energy_j.total(), {}, cost.power_w, cost.area_mm2, std::move(counters)};
  for (const auto& [name, part] : cost::categories)
    usage.energy_parts_j.emplace(name, cost.energy_j.*part);
  return usage;
}

Meter::Meter(const Scenario& scenario, const hbm::MemoryEndpoint& memory)
    : scenario_(scenario),
      memory_(&memory),
      start_(sc_core::sc_time_stamp()),
      before_(memory.counters()) {}

Usage Meter::read() const {
  return usage_of(memory_->config(), scenario_.resolved().cost, memory_->counters() - before_,
                  (sc_core::sc_time_stamp() - start_).to_seconds());
}

Usage Meter::lap() {
  Usage usage = read();
  start_ = sc_core::sc_time_stamp();
  before_ = memory_->counters();
  return usage;
}

}  // namespace fhemem::sim
