#include "fhemem/sw/mapper/batch.hpp"

#include <queue>
#include <tuple>
#include <utility>

#include "fhemem/sw/mapper/placement/placer.hpp"

namespace fhemem::mapper {

// Unit u takes task t, which is one input through one stage, in beat t + u. Its tasks go round by
// round, and within a round input by input, so a stage's constants serve the whole batch.
class Batch::Flow {
 public:
  Flow(const Mapping& mapping, Size size, Fanout* shared)
      : mapping_(mapping),
        plan_(mapping.plan()),
        stages_(plan_.arrangement.stages),
        size_(size),
        own_fanout_(plan_, first_pipelines(size.pipelines),
                    [this](std::span<const isa::Bbop> bbops) { output_->bbops(bbops); }),
        fanout_(shared != nullptr ? *shared : own_fanout_),
        timetable_(plan_, fanout_),
        placer_(plan_, timetable_),
        next_reader_(plan_.program.steps.size(), nowhere) {
    std::vector<uint32_t> reader(plan_.program.constants.size(), nowhere);
    for (auto step = static_cast<uint32_t>(next_reader_.size()); step-- > 0;) {
      const uint32_t group = plan_.program.steps[step].constant;
      if (group != nowhere) next_reader_[step] = std::exchange(reader[group], step);
    }
    const auto count = size.steady_beat ? static_cast<uint32_t>(stages_.size()) : size.inputs;
    inputs_.resize(count);
    for (uint32_t i = 0; i < count; ++i)
      begin_input(inputs_[i], size.steady_beat ? stages_[i].first : 0);
    announced_.resize(plan_.arrangement.units);
    usage_.stage_cycles.resize(stages_.size());
  }

  struct Input {
    std::vector<PlacedLimb> inputs;
    std::vector<PlacedLimb> outputs;
    std::unique_ptr<Pass> pass;
  };

  const Mapping& mapping() const { return mapping_; }
  const Input& input(uint32_t index) const { return inputs_.at(index); }

  BatchUsage emit(const BatchOutput& output) {
    output_ = &output;
    total_ = plan_.program.limb_operations() * (size_.steady_beat ? 1 : size_.inputs);
    size_.steady_beat ? steady_beat() : all_beats();
    timetable_.flush();
    if (&fanout_ == &own_fanout_) fanout_.drain();
    for (Input& input : std::span(inputs_).first(size_.steady_beat ? 0 : inputs_.size())) {
      for (const Limb& limb : input.pass->outputs()) input.outputs.push_back(place_of(limb));
    }
    usage_.bbops = fanout_.bbops();
    usage_.transfers = timetable_.transfers();
    usage_.peak_limbs = placer_.memory().peak_limbs();
    usage_.loaded_limbs = placer_.memory().loaded_limbs();
    usage_.spilled_limbs = placer_.memory().spilled_limbs();
    return usage_;
  }

 private:
  struct Task {
    uint32_t stage;
    uint32_t input;
    uint32_t step;
    Tick clock = 0;
    bool operator<(const Task& other) const {
      return std::tie(clock, other.stage) > std::tie(other.clock, stage);
    }
  };

  PlacedLimb place_of(const Limb& limb) const {
    const Held& state = held(limb);
    return {state.is_constant() ? state.home : placer_.memory().address(state), limb.prime()};
  }
  uint32_t unit_of(uint32_t stage) const { return stage % plan_.arrangement.units; }

  void begin_input(Input& input, uint32_t first_step) {
    input.pass = plan_.program.start(placer_, first_step, [&](Prime prime, uint32_t step) {
      const auto stage = std::ranges::upper_bound(stages_, step, {}, &Stage::end) - stages_.begin();
      Limb limb = step == 0 && plan_.arrangement.parks_inputs ? placer_.park(prime) : Limb{};
      if (!limb) limb = placer_.supply(prime, unit_of(static_cast<uint32_t>(stage)));
      input.inputs.push_back(place_of(limb));
      return limb;
    });
  }

  void steady_beat() {
    for (uint32_t stage = 0; stage < stages_.size(); ++stage)
      tasks_.push({stage, stage, stages_[stage].first});
    run_beat();
  }

  void all_beats() {
    const uint32_t units = plan_.arrangement.units;
    // An input starts its next round only after it has left the last unit.
    const uint64_t round_beats = std::max(size_.inputs, units);
    const uint64_t beats = plan_.arrangement.rounds() * round_beats + units;
    for (uint64_t beat = 0; beat < beats; ++beat) {
      for (uint32_t unit = 0; unit < units && unit <= beat; ++unit) {
        const auto stage = static_cast<uint32_t>((beat - unit) / round_beats * units + unit);
        const auto input = static_cast<uint32_t>((beat - unit) % round_beats);
        if (stage < stages_.size() && input < size_.inputs)
          tasks_.push({stage, input, stages_[stage].first, placer_.clock(unit)});
      }
      const bool in_step = plan_.arrangement.streams() && size_.inputs > 1 && !tasks_.empty();
      run_beat();
      if (!in_step) continue;
      timetable_.flush();
      fanout_.drain();
      if (output_->barrier) output_->barrier();
    }
  }

