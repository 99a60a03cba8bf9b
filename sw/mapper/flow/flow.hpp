#pragma once

#include <functional>
#include <memory>

#include "fhemem/sw/mapper/flow/usage.hpp"
#include "fhemem/sw/mapper/placement/placer.hpp"

namespace fhemem::mapper {

// Takes inputs through the stages of a plan, step by step, and so decides what each unit does next.
class Flow {
 public:
  struct Input {
    std::vector<PlacedLimb> inputs;
    std::vector<PlacedLimb> outputs;
    std::unique_ptr<Pass> pass;
  };

  // Of the kind that the plan's arrangement needs.
  static std::unique_ptr<Flow> make(const Plan& plan, BatchSize size, Fanout& fanout);
  virtual ~Flow() = default;

  const Input& input(uint32_t index) const { return inputs_.at(index); }
  // Its bbops go to the fan-out, and not to `output`.
  BatchUsage emit(const BatchOutput& output);

  // What a dry run wants to know, after emit().
  const Timetable& timetable() const { return timetable_; }
  uint64_t operations() const { return done_; }

 protected:
  Flow(const Plan& plan, BatchSize size, Fanout& fanout, uint64_t inputs);

  // Books all bbops, and returns when the last to be sent starts.
  virtual Tick run() = 0;
  // `next_use` is that of Placer::end_step. Returns when the step's last bbop ends, or 0.
  Tick run_step(Pass& pass, uint32_t unit, uint32_t index, uint32_t growth, uint64_t next_use);

  const Plan& plan_;
  const std::vector<Stage>& stages_;
  BatchSize size_;
  Fanout& fanout_;
  Timetable timetable_;
  Placer placer_;
  std::vector<Input> inputs_;
  const BatchOutput* output_ = nullptr;
  BatchUsage usage_;
  uint64_t done_ = 0;  // limb operations
  uint64_t total_;
};

std::unique_ptr<Flow> make_rounds(const Plan& plan, BatchSize size, Fanout& fanout);
std::unique_ptr<Flow> make_pooled(const Plan& plan, BatchSize size, Fanout& fanout);

}  // namespace fhemem::mapper
