#pragma once

#include <cstdint>

namespace fhemem {

// TLM gives DMI latencies for each byte. This spreads the ticks of 32 bytes, which are a word of
// the bus and a burst of the memory, over them.
constexpr uint64_t ticks_per_byte(uint64_t ticks) { return (ticks + 31) / 32; }

}  // namespace fhemem
