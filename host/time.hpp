#pragma once

#include <systemc>

namespace fhemem::host {

// Throws an InputError if the time resolution cannot express it.
sc_core::sc_time nanoseconds(double ns);

double seconds(const sc_core::sc_time& time);

[[noreturn]] void throw_time_overflow();

// As sc_time_stamp(), without a call into the shared library.
inline const sc_core::sc_time& kernel_time() {
  return sc_core::sc_get_curr_simcontext()->time_stamp();
}

// The time `delay` from now. sc_time wraps silently, so this throws a PlatformError once half its
// range is used, which leaves room for whatever a model adds between two calls.
inline sc_core::sc_time after(const sc_core::sc_time& delay) {
  const sc_core::sc_time& now = kernel_time();
  const sc_core::sc_time sum = now + delay;
  if (((now.value() | delay.value() | sum.value()) >> 63) != 0) throw_time_overflow();
  return sum;
}

}  // namespace fhemem::host
