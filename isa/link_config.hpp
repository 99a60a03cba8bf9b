#pragma once

#include <cstdint>

namespace fhemem::isa {

constexpr int stack_link_lanes = 16;
constexpr uint32_t paper_port_bits = 256;     // 16 MDLs of 16 bits
constexpr uint32_t max_port_bits = 1U << 18;  // the largest packet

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
};

}  // namespace fhemem::isa
