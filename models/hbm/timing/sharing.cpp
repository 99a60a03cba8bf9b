#include "fhemem/models/hbm/timing/sharing.hpp"

#include <utility>

namespace fhemem::hbm {

void* Sharing::step() {
  if (const Cycle time = next_event(); time > time_) {
    const auto elapsed = static_cast<double>(time - time_);
    for (size_t i = 0; i < mix_.size(); ++i) lines_[i].progress += elapsed / mix_[i].slowdown;
    if (kind_ != nullptr) kind_->cycles += elapsed;
    time_ = time;
  }
  settled_ = false;
  if (next_end_ == time_) {
    void* const tag = end(next_to_end_);
    find_next_end();
    return tag;
  }
  if (!waiting_.empty() && waiting_.top().start <= time_) {
    start(waiting_.top());
    waiting_.pop();
    return nullptr;
  }
  kind_ = mix_.empty() ? nullptr : contention_->set_rates(mix_);
  find_next_end();
  settled_ = true;
  return nullptr;
}

void Sharing::start(const Waiting& phase) {
  if (free_.empty()) {
    free_.push_back(static_cast<uint32_t>(running_.size()));
    running_.emplace_back();
  }
  const uint32_t index = free_.back();
  free_.pop_back();
  const auto is_its = [&](const Group& g) {
    return g.demand == phase.demand && g.side == phase.side;
  };
  const auto group = static_cast<size_t>(std::ranges::find_if(mix_, is_its) - mix_.begin());
  if (group == mix_.size()) {
    mix_.push_back({phase.demand, phase.side});
    lines_.push_back({0, phase.demand->alone, index, index});
  }
  Line& line = lines_[group];
  ++mix_[group].count;
  running_[index] = {phase.tag, line.progress + phase.demand->alone, index};
  running_[std::exchange(line.last, index)].next = index;
}

void* Sharing::end(size_t group) {
  Line& line = lines_[group];
  const Running& ended = running_[line.first];
  free_.push_back(std::exchange(line.first, ended.next));
  line.goal = running_[line.first].goal;
  if (--mix_[group].count == 0) {
    mix_[group] = mix_.back();
    line = lines_.back();
    mix_.pop_back();
    lines_.pop_back();
  }
  return ended.tag;
}

void Sharing::find_next_end() {
  double least = HUGE_VAL;
  for (size_t i = 0; i < mix_.size(); ++i) {
    const double left = (lines_[i].goal - lines_[i].progress) * mix_[i].slowdown;
    if (left >= least) continue;
    least = left;
    next_to_end_ = i;
  }
  next_end_ = mix_.empty() ? never : time_ + static_cast<Cycle>(std::max(least + 0.5, 0.0));
}

}  // namespace fhemem::hbm
