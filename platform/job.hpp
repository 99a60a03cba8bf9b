#pragma once

#include "fhemem/platform/machine.hpp"
#include "fhemem/platform/progress.hpp"
#include "fhemem/platform/report/report.hpp"
#include "fhemem/sw/runtime/evaluate.hpp"

// The software that the simulated CPUs run.
namespace fhemem::platform {

using runtime::Owner;

struct Job {
  const Scenario& scenario;
  const runtime::Compiled& compiled;
  const mapper::Mapping& mapping;
  Progress& progress;

  // The part of the host's time that belongs to the pipelines that are simulated.
  double host_share() const;
  // Whether a full machine repeats what one input does alone, so that evaluate() measures both.
  bool alone_is_steady() const;

  // Times the machine when it is full. It needs no data.
  Steady measure_steady_state(Machine& machine) const;

  // Takes the first input through alone, for the report's times and counts, and then the owner's
  // other inputs in batches. Without an owner there is no data, and one input.
  mapper::BatchUsage evaluate(Machine& machine, Owner* owner, Report& report) const;
};

}  // namespace fhemem::platform
