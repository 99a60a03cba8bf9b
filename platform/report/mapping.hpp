#pragma once

#include <string>
#include <vector>

#include "fhemem/platform/scenario/scenario.hpp"
#include "fhemem/sw/mapper/batch.hpp"

namespace fhemem::platform {

// The mapping, and the room that it takes.
struct MappingReport {
  mapper::Arrangement arrangement;
  std::vector<std::pair<double, double>> stage_times_s;  // on the compiler's timetable
  std::vector<std::string> bank_roles;                   // compute, spill, data or idle
  std::vector<int> bank_pipelines;                       // -1 for none
  isa::LimbShape shape{};
  uint64_t limb_bytes = 0;
  uint64_t small_plaintexts = 0;
  uint64_t loaded_limbs = 0;  // these two for a batch of the full machine
  uint64_t spilled_limbs = 0;
  double capacity_used = 0;
};

// `full` is what a batch took of a pipeline of the full machine, and `alone` what one input took.
MappingReport describe(const mapper::Mapping& mapping, const Scenario& scenario,
                       const mapper::BatchUsage& full, const mapper::BatchUsage& alone);

}  // namespace fhemem::platform
