#pragma once

#include "fhemem/platform/machine.hpp"
#include "fhemem/platform/progress.hpp"
#include "fhemem/platform/steady/sample.hpp"
#include "fhemem/platform/steady/traffic.hpp"
#include "fhemem/sw/mapper/batch.hpp"

// The one place where the interval is worked out. docs/concepts/interval.md gives the method.
namespace fhemem::platform {

// The whole machine, full, and with its filling left out.
struct Steady {
  Sample sample;
  bool settled = true;  // longer runs gave the same interval
  double interval_s = 0;

  double inputs = 1;         // in one batch of every pipeline
  hbm::Counters counters;    // for those inputs
  host::TimeSpent cpu;       // for one input, so it adds up to the interval
  double posting_s = 0;      // what the host needs at least to post one input's bbops
  mapper::BatchUsage usage;  // of one pipeline
  MachineTraffic traffic;

  // The shares of the full machine's critical path that wait for room in a queue, and for the host.
  // They are measured only if many bbops come late.
  double queue_share = 0;
  double host_share = 0;

  // The host's time for one input's ciphertexts and results, and their size.
  double io_s = 0;
  double io_bytes = 0;
  uint32_t io_pseudo_channels = 1;  // that one transfer reaches
  double interval_with_io_s = 0;
};

uint64_t all_bbops(const hbm::Counters& counters);
// Of those, the share that could start as soon as they entered a queue.
double late_share(const hbm::Counters& counters);
constexpr double many_late = 0.1;

// `machine` is that of Sample::machine().
Steady measure_steady(const Scenario& scenario, const mapper::Mapping& mapping,
                      const Sample& sample, Machine& machine, Progress& progress);

}  // namespace fhemem::platform