  // The unit that is furthest behind goes next, so that all bookings stay within the timetable.
  void run_beat() {
    while (!tasks_.empty()) {
      Task task = tasks_.top();
      tasks_.pop();
      run_step(task);
      if (task.step < stages_[task.stage].end) tasks_.push(task);
    }
  }

  void run_step(Task& task) {
    const Step& step = plan_.program.steps[task.step];
    const uint32_t unit = unit_of(task.stage);
    const bool first_input = task.input == 0 || size_.steady_beat;
    if (first_input && task.step == stages_[task.stage].first) {
      const int64_t before =
          task.stage == 0 || size_.steady_beat ? 0 : usage_.stage_cycles[task.stage - 1].second;
      usage_.stage_cycles[task.stage].first =
          std::max(before, timetable_.cycles(placer_.clock(unit)));
    }
    placer_.begin_step(unit, step, look_ahead(task));
    inputs_[task.input].pass->step(task.step);
    placer_.end_step(step, step.constant == nowhere ? nowhere : next_use(task));
    ++task.step;
    task.clock = placer_.clock(unit);
    auto& [start, end] = usage_.stage_cycles[task.stage];
    if (first_input) end = std::max(start, timetable_.cycles(task.clock));
    done_ += step.limb_operations;
    if (output_->progress && step.limb_operations != 0) output_->progress(done_, total_);
  }

  uint64_t position(const Stage& stage, uint64_t input, uint32_t step) const {
    return uint64_t{stage.first} * size_.inputs + input * (stage.end - stage.first) +
           (step - stage.first);
  }

  // Announces the unit's coming steps for as far as they may bring new constants. Returns by how
  // many limbs the work may grow over the next few.
  uint32_t look_ahead(const Task& task) {
    constexpr uint32_t reach = 64;  // steps
    constexpr uint32_t near = 12;
    const std::vector<Step>& steps = plan_.program.steps;
    const uint32_t unit = unit_of(task.stage);
    auto& [stage, step] = announced_[unit];
    const bool streams = plan_.arrangement.streams();
    if (stage < task.stage || (stage == task.stage && step < task.step) ||
        (streams && task.step == stages_[task.stage].first)) {
      announced_[unit] = {task.stage, task.step};
    }
    const uint32_t next_stage = task.stage + plan_.arrangement.units;
    const uint32_t last_stage = size_.inputs == 1 && plan_.arrangement.units == 1 ? nowhere
                                : task.input + 1 == size_.inputs                  ? next_stage
                                                                                  : task.stage;
    while (stage < stages_.size() && stage <= last_stage && !placer_.expects_enough(unit) &&
           (stage == next_stage || step < task.step + reach)) {
      if (step < stages_[stage].end) {
        placer_.expect(unit, steps[step], position(stages_[stage], 0, step));
        ++step;
      } else if (!streams && (stage += plan_.arrangement.units) < stages_.size()) {
        step = stages_[stage].first;
      } else {
        break;
      }
    }
    uint32_t most = 0;
    for (uint32_t i = task.step; i < std::min<size_t>(steps.size(), task.step + near); ++i)
      most = std::max(most, plan_.arrangement.held(steps[i].live) + steps[i].scratch);
    return most - plan_.arrangement.held(steps[task.step].live);
  }

  // When the unit next reads this step's constant, counted in the steps that it takes.
  uint64_t next_use(const Task& task) const {
    const Stage& stage = stages_[task.stage];
    const uint64_t inputs = size_.inputs;
    const uint32_t next = next_reader_[task.step];
    if (next < stage.end) return position(stage, task.input, next);
    // What a streaming pipeline does not keep for good, it loads for each input.
    if (plan_.arrangement.streams()) return nowhere;
    if (task.input + 1 < inputs) return position(stage, task.input + 1, task.step);
    return next == nowhere || plan_.arrangement.units > 1 ? nowhere : next * inputs;
  }

  const Mapping& mapping_;
  const Plan& plan_;
  const std::vector<Stage>& stages_;
  Size size_;
  Fanout own_fanout_;
  Fanout& fanout_;
  Timetable timetable_;
  Placer placer_;
  std::vector<uint32_t> next_reader_;  // by step: the next that reads the same constant
  std::vector<std::pair<uint32_t, uint32_t>> announced_;  // by unit: the next stage and step
  std::vector<Input> inputs_;
  std::priority_queue<Task> tasks_;
  const BatchOutput* output_ = nullptr;
  BatchUsage usage_;
  uint64_t done_ = 0;
  uint64_t total_ = 0;
};

Batch::Batch(const Mapping& mapping, Size size)
    : flow_(std::make_unique<Flow>(mapping, size, nullptr)) {}
Batch::Batch(const Mapping& mapping, Size size, Fanout& fanout)
    : flow_(std::make_unique<Flow>(mapping, size, &fanout)) {}
Batch::~Batch() = default;

const Mapping& Batch::mapping() const { return flow_->mapping(); }
const std::vector<PlacedLimb>& Batch::inputs(uint32_t input) const {
  return flow_->input(input).inputs;
}
const std::vector<PlacedLimb>& Batch::outputs(uint32_t input) const {
  return flow_->input(input).outputs;
}
BatchUsage Batch::emit(const BatchOutput& output) { return flow_->emit(output); }

}  // namespace fhemem::mapper
