#pragma once

#include "fhemem/isa/links.hpp"

namespace fhemem::interconnect {

// The address of a write between banks. Data goes to the receiving banks, and comes back with the
// delay at which its tail left. A message goes to a bank's controller, and arrives after the
// route's latency.
struct PacketAddress {
  bool is_message;
  isa::Transfer banks;

  constexpr uint64_t encode() const {
    return uint64_t{is_message ? 1U : 0U} << 40 | banks.encode();
  }
  static constexpr PacketAddress decode(uint64_t address) {
    return {address >> 40 != 0, isa::Transfer::decode(address)};
  }
};

}  // namespace fhemem::interconnect
