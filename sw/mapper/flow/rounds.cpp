#include <queue>
#include <tuple>
#include <utility>

#include "fhemem/sw/mapper/flow/flow.hpp"

namespace fhemem::mapper {
namespace {

// Unit u takes task t, which is one input through one stage, in pulse t + u. Its tasks go round by
// round, and within a round input by input, so a stage's constants serve the whole batch.
class Rounds final : public Flow {
 public:
  Rounds(const Plan& plan, BatchSize size, Fanout& fanout)
      : Flow(plan, size, fanout, size.full ? 1 : size.inputs),
        next_reader_(plan_.program.steps.size(), nowhere) {
    std::vector<uint32_t> reader(plan_.program.constants.size(), nowhere);
    for (auto step = static_cast<uint32_t>(next_reader_.size()); step-- > 0;) {
      const uint32_t group = plan_.program.steps[step].constant;
      if (group != nowhere) next_reader_[step] = std::exchange(reader[group], step);
    }
    inputs_.resize(size.full ? stages_.size() : size.inputs);
    for (uint32_t i = 0; i < inputs_.size(); ++i)
      begin_input(inputs_[i],
                  stages_[size.full ? i - std::min(i, pulses_before()) : size.first_stage].first);
    announced_.resize(plan_.arrangement.units);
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

  Tick run() override {
    size_.full ? steady_pulse() : all_pulses();
    return INT64_MAX;
  }

  uint32_t unit_of(uint32_t stage) const { return stages_[stage].pool; }

  void begin_input(Input& input, uint32_t first_step) {
    input.pass = plan_.program.start(placer_, first_step, [&](Prime prime, uint32_t step) {
      const auto stage = std::ranges::upper_bound(stages_, step, {}, &Stage::end) - stages_.begin();
      Limb limb = placer_.vacant(prime);
      if (step != 0 || !plan_.arrangement.parks_inputs || !placer_.store(limb))
        placer_.supply(limb, unit_of(static_cast<uint32_t>(stage)));
      input.inputs.push_back(placer_.place_of(limb));
      return limb;
    });
  }

  // An input finds its values where the stage before left them. So that pulse is placed too, but
  // not sent. A dry run does without, since it may stop at any step.
  uint32_t pulses_before() const { return size_.end_stage == nowhere ? 1 : 0; }

  void steady_pulse() {
    if (pulses_before() != 0) {
      timetable_.mute();
      for (uint32_t stage = 1; stage < stages_.size(); ++stage)
        tasks_.push({stage - 1, stage, stages_[stage - 1].first});
      run_pulse();
      timetable_.unmute();
      placer_.forget_counts();
      done_ = 0;
    }
    for (uint32_t stage = 0; stage < stages_.size(); ++stage)
      tasks_.push({stage, stage, stages_[stage].first});
    run_pulse();
  }

  void all_pulses() {
    const uint32_t units = plan_.arrangement.units;
    // An input starts its next round only after it has left the last unit.
    const uint64_t round_pulses = std::max(size_.inputs, units);
    const uint64_t pulses = plan_.arrangement.rounds() * round_pulses + units;
    for (uint64_t pulse = 0; pulse < pulses; ++pulse) {
      if (pulse % round_pulses == 0 && done_ >= size_.most_operations) return;
      for (uint32_t unit = 0; unit < units && unit <= pulse; ++unit) {
        const auto stage =
            static_cast<uint32_t>(size_.first_stage + (pulse - unit) / round_pulses * units + unit);
        const auto input = static_cast<uint32_t>((pulse - unit) % round_pulses);
        if (stage < stages_.size() && input < size_.inputs)
          tasks_.push({stage, input, stages_[stage].first, placer_.clock(unit)});
      }
      const bool in_step = plan_.arrangement.streams() && size_.inputs > 1 && !tasks_.empty();
      run_pulse();
      if (!in_step) continue;
      timetable_.flush();
      fanout_.drain();
      if (output_->barrier) output_->barrier();
    }
  }

  // The unit that is furthest behind goes next, so that all bookings stay within the timetable.
  void run_pulse() {
    while (!tasks_.empty() && done_ < 4 * size_.most_operations) {
      Task task = tasks_.top();
      tasks_.pop();
      advance(task);
      if (task.step < stages_[task.stage].end) tasks_.push(task);
    }
  }

  void advance(Task& task) {
    const Step& step = plan_.program.steps[task.step];
    const uint32_t unit = unit_of(task.stage);
    const bool first_input = task.input == 0 || size_.full;
    if (first_input && task.step == stages_[task.stage].first) {
      const int64_t before =
          task.stage == 0 || size_.full ? 0 : usage_.stage_cycles[task.stage - 1].second;
      usage_.stage_cycles[task.stage].first =
          std::max(before, timetable_.cycles(placer_.clock(unit)));
    }
    run_step(*inputs_[task.input].pass, unit, task.step, look_ahead(task),
             step.constant == nowhere ? nowhere : next_use(task));
    ++task.step;
    task.clock = placer_.clock(unit);
    auto& [start, end] = usage_.stage_cycles[task.stage];
    if (first_input) end = std::max(start, timetable_.cycles(task.clock));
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

  std::vector<uint32_t> next_reader_;  // by step: the next that reads the same constant
  std::vector<std::pair<uint32_t, uint32_t>> announced_;  // by unit: the next stage and step
  std::priority_queue<Task> tasks_;
};

}  // namespace

std::unique_ptr<Flow> make_rounds(const Plan& plan, BatchSize size, Fanout& fanout) {
  return std::make_unique<Rounds>(plan, size, fanout);
}

}  // namespace fhemem::mapper
