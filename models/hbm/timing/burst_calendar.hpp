#pragma once

#include <array>

#include "fhemem/models/hbm/timing/rules.hpp"
#include "fhemem/support/agenda.hpp"

namespace fhemem::hbm {

constexpr uint32_t bank_groups = isa::banks_per_pseudo_channel / isa::banks_per_chain;
constexpr uint32_t group_of(uint32_t bank) { return bank / isa::banks_per_chain % bank_groups; }

// The reads and writes that are booked on a pseudo-channel's data bus. A new one goes wherever it
// keeps its distance from those before it and those after it.
class BurstCalendar {
 public:
  explicit BurstCalendar(const Rules& rules);

  // The first time from `time` on at which a burst of this bank group is legal.
  Cycle fit(uint32_t group, bool write, Cycle time) const {
    return time >= last_ + widest_ ? time : search(group, write, time);
  }
  // Of all that are booked.
  Cycle last() const { return last_; }

  // Books bursts that are spacing() apart.
  void book(uint32_t group, bool write, Cycle first, uint32_t count);
  Cycle spacing() const { return spacing_; }

  // Nothing will be asked for before `now`. If too many bookings remain, the gaps between the
  // oldest are lost.
  void forget_before(Cycle now);

 private:
  struct Run {
    Cycle first;
    Cycle last;
    bool write;
  };
  using Runs = Agenda<Run, &Run::first>;
  using Gaps = std::array<std::array<Cycle, 2>, 2>;  // from a read or a write, to either

  Cycle search(uint32_t group, bool write, Cycle time) const;
  Cycle step_past(const Runs& runs, const Gaps& gaps, bool write, Cycle time) const;

  Gaps within_group_{};
  Gaps between_groups_{};
  Cycle spacing_;
  Cycle widest_ = 0;
  std::array<Runs, bank_groups> runs_;
  Cycle last_ = -never;
  Cycle floor_ = 0;
};

}  // namespace fhemem::hbm
