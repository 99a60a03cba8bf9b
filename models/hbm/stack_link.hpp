#pragma once

#include <cstdint>
#include <tlm>

// The sockets for a link model of one's own between the stacks. docs/reference/sockets.md has the
// rules.
namespace fhemem::hbm {

constexpr unsigned link_socket_bits = 256;

using StackLinkOut = tlm::tlm_initiator_socket<link_socket_bits, tlm::tlm_base_protocol_types, 1,
                                               sc_core::SC_ZERO_OR_MORE_BOUND>;
using StackLinkIn = tlm::tlm_target_socket<link_socket_bits, tlm::tlm_base_protocol_types, 1,
                                           sc_core::SC_ZERO_OR_MORE_BOUND>;

// The address of a write that leaves a stack. Channels are numbered within their stacks. The two
// lowest bytes are zero, so all that goes to one stack lies in one aligned range of 2^48 bytes.
struct StackLinkAddress {
  bool is_message = false;  // from one controller to another, and not a packet of a move's data
  uint8_t from_channel = 0;
  uint8_t to_channel = 0;
  uint8_t from_stack = 0;
  uint8_t to_stack = 0;

  constexpr uint64_t encode() const {
    return uint64_t{is_message ? 1U : 0U} << 16 | uint64_t{from_channel} << 24 |
           uint64_t{to_channel} << 32 | uint64_t{from_stack} << 40 | uint64_t{to_stack} << 48;
  }
  static constexpr StackLinkAddress decode(uint64_t address) {
    return {(address >> 16 & 1) != 0, static_cast<uint8_t>(address >> 24),
            static_cast<uint8_t>(address >> 32), static_cast<uint8_t>(address >> 40),
            static_cast<uint8_t>(address >> 48)};
  }
};

}  // namespace fhemem::hbm
