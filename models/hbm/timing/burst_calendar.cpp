#include "fhemem/models/hbm/timing/burst_calendar.hpp"

namespace fhemem::hbm {

BurstCalendar::BurstCalendar(const Rules& rules) : spacing_(rules.timings().ccd_long) {
  constexpr std::array events = {Event::rd, Event::wr};
  for (size_t from = 0; from < events.size(); ++from) {
    for (size_t to = 0; to < events.size(); ++to) {
      between_groups_[from][to] = rules.gap(Scope::pseudo_channel, events[from], events[to]);
      within_group_[from][to] = std::max(between_groups_[from][to],
                                         rules.gap(Scope::bank_group, events[from], events[to]));
      widest_ = std::max(widest_, within_group_[from][to]);
    }
  }
}

// Returns `time` if that suits one group's bursts, and otherwise a later time that may. Only the
// nearest on each side matter, since those keep their own distances from the others.
Cycle BurstCalendar::step_past(const Runs& runs, const Gaps& gaps, bool write, Cycle time) const {
  const Run* next = runs.first_after(time);
  if (next != runs.begin()) {
    const Run& run = next[-1];
    const Cycle after = gaps[run.write][write];
    const Cycle before = gaps[write][run.write];
    if (time < run.last && after + before <= spacing_) {
      const Cycle burst = time - (time - run.first) % spacing_;
      return time + before > burst + spacing_ ? burst + spacing_ + after
                                              : std::max(time, burst + after);
    }
    time = std::max(time, run.last + after);
  }
  if (next == runs.end() || time + gaps[write][next->write] <= next->first) return time;
  return std::max(time, next->first + gaps[next->write][write]);
}

Cycle BurstCalendar::search(uint32_t group, bool write, Cycle time) const {
  time = std::max(time, floor_);
  for (Cycle tried = -1; tried != time && time < last_ + widest_;) {
    tried = time;
    for (uint32_t other = 0; other < bank_groups; ++other)
      time = step_past(runs_[other], other == group ? within_group_ : between_groups_, write, time);
  }
  return time;
}

void BurstCalendar::book(uint32_t group, bool write, Cycle first, uint32_t count) {
  Runs& runs = runs_[group];
  const Cycle last = first + (count - 1) * spacing_;
  last_ = std::max(last_, last);
  Run* next = runs.first_after(first);
  if (next != runs.begin()) {
    Run& run = next[-1];
    if (run.write == write && run.last + spacing_ == first) return void(run.last = last);
  }
  runs.insert(next, {first, last, write});
}

void BurstCalendar::forget_before(Cycle now) {
  constexpr size_t most = 16384;
  for (Runs& runs : runs_) {
    while (runs.size() > most || (!runs.empty() && runs[0].last + widest_ <= now)) {
      floor_ = std::max(floor_, runs[0].last + widest_);
      runs.pop_front();
    }
  }
}

}  // namespace fhemem::hbm
