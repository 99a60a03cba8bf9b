#include <cmath>
#include <queue>

#include "fhemem/sw/mapper/flow/flow.hpp"
#include "fhemem/sw/mapper/pools/seating.hpp"

namespace fhemem::mapper {
namespace {

// Each input takes a seat in a unit of its stage's pool as soon as one is free. Its values stay
// where they were made until that unit fetches them. Those that the next stage does not read go to
// the store.
class Pooled final : public Flow {
 public:
  Pooled(const Plan& plan, BatchSize size, Fanout& fanout)
      : Flow(plan, size, fanout,
             size.full ? static_cast<uint64_t>(std::ceil(size.worth)) : size.inputs),
        a_(plan.arrangement),
        seating_(a_),
        waiting_(a_.units),
        read_in_(plan.program.steps.size()),
        end_stage_(std::min<size_t>(size.end_stage, stages_.size())) {
    inputs_.resize(size.full ? a_.full.size() : size.inputs);
    lanes_.resize(inputs_.size());
    admitted_ = std::min(inputs_.size(), a_.full.empty() ? inputs_.size() : a_.full.size());
    const Position start{size.first_stage, stages_[size.first_stage].first};
    for (uint32_t i = 0; i < inputs_.size(); ++i) {
      begin(i, size.full ? a_.full[i] : start);
      if (i < admitted_) ask_for_seat(i);
      if (!size.full && !lanes_[i].placed) place(i);
    }
  }

 private:
  struct Lane {
    uint32_t stage = 0;
    uint32_t step = 0;
    uint32_t unit = nowhere;  // in which it sits, or else last sat while its values are there
    Tick clock = 0;
    bool placed = false;  // its values have their slots
  };
  using Turn = std::pair<Tick, uint32_t>;

  // The input that is furthest behind goes next, so that all bookings stay within the timetable.
  Tick run() override {
    const Tick end = size_.full
                         ? std::llround(size_.worth * a_.estimated_interval_cycles * a_.pipelines) /
                               plan_.costs.cycles_per_tick()
                         : INT64_MAX;
    // What is booked later may still start earlier, so it goes on a little beyond the end.
    while (!turns_.empty() && turns_.top().first - 16 * timetable_.transform() < end) {
      const uint32_t index = turns_.top().second;
      timetable_.keep_open(turns_.top().first);
      turns_.pop();
      Lane& lane = lanes_[index];
      if (lane.step == stages_[lane.stage].end) {
        end_stage(index);
        continue;
      }
      lane.clock =
          std::max(lane.clock, run_step(*inputs_[index].pass, lane.unit, lane.step++, 0, nowhere));
      turns_.emplace(lane.clock, index);
    }
    return end;
  }

  void begin(uint32_t index, Position position) {
    lanes_[index] = {position.stage, position.step, nowhere, lanes_[index].clock};
    supplied_.clear();
    inputs_[index].pass = {};
    inputs_[index].pass =
        plan_.program.start(placer_, position.step, [&](Prime prime, uint32_t /*step*/) {
          Limb limb = placer_.vacant(prime);
          if (size_.has_results()) supplied_.push_back(limb);
          return limb;
        });
  }

  // Calls visit(limb, whether the rest of its stage reads it) for all that an input holds.
  template <typename Visit>
  void for_each_limb(uint32_t index, Visit visit) {
    const Lane& lane = lanes_[index];
    ++stamp_;
    for (uint32_t step = lane.step; step < stages_[lane.stage].end; ++step) {
      for (const uint32_t value : plan_.program.steps[step].operands) {
        if (value != nowhere) read_in_[value] = stamp_;
      }
    }
    // Two values may share a limb.
    Pass& pass = *inputs_[index].pass;
    pass.for_each_live([&](uint32_t value, const Limb& limb) {
      if (read_in_[value] == stamp_) location(limb).wanted = stamp_;
    });
    pass.for_each_live([&](uint32_t /*value*/, const Limb& limb) {
      visit(limb, location(limb).wanted == stamp_);
    });
  }

