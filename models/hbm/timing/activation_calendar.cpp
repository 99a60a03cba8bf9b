#include "fhemem/models/hbm/timing/activation_calendar.hpp"

namespace fhemem::hbm {

ActivationCalendar::ActivationCalendar(const Rules& rules)
    : t_(rules.timings()),
      between_groups_(rules.gap(Scope::pseudo_channel, Event::act, Event::act)),
      within_group_(
          std::max(between_groups_, rules.gap(Scope::bank_group, Event::act, Event::act))),
      widest_(std::max(within_group_, t_.faw)) {}

// Both of these return `time` if it is legal, and otherwise a later time that may be.
Cycle ActivationCalendar::step_past_activations(uint32_t group, Cycle time) const {
  if (booked_.empty() || booked_.end()[-1].time + widest_ <= time) return time;
  const Activation* next = booked_.first_after(time);
  const auto gap = [&](const Activation& other) {
    return other.group == group ? within_group_ : between_groups_;
  };
  Cycle earliest = time;
  for (const Activation* other = next;
       other != booked_.begin() && (--other)->time + within_group_ > time;)
    earliest = std::max(earliest, other->time + gap(*other));
  const std::ptrdiff_t earlier = next - booked_.begin();
  if (earlier >= 4) earliest = std::max(earliest, next[-4].time + t_.faw);
  if (earliest != time) return earliest;

  for (const Activation* other = next; other != booked_.end() && other->time - within_group_ < time;
       ++other) {
    if (other->time - gap(*other) < time) return other->time + gap(*other);
  }
  // Any five in a row span tFAW. Of the other four, `later` come after this one.
  for (std::ptrdiff_t later = 1; later <= std::min<std::ptrdiff_t>(4, booked_.end() - next);
       ++later) {
    if (4 - later > earlier) continue;
    const Cycle first = later == 4 ? time : next[later - 4].time;
    if (next[later - 1].time - first < t_.faw) return next->time;
  }
  return time;
}

Cycle ActivationCalendar::step_past_refresh(Cycle time) const {
  const Cycle reach = time + t_.rrd - 1;
  if (t_.stagger == 0 || reach < t_.refi) return time;
  const Cycle bank =
      std::min<Cycle>(reach % t_.refi / t_.stagger, isa::banks_per_pseudo_channel - 1);
  return std::max(time, reach - reach % t_.refi + bank * t_.stagger + t_.rrefd);
}

Cycle ActivationCalendar::fit(uint32_t group, Cycle time) const {
  time = std::max(time, floor_);
  for (Cycle tried = -1; tried != time;) {
    tried = time;
    time = step_past_refresh(step_past_activations(group, time));
  }
  return time;
}

void ActivationCalendar::book(uint32_t group, Cycle time) {
  booked_.insert(booked_.first_after(time), {time, group});
}

void ActivationCalendar::forget_before(Cycle now) {
  constexpr size_t most = 16384;
  while (booked_.size() > most || (!booked_.empty() && booked_[0].time + widest_ <= now)) {
    floor_ = std::max(floor_, booked_[0].time + widest_);
    booked_.pop_front();
  }
}

}  // namespace fhemem::hbm
