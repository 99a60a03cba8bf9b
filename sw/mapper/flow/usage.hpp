#pragma once

#include <functional>

#include "fhemem/sw/mapper/placement/fanout.hpp"

// What is asked of a flow of inputs, and what it took.
namespace fhemem::mapper {

struct BatchSize {
  uint32_t inputs = 1;  // in each pipeline, up to the arrangement's batch
  uint32_t pipelines = 1;

  // Bbops that start from anywhere but the first step read limbs that nothing has written, so those
  // of the following serve only for timing.

  // Starts with the pipeline full. One that streams then runs one pulse. If inputs flow, another
  // enters for each that leaves, until the time for `worth` of them is up.
  bool full = false;
  double worth = 0;
  // A dry run starts at a stage, and ends at a later one or soon after so many limb operations.
  uint32_t first_stage = 0;
  uint32_t end_stage = nowhere;
  uint64_t most_operations = UINT64_MAX / 8;

  bool has_results() const { return !full && end_stage == nowhere; }
};

// Where a batch's bbops go.
struct BatchOutput {
  // In one order that suits all controllers, a few hundred at a time.
  BbopSink bbops;
  // The bbops so far must finish before the next: a pulse of a streaming pipeline has ended.
  std::function<void()> barrier{};
  std::function<void(uint64_t done, uint64_t total)> progress{};
};

// What a batch took of one pipeline. Sizes are in limbs.
struct BatchUsage {
  double inputs = 0;   // whose work it did
  uint64_t bbops = 0;  // of all pipelines
  uint64_t peak_limbs = 0;
  uint64_t loaded_limbs = 0;   // from the data memory
  uint64_t spilled_limbs = 0;  // moved to another bank for want of room
  Transfers transfers;
  // By stage: the cycles at which the timetable starts and ends its work on the first input.
  std::vector<std::pair<int64_t, int64_t>> stage_cycles;
};

}  // namespace fhemem::mapper
