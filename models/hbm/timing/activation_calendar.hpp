#pragma once

#include "fhemem/models/hbm/timing/rules.hpp"
#include "fhemem/support/agenda.hpp"

namespace fhemem::hbm {

// The ordinary activations that are booked in a pseudo-channel. A new one goes wherever it keeps
// tRRD, tRRD_L, tFAW and its distance from the refreshes of single banks.
class ActivationCalendar {
 public:
  explicit ActivationCalendar(const Rules& rules);

  // The first time from `time` on at which an activation in this bank group is legal.
  Cycle fit(uint32_t group, Cycle time) const;
  void book(uint32_t group, Cycle time);

  // As for a BurstCalendar.
  void forget_before(Cycle now);

 private:
  struct Activation {
    Cycle time;
    uint32_t group;
  };

  Cycle step_past_activations(uint32_t group, Cycle time) const;
  Cycle step_past_refresh(Cycle time) const;

  const Timings& t_;
  Cycle between_groups_;
  Cycle within_group_;
  Cycle widest_;
  Agenda<Activation, &Activation::time> booked_;
  Cycle floor_ = 0;
};

}  // namespace fhemem::hbm
