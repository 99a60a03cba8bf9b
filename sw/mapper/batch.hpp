#pragma once

#include <functional>
#include <memory>
#include <span>

#include "fhemem/sw/mapper/mapping.hpp"
#include "fhemem/sw/mapper/placement/timetable.hpp"

namespace fhemem::mapper {

// Where a batch's bbops go.
struct BatchOutput {
  // In one order that suits all controllers, a few hundred at a time.
  BbopSink bbops;
  // The bbops so far must finish before the next: a beat of a streaming pipeline has ended.
  std::function<void()> barrier{};
  std::function<void(uint64_t done, uint64_t total)> progress{};
};

// What a batch took of one pipeline. Sizes are in limbs.
struct BatchUsage {
  uint64_t bbops = 0;  // of all pipelines
  uint64_t peak_limbs = 0;
  uint64_t loaded_limbs = 0;   // from the data memory
  uint64_t spilled_limbs = 0;  // moved to another bank for want of room
  Transfers transfers;
  // By stage: the cycles at which the timetable starts and ends its work on the first input.
  std::vector<std::pair<int64_t, int64_t>> stage_cycles;
};

// Inputs on their way through a mapping. Their bbops are generated as they are sent, once.
// Addresses here are those of Plan: give them to Plan::physical with a pipeline's number.
class Batch {
 public:
  struct Size {
    uint32_t inputs = 1;  // in each pipeline, up to the arrangement's batch
    uint32_t pipelines = 1;
    // For a pipeline that streams: skips ahead to one beat with an input in every stage. Its bbops
    // read limbs that nothing has written, so they serve only for timing.
    bool steady_beat = false;
  };

  explicit Batch(const Mapping& mapping) : Batch(mapping, Size{}) {}
  Batch(const Mapping& mapping, Size size);
  // One of several that follow each other through a fan-out, which then takes the place of
  // Size::pipelines and of BatchOutput::bbops. The later pipelines still lag when emit() returns.
  Batch(const Mapping& mapping, Size size, Fanout& fanout);
  ~Batch();

  const Mapping& mapping() const;
  // Where the host writes an input's limbs before emit(), and reads its results after.
  const std::vector<PlacedLimb>& inputs(uint32_t input) const;
  const std::vector<PlacedLimb>& outputs(uint32_t input) const;

  // The bbops keep the tables and the constants' homes as they are.
  BatchUsage emit(const BatchOutput& output);

 private:
  class Flow;
  std::unique_ptr<Flow> flow_;
};

}  // namespace fhemem::mapper
