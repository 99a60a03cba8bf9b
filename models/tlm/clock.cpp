#include "fhemem/models/tlm/clock.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "fhemem/support/error.hpp"

namespace fhemem {
namespace {

sc_dt::uint64 ticks_per_cycle(double megahertz) {
  const double exact = 1e-6 / megahertz / sc_core::sc_get_time_resolution().to_seconds();
  const double ticks = std::round(exact);
  if (std::abs(ticks - exact) > exact * 0.005) {
    throw InputError(fmt::format(
        "the SystemC time resolution of {} is too coarse for a clock of {} MHz; use 1 ps or finer",
        sc_core::sc_get_time_resolution().to_string(), megahertz));
  }
  return static_cast<sc_dt::uint64>(ticks);
}

}  // namespace

Clock::Clock(double megahertz)
    : kernel_(sc_core::sc_get_curr_simcontext()),
      ticks_(ticks_per_cycle(megahertz)),
      last_cycle_(static_cast<Cycle>(std::min<sc_dt::uint64>(
          std::numeric_limits<sc_dt::uint64>::max() / ticks_ - 1, never - 1))),
      last_tick_(static_cast<sc_dt::uint64>(last_cycle_) * ticks_) {}

void Clock::overflow() {
  throw PlatformError(fmt::format(
      "simulated time, with the delays annotated on it, has passed {:.6g} s, the most that SystemC "
      "holds at a resolution of {}",
      sc_core::sc_max_time().to_seconds(), sc_core::sc_get_time_resolution().to_string()));
}

}  // namespace fhemem
