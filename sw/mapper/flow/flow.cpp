#include "fhemem/sw/mapper/flow/flow.hpp"

namespace fhemem::mapper {

std::unique_ptr<Flow> Flow::make(const Plan& plan, BatchSize size, Fanout& fanout) {
  return plan.arrangement.flows ? make_pooled(plan, size, fanout) : make_rounds(plan, size, fanout);
}

Flow::Flow(const Plan& plan, BatchSize size, Fanout& fanout, uint64_t inputs)
    : plan_(plan),
      stages_(plan.arrangement.stages),
      size_(size),
      fanout_(fanout),
      timetable_(plan, fanout),
      placer_(plan, timetable_),
      total_(size.end_stage == nowhere ? plan.program.limb_operations() * inputs : 0) {
  usage_.inputs = static_cast<double>(inputs);
  usage_.stage_cycles.resize(stages_.size());
}

Tick Flow::run_step(Pass& pass, uint32_t unit, uint32_t index, uint32_t growth, uint64_t next_use) {
  const Step& step = plan_.program.steps[index];
  placer_.begin_step(unit, step, growth);
  pass.step(index);
  placer_.end_step(step, next_use);
  done_ += step.limb_operations;
  if (output_->progress && step.limb_operations != 0)
    output_->progress(std::min(done_, total_), total_);
  return placer_.step_end();
}

BatchUsage Flow::emit(const BatchOutput& output) {
  output_ = &output;
  timetable_.flush(run());
  for (Input& input : std::span(inputs_).first(size_.has_results() ? inputs_.size() : 0)) {
    for (const Limb& limb : input.pass->outputs()) input.outputs.push_back(placer_.place_of(limb));
  }
  Fanout::Counts counts = fanout_.take_counts();
  usage_.transfers = std::move(counts.transfers);
  if (size_.full && plan_.arrangement.flows) {
    usage_.inputs =
        static_cast<double>(counts.products) / static_cast<double>(plan_.program.products());
  }
  usage_.peak_limbs = placer_.memory().peak_limbs();
  usage_.loaded_limbs = placer_.memory().loaded_limbs();
  usage_.spilled_limbs = placer_.memory().spilled_limbs();
  return usage_;
}

}  // namespace fhemem::mapper
