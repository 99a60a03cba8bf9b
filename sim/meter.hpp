#pragma once

#include <map>
#include <string>

#include "fhemem/models/hbm/memory_system.hpp"
#include "fhemem/sim/scenario.hpp"

namespace fhemem::sim {

// What a memory, or a partition, took in a span of simulated time.
struct Usage {
  double seconds = 0;
  double energy_j = 0;  // of bbops and ordinary accesses alike, with refresh and standby
  std::map<std::string, double> energy_parts_j;  // by the categories of a report
  double power_w = 0;
  double area_mm2 = 0;
  hbm::Counters counters;
};

// Prices what a memory does with a scenario's `hardware.energy` and `hardware.area` keys. It takes
// no part in the simulation, so there may be any number of them, made at any time.
class Meter {
 public:
  // Its span starts now.
  Meter(const Scenario& scenario, const hbm::MemoryEndpoint& memory);

  // From the start of the span to the kernel's time.
  Usage read() const;
  // The same, and the next span starts.
  Usage lap();

 private:
  Scenario scenario_;
  const hbm::MemoryEndpoint* memory_;
  sc_core::sc_time start_;
  hbm::Counters before_;
};

}  // namespace fhemem::sim
