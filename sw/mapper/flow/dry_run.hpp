#pragma once

#include "fhemem/sw/mapper/flow/usage.hpp"

namespace fhemem::mapper {

// The inputs of a program with no more limb operations than this overlap for much of their time.
// So a stage alone says little about it, and a dry run of the whole is cheap.
constexpr uint64_t very_short_program = 2000;

// A short run on the compiler's timetable alone. It ranks the mapper's choices.
struct DryRun {
  DryRun(const Plan& plan, BatchSize size);

  double cycles = 0;
  uint64_t operations = 0;
  uint64_t bbops = 0;
  uint64_t bbops_for_room = 0;  // of those, the loads and spills
};

// In cycles for each input.
struct Pace {
  double interval = 0;
  // What the host would need to post the bbops if nothing were loaded or spilled. It is 0 for
  // pools.
  double least_posting = 0;
};

// From a batch, or from samples of one.
Pace dry_run_pace(const Plan& plan);

}  // namespace fhemem::mapper
