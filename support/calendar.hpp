#pragma once

#include <limits>

#include "fhemem/support/agenda.hpp"

namespace fhemem {

// When a wire is taken. Loosely timed callers do not come in the order of their times, so one that
// is early must find the gaps that were left before the bookings of others.
class Calendar {
 public:
  // The first time from `time` on at which the wire is free for so long.
  int64_t fit(int64_t time, int64_t length) const {
    for (const Span* span = spans_.first_after(time);
         span != spans_.end() && span->start - time < length; ++span) {
      time = span->end;
    }
    return time;
  }

  // When it is next taken, for a time at which it is free.
  int64_t free_until(int64_t time) const {
    const Span* span = spans_.first_after(time);
    return span == spans_.end() ? std::numeric_limits<int64_t>::max() : span->start;
  }

  // Bookings may overlap.
  void book(int64_t start, int64_t end) {
    Span* const first = spans_.first_after(start - 1);
    const Span* last = first;
    for (; last != spans_.end() && last->start <= end; ++last) {
      start = std::min(start, last->start);
      end = std::max(end, last->end);
    }
    if (first == last) return void(spans_.insert(first, {start, end}));
    *first = {start, end};
    spans_.erase(first + 1, last);
  }

  void forget_before(int64_t time) {
    while (!spans_.empty() && spans_[0].end <= time) spans_.pop_front();
  }

  // Two ways to bound its size. Of the oldest bookings, one gives up their claims, and the other
  // the gaps between them.
  void drop_all_but(size_t count) {
    while (spans_.size() > count) spans_.pop_front();
  }
  void join_all_but(size_t count) {
    for (; spans_.size() > count; spans_.pop_front()) spans_[1].start = spans_[0].start;
  }

 private:
  struct Span {
    int64_t start;
    int64_t end;
  };

  Agenda<Span, &Span::end> spans_;  // no two touch
};

}  // namespace fhemem
