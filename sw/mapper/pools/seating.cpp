#include "fhemem/sw/mapper/pools/seating.hpp"

#include <algorithm>
#include <queue>
#include <span>

#include "fhemem/sw/mapper/sort_by.hpp"

namespace fhemem::mapper {
namespace {

// The step by which a stage has done this share of its work.
uint32_t step_at(const LimbProgram& program, const Stage& stage, double share) {
  double work = 0;
  for (uint32_t step = stage.first; step < stage.end; ++step)
    work += program.steps[step].limb_operations;
  work *= share;
  uint32_t step = stage.first;
  for (; step + 1 < stage.end && 2 * work > program.steps[step].limb_operations; ++step)
    work -= program.steps[step].limb_operations;
  return step;
}

}  // namespace

Seating::Seating(const Arrangement& arrangement)
    : pools_(arrangement.pools), seated_(arrangement.units), queues_(pools_.size()) {
  for (uint32_t pool = 0; pool < pools_.size(); ++pool)
    pool_of_.insert(pool_of_.end(), pools_[pool].units, pool);
}

uint32_t Seating::enter(uint32_t input, uint32_t pool) {
  const auto units = std::span(seated_).subspan(pools_[pool].first_unit, pools_[pool].units);
  // Where some wait, all seats are taken.
  auto emptiest = queues_[pool].empty() ? std::ranges::find(units, 0U) : units.begin();
  if (emptiest == units.end()) emptiest = std::ranges::min_element(units);
  if (*emptiest == pools_[pool].seats) {
    queues_[pool].push_back(input);
    return nowhere;
  }
  ++*emptiest;
  return static_cast<uint32_t>(&*emptiest - seated_.data());
}

uint32_t Seating::leave(uint32_t unit) {
  std::deque<uint32_t>& queue = queues_[pool_of_[unit]];
  if (queue.empty()) {
    --seated_[unit];
    return nowhere;
  }
  const uint32_t next = queue.front();
  queue.pop_front();
  return next;
}

QueueingModel::QueueingModel(const LimbProgram& program, const Arrangement& a, uint32_t inputs) {
  struct Lane {
    uint32_t stage;
    double share;  // of that stage, still to do when it sits down
    uint32_t unit = nowhere;
    double end = 0;
  };
  using Turn = std::pair<double, uint32_t>;
  std::vector<Lane> lanes;
  std::priority_queue<Turn, std::vector<Turn>, std::greater<>> turns;
  Seating seating(a);
  double now = 0;
  const auto sit = [&](uint32_t index, uint32_t unit) {
    if (index == nowhere || unit == nowhere) return;
    Lane& lane = lanes[index];
    lane.unit = unit;
    lane.end = now + std::exchange(lane.share, 1) * a.stages[lane.stage].compute_cycles;
    turns.emplace(lane.end, index);
  };

  // They start evenly spread over the time that one takes.
  double latency = 0;
  for (const Stage& stage : a.stages) latency += stage.compute_cycles;
  double reached = 0;
  for (uint32_t stage = 0; stage < a.stages.size(); ++stage) {
    reached += a.stages[stage].compute_cycles;
    for (double ahead = 0;
         lanes.size() < inputs &&
         (ahead = reached - latency * (static_cast<double>(lanes.size()) + 0.5) / inputs) > 0;) {
      const auto index = static_cast<uint32_t>(lanes.size());
      lanes.push_back({stage, ahead / a.stages[stage].compute_cycles});
      sit(index, seating.enter(index, a.stages[stage].pool));
    }
  }

  // The second half is measured.
  const uint64_t half = uint64_t{inputs} * std::clamp<size_t>(4 * a.stages.size(), 16, 200);
  double start = 0;
  double done = 0;
  for (uint64_t turn = 0; turn < 2 * half; ++turn) {
    const uint32_t index = turns.top().second;
    now = turns.top().first;
    turns.pop();
    Lane& lane = lanes[index];
    const Stage& ended = a.stages[lane.stage];
    done = turn < half ? 0 : done + ended.compute_cycles;
    if (turn < half) start = now;
    lane.stage = (lane.stage + 1) % a.stages.size();
    if (lane.stage != 0 && a.stages[lane.stage].pool == ended.pool) {
      sit(index, lane.unit);
      continue;
    }
    const uint32_t left = std::exchange(lane.unit, nowhere);
    sit(seating.leave(left), left);
    sit(index, seating.enter(index, a.stages[lane.stage].pool));
  }
  interval_cycles = (now - start) * latency / done;

  for (const Lane& lane : lanes) {
    const Stage& stage = a.stages[lane.stage];
    const bool seated = lane.unit != nowhere;
    positions.push_back({lane.stage,
                         seated
                             ? step_at(program, stage, 1 - (lane.end - now) / stage.compute_cycles)
                             : stage.first,
                         seated});
  }
  sort_by(positions, &Position::seated, std::greater{});
}

}  // namespace fhemem::mapper
