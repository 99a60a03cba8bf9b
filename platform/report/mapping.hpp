#pragma once

#include <string>
#include <vector>

#include "fhemem/host/time_spent.hpp"
#include "fhemem/models/hbm/counters.hpp"
#include "fhemem/platform/scenario/scenario.hpp"
#include "fhemem/sw/mapper/batch.hpp"

namespace fhemem::platform {

// What the simulated part of a full machine did in a steady state.
struct Steady {
  hbm::Counters counters;  // each round's loading of constants included
  double inputs = 1;       // that these counters and seconds cover
  uint32_t pipelines = 1;  // that were simulated
  double seconds = 0;
  mapper::BatchUsage usage;
  host::TimeSpent cpu;
  double host_share = 1;  // of the CPU's time, that those pipelines had for issuing
  bool rehearsed = true;  // or else these are the figures of one input alone
};

// One kind of resource, and the time per input that its work would take if spread over all of them.
struct Resource {
  std::string name;
  double seconds = 0;
};

// The mapping, and how well it uses the machine.
struct MappingReport {
  mapper::Arrangement arrangement;
  std::vector<std::pair<double, double>> stage_times_s;  // on the compiler's timetable
  std::vector<uint32_t> first_banks;                     // of each unit of the first pipeline
  std::vector<std::string> bank_roles;                   // compute, spill, data or idle
  std::vector<int> bank_pipelines;                       // -1 for none
  uint64_t limb_bytes = 0;
  double capacity_used = 0;
  std::vector<Resource> resources;

  const Resource& busiest() const;
};

// `alone` is what one input took.
MappingReport describe(const mapper::Mapping& mapping, const Scenario& scenario,
                       const Steady& steady, const mapper::BatchUsage& alone);

// The time per input with the machine full.
double interval_s(const MappingReport& mapping, const Steady& steady);

}  // namespace fhemem::platform
