#pragma once

#include <systemc>

#include "fhemem/models/tlm/cycle.hpp"

namespace fhemem {

// Converts between cycles and TLM's delays, which count from the kernel's present time.
class Clock {
 public:
  // Throws an InputError if the time resolution is too coarse for this clock.
  explicit Clock(double megahertz);

  // The present time plus `delay`, in the units of now(). Throws a PlatformError where sc_time
  // would wrap, as do the conversions below.
  sc_dt::uint64 ticks_after(const sc_core::sc_time& delay) const {
    const sc_dt::uint64 ticks = now() + delay.value();
    if (ticks < delay.value() || ticks > last_tick_) overflow();
    return ticks;
  }

  // The first clock edge at or after the present time plus `delay`.
  Cycle cycle(const sc_core::sc_time& delay) const {
    return static_cast<Cycle>((ticks_after(delay) + ticks_ - 1) / ticks_);
  }
  // The last one at or before the present time.
  Cycle last_edge() const { return static_cast<Cycle>(now() / ticks_); }

  // Whether SystemC can count so far.
  bool reaches(Cycle cycle) const { return cycle <= last_cycle_; }

  sc_core::sc_time duration(Cycle cycles) const {
    if (cycles > last_cycle_) overflow();
    return sc_core::sc_time::from_value(static_cast<sc_dt::uint64>(cycles) * ticks_);
  }

  // Zero for a cycle that has passed.
  sc_core::sc_time delay_until(Cycle cycle) const {
    if (cycle > last_cycle_) overflow();
    const sc_dt::uint64 ticks = static_cast<sc_dt::uint64>(cycle) * ticks_;
    return sc_core::sc_time::from_value(ticks > now() ? ticks - now() : 0);
  }

  // The kernel's time, in units of its resolution.
  sc_dt::uint64 now() const { return kernel_->time_stamp().value(); }

 private:
  [[noreturn]] static void overflow();

  sc_core::sc_simcontext* kernel_;
  sc_dt::uint64 ticks_;
  Cycle last_cycle_;
  sc_dt::uint64 last_tick_;
};

}  // namespace fhemem
