#pragma once

#include <cstdint>

namespace fhemem::isa {

constexpr int stack_link_lanes = 16;
constexpr uint32_t paper_port_bits = 256;     // 16 MDLs of 16 bits
constexpr uint32_t max_port_bits = 1U << 18;  // the largest packet
constexpr uint32_t max_mdl_bits = 4096;  // a move of 8 words then takes no longer than its issue

// Bandwidths are in 10^9 bytes a second. The paper gives no latencies, so those are assumed.
struct LinkConfig {
  bool bank_chain = true;
  double chain_gb_s = 16;        // between two neighbours: 256 bits at 500 MHz
  double channel_io_gb_s = 16;   // a pseudo-channel: 32 bytes in 2 ns
  double crossbar_gb_s = 8;      // a channel's port, each way
  double stack_link_gb_s = 256;  // a stack in all, in 16 equal lanes: one for each channel
  double crossbar_latency_ns = 10;
  double stack_link_latency_ns = 20;
  uint32_t port_bits = paper_port_bits;  // what a bank takes in or gives out in a cycle

  // The rest goes beyond the paper.
  uint32_t mdl_bits = paper_port_bits;  // what the MDLs carry between two subarrays in a cycle
  uint32_t chain_banks = 4;             // on one chain: 4, 8 or 16
  bool multicast = false;  // a packet may go to several banks, and further along a chain
  bool duplex = false;     // ports and links carry a packet each way at once
  bool unshared = false;  // every transfer has links of its own, as in no machine that can be built
};

}  // namespace fhemem::isa
