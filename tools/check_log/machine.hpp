#pragma once

#include <cstdint>
#include <string_view>

namespace fhemem::check_log {

using Cycle = int64_t;

constexpr uint32_t mats = 16;
constexpr uint32_t row_bytes = 1024;
constexpr uint32_t bank_rows = 1 << 16;
constexpr uint32_t group_subarrays = 16;
constexpr uint32_t group_banks = 4;
constexpr uint32_t pseudo_channel_banks = 8;
constexpr uint32_t channel_banks = 16;

// How PIM activations count against tRRD and tFAW.
enum class Limit : uint8_t { exempt, multicast, subarray };

// What a log's header says, with times in cycles.
struct Machine {
  // From the `key=value` pairs of all the `config` lines.
  static Machine parse(std::string_view settings);

  // Rounded up.
  Cycle cycles(double ns) const;

  uint32_t banks, stack_banks;
  uint32_t subarrays;  // in a bank
  uint32_t rows;       // in a subarray
  uint32_t page_rows;  // of those, in the first 64 MiB of the bank
  double clock_mhz;
  Cycle switch_setup;
  Limit limit;
  bool shared_bus, refresh, bank_chain, multicast, duplex, key_expander;
  bool channel_bus, burst_rules, per_bank_refresh;
  uint32_t chain_banks;
  uint32_t mdl_bits;
  Cycle rrd, ras, rp, faw, rcd_read, rcd_write, cl, cwl, burst, ccd_short, ccd_long;
  Cycle wr, rtp, wtr_short, wtr_long, rfc, refi, rc, rrd_long, rrefd;
  double chain_gb_s, channel_io_gb_s, crossbar_gb_s, lane_gb_s;
  Cycle port_bytes;  // a cycle
  Cycle crossbar_latency, stack_link_latency;
};

}  // namespace fhemem::check_log
