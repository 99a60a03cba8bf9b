#pragma once

#include <array>
#include <span>
#include <vector>

#include "fhemem/isa/bbop.hpp"
#include "fhemem/isa/command.hpp"
#include "fhemem/isa/links.hpp"
#include "fhemem/models/hbm/counters.hpp"
#include "fhemem/models/hbm/custom_bbop.hpp"
#include "fhemem/models/interconnect/link.hpp"

namespace fhemem::hbm {

inline constexpr std::array counter_maps = {&Counters::bbops, &Counters::commands, &Counters::dram,
                                            &Counters::activity, &Counters::cycles};

// The counts behind Counters, apart from bbops, commands and routes. docs/reference/models.md
// defines them.
enum class Stat : uint8_t {
  // Counters::dram
  host_act,
  host_rd,
  host_wr,
  refresh,
  // Counters::activity
  compute_rows_activated,
  move_rows_activated,
  rows_reopened,
  adder_steps,
  compute_ldl_bits,
  move_ldl_bits,
  hdl_bits,
  mdl_bits,
  compute_mdl_bit_spans,
  move_mdl_bit_spans,
  port_mdl_bit_spans,
  host_mdl_bit_spans,
  multicast_bits,
  forwarded_bits,
  generated_bits,
  host_bits,
  // A field of its own
  late_bbops,
  // Counters::cycles
  compute_busy,
  operand_transfer,
  addition,
  permutation,
  move_busy,
  channel_io_held,
  queue_full,
  queue_empty,
};

// Which of two counts a bbop's work belongs to.
constexpr Stat by_work(const isa::Bbop& bbop, Stat of_moves, Stat of_others) {
  return isa::info(bbop.op).work == isa::Work::copy ? of_moves : of_others;
}
constexpr Stat mdl_spans_of(const isa::Bbop& bbop) {
  return by_work(bbop, Stat::move_mdl_bit_spans, Stat::compute_mdl_bit_spans);
}

// Stat::port_mdl_bit_spans of the limb that a bbop takes through the ports of one channel's banks.
uint64_t port_spans(const isa::Bbop& bbop, uint32_t channel, const isa::Geometry& geometry);

class Tally {
 public:
  uint64_t& operator[](Stat stat) { return stats_[static_cast<size_t>(stat)]; }
  uint64_t operator[](Stat stat) const { return stats_[static_cast<size_t>(stat)]; }

  void count(isa::Opcode op) {
    if (bbops_.empty()) bbops_.resize(opcodes);
    ++bbops_[static_cast<size_t>(op)];
  }
  // Counts the commands of a micro-program of this bbop, and what they do inside the bank. It
  // leaves the MDL segments between sets to its caller, since their length is no part of a shape.
  void count(std::span<const isa::Command> program, const isa::Bbop& bbop,
             const isa::Geometry& geometry, const isa::LinkConfig& links);
  void count_transfer(const interconnect::LinkTiming& links, const isa::Bbop& move, uint64_t bytes,
                      uint64_t cycles);
  void add(const Tally& other, uint64_t times = 1);
  // Adds a part of each count, rounded down.
  void add_share(const Tally& other, double share);

  // `customs` gives the names of users' bbops.
  Counters named(std::span<const CustomBbop> customs = {}) const;

 private:
  static constexpr size_t opcodes = 256;

  template <typename Scale>
  void add_scaled(const Tally& other, Scale scale);

  std::vector<uint64_t> bbops_;  // by opcode, once there are any
  std::array<uint64_t, isa::op_count> commands_{};
  std::array<uint64_t, static_cast<size_t>(Stat::queue_empty) + 1> stats_{};
  isa::ByRoute<uint64_t> route_bits_{};
  isa::ByRoute<uint64_t> route_cycles_{};
};

}  // namespace fhemem::hbm
