#pragma once

#include <cstdint>
#include <map>
#include <string>

namespace fhemem::hbm {

// What the memory has done since reset, by name. Every name is always present.
struct Counters {
  using Map = std::map<std::string, uint64_t>;

  Map bbops;     // by opcode; a move between two controllers counts once
  Map commands;  // of micro-programs (act, pre, nmu_add, ...); one for all subarrays in lock step
  Map dram;      // commands of ordinary accesses, and refreshes
  Map activity;  // what energy depends on: rows activated, adder steps, bits on each kind of wire
  Map cycles;    // time spent on each kind of work, summed over subarray sets, and stalls

  uint64_t late_bbops = 0;  // that could start as soon as they entered a queue
};

// The counts between two readings.
Counters operator-(Counters later, const Counters& earlier);

}  // namespace fhemem::hbm