  // Gives an input that has just begun its slots. A dry run fetches what an earlier stage made.
  void place(uint32_t index) {
    Lane& lane = lanes_[index];
    const bool fetches = !size_.full && lane.stage != 0;
    const uint32_t unit = lane.unit != nowhere ? lane.unit : a_.pool_of(lane.stage).first_unit;
    for_each_limb(index, [&](const Limb& limb, bool wanted) {
      if (!wanted && size_.end_stage != nowhere) return;
      const bool at_hand = wanted && lane.unit != nowhere && !fetches;
      if (at_hand || !placer_.store(limb)) placer_.supply(limb, unit);
    });
    for (const Limb& limb : supplied_) inputs_[index].inputs.push_back(placer_.place_of(limb));
    supplied_.clear();
    lane.placed = true;
  }

  bool ask_for_seat(uint32_t index) {
    const uint32_t unit = seating_.enter(index, stages_[lanes_[index].stage].pool);
    if (unit != nowhere) sit(index, unit, lanes_[index].clock);
    return unit != nowhere;
  }

  void sit(uint32_t index, uint32_t unit, Tick time) {
    Lane& lane = lanes_[index];
    if (lane.unit != nowhere) --waiting_[lane.unit];
    lane.unit = unit;
    lane.clock = std::max(lane.clock, time);
    if (!lane.placed) place(index);
    // At once, since the unit that they lie in needs the room.
    for_each_limb(index, [&](const Limb& limb, bool wanted) {
      if (wanted && !location(limb).is_constant()) placer_.fetch(limb, unit);
    });
    turns_.emplace(lane.clock, index);
  }

  void stand_up(const Lane& lane) {
    if (const uint32_t next = seating_.leave(lane.unit); next != nowhere)
      sit(next, lane.unit, lane.clock);
  }

  void put_away(const Limb& limb) {
    if (location(limb).bank < a_.compute_banks) placer_.store(limb);
  }

  void end_stage(uint32_t index) {
    Lane& lane = lanes_[index];
    if (index == 0) {
      usage_.stage_cycles[lane.stage] = {
          lane.stage == 0 ? 0 : usage_.stage_cycles[lane.stage - 1].second,
          timetable_.cycles(lane.clock)};
    }
    if (lane.stage + 1 == end_stage_) return end_input(index);
    const Pool& pool = a_.pool_of(lane.stage++);
    for_each_limb(index, [&](const Limb& limb, bool wanted) {
      if (!wanted) put_away(limb);
    });
    if (&a_.pool_of(lane.stage) == &pool) return turns_.emplace(lane.clock, index);

    const Lane before = lane;
    const bool crowded = ++waiting_[lane.unit] > pool.seats;
    if (!ask_for_seat(index) && crowded) {
      for_each_limb(index, [&](const Limb& limb, bool /*wanted*/) { put_away(limb); });
      --waiting_[std::exchange(lane.unit, nowhere)];
    }
    stand_up(before);
  }

  void end_input(uint32_t index) {
    const Lane lane = lanes_[index];
    // A dry run pays for handing its values on.
    if (size_.has_results()
            ? inputs_.size() > 1
            : end_stage_ == size_.end_stage && stages_[lane.stage].end < plan_.program.steps.size())
      for_each_limb(index, [&](const Limb& limb, bool /*wanted*/) { put_away(limb); });
    if (size_.full) begin(index, {0, 0});
    stand_up(lane);
    if (!size_.full && admitted_ == inputs_.size()) return;
    const auto next = static_cast<uint32_t>(size_.full ? index : admitted_++);
    lanes_[next].clock = lane.clock;
    ask_for_seat(next);
  }

  const Arrangement& a_;
  Seating seating_;
  std::vector<Lane> lanes_;        // by input
  std::vector<uint32_t> waiting_;  // by unit: the inputs that have left it, but not their values
  std::vector<uint32_t> read_in_;  // by value: the last stamp at which a stage was to read it
  uint32_t stamp_ = 0;
  size_t end_stage_;
  size_t admitted_;
  Limbs supplied_;  // to the input that has just begun, in the host's order
  std::priority_queue<Turn, std::vector<Turn>, std::greater<>> turns_;
};

}  // namespace

std::unique_ptr<Flow> make_pooled(const Plan& plan, BatchSize size, Fanout& fanout) {
  return std::make_unique<Pooled>(plan, size, fanout);
}

}  // namespace fhemem::mapper
