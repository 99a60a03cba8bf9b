#pragma once

#include "fhemem/sw/mapper/flow/usage.hpp"

namespace fhemem::mapper {

// The inputs of a program with no more limb operations than this overlap for much of their time.
// So a stage alone says little about it, and it is cheap to rehearse whole.
constexpr uint64_t very_short_program = 2000;

// A short run on the compiler's timetable alone. It ranks the mapper's choices.
struct Rehearsal {
  Rehearsal(const Plan& plan, BatchSize size);

  double cycles = 0;
  uint64_t operations = 0;
  uint64_t bbops = 0;
};

// In cycles, from a batch or from samples of one.
double rehearsed_interval(const Plan& plan);

}  // namespace fhemem::mapper
