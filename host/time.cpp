#include "fhemem/host/time.hpp"

#include <fmt/core.h>

#include "fhemem/support/error.hpp"

namespace fhemem::host {

sc_core::sc_time nanoseconds(double ns) {
  const sc_core::sc_time resolution = sc_core::sc_get_time_resolution();
  const double ticks = ns * 1e-9 / resolution.to_seconds();
  if (ns != 0 && !(ticks > 0.5 && ticks < 0x1p62)) {
    throw InputError(fmt::format("a host delay of {} ns does not suit the time resolution of {}",
                                 ns, resolution.to_string()));
  }
  return {ns, sc_core::SC_NS};
}

double seconds(const sc_core::sc_time& time) { return time / sc_core::sc_time(1, sc_core::SC_SEC); }

void throw_time_overflow() {
  throw PlatformError(fmt::format(
      "simulated time has passed {:.4g} s, the most that the time resolution of {} allows",
      sc_core::sc_max_time().to_seconds() / 2, sc_core::sc_get_time_resolution().to_string()));
}

}  // namespace fhemem::host
