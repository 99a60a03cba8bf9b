#pragma once

#include <cstdint>
#include <string>
#include <string_view>

#include "fhemem/isa/adder.hpp"
#include "fhemem/isa/geometry.hpp"
#include "fhemem/isa/link_config.hpp"

// The commands that a memory controller sends to a bank.
namespace fhemem::isa {

// The first six are the paper's. A command to the first subarray of a lock-step set acts in the
// whole set, except where a comment says "one subarray".
enum class Op : uint8_t {
  ld,    // sense amplifiers to latches
  st,    // latches to sense amplifiers
  hmov,  // latches to latches, over the HDL
  vmov,  // latches to latches, over the MDLs
  add,
  pst,   // one subarray: each NMU stores an operand latch of its own choice
  sw,    // sets switches, or forms a lock-step set
  port,  // the operand latches, to or from the bank's transfer buffers
  act,
  pre,
};
constexpr size_t op_count = static_cast<size_t>(Op::pre) + 1;

constexpr size_t latches_per_adder = 7;

// A run of latches: operand latches from `index` on, or one latch of each adder from `index` on.
struct Latches {
  Latch latch = Latch::b;
  uint8_t index = 0;
  friend constexpr bool operator==(Latches, Latches) = default;
};

constexpr int immediate_bits = 12;  // of Function::set and Function::append

// What nmu_hmov does. A stride pattern acts in every segment of 2 * stride mats.
enum class Pattern : uint8_t {
  up,    // mat `mat` of the segment sends to mat `mat + stride`
  down,  // the reverse
  // One subarray: with r for the reversal of 4 bits, mat x receives from mat
  // r(r(x) * factor + mat mod 16), in 16 transfers one after another.
  affine,
};

// What nmu_sw sets.
enum class Switches : uint8_t {
  lock_step,   // subarrays `subarray` to `peer` form a set
  horizontal,  // the HDLs of their subarray groups are cut into segments of 2^log_stride mats
  vertical,    // their MDLs are cut off at both ends, and into segments of 2^log_stride subarrays
};
constexpr uint8_t one_segment = 15;  // as a log_stride

// What nmu_port does. The third takes the next packet of the bank's generator.
enum class Direction : uint8_t { send, receive, generate };

// A decoded command. Fields that a command does not use keep their default values.
struct Command {
  Op op = Op::ld;
  uint8_t mode = 0;  // a Function, Pattern, Switches or Direction
  uint16_t subarray = 0;
  // nmu_vmov: the receiving subarray. If the set is cut into segments, each of them repeats the
  // move. nmu_sw: the last subarray.
  uint16_t peer = 0;
  uint16_t row = 0;
  Latches to = {};
  Latches from = {};
  Latch with = Latch::b;
  uint8_t size = 0;  // 64-bit words a mat
  uint8_t column = 0;
  uint8_t shift = 0;
  uint8_t last_shift = 0;
  uint8_t log_stride = 0;
  uint8_t mat = 0;
  uint8_t factor = 0;
  uint16_t immediate = 0;
  uint64_t selects = 0;  // nmu_pst: an operand latch for each mat, 3 bits each

  constexpr Function function() const { return static_cast<Function>(mode); }
  constexpr Pattern pattern() const { return static_cast<Pattern>(mode); }
  constexpr Switches switches() const { return static_cast<Switches>(mode); }
  constexpr Direction direction() const { return static_cast<Direction>(mode); }
  constexpr bool is_product() const {
    return op == Op::add && function() <= Function::multiply_all;
  }
  // Whether its end depends on another bank.
  constexpr bool awaits_packet() const {
    return op == Op::port && direction() != Direction::generate;
  }
  constexpr bool is_for_one_subarray() const {
    return op == Op::pst || (op == Op::hmov && pattern() == Pattern::affine);
  }
  friend constexpr bool operator==(const Command&, const Command&) = default;
};

// 64 bits for nmu_pst, and the low 32 for the others. docs/reference/isa.md gives the fields.
using CommandWord = uint64_t;

CommandWord encode(const Command& command);
Command decode(CommandWord word);

// Cycles on the 16-bit command bus.
constexpr uint32_t issue_cycles(Op op) { return op == Op::pst ? 4 : 2; }

// A 64-bit word takes this long on a 16-bit LDL, HDL or MDL.
constexpr uint32_t cycles_per_word = 4;

// How long a command keeps its NMUs busy, from the paper's table. The time of nmu_port depends on
// the links beyond the bank, and is not included.
constexpr uint32_t nmu_cycles(const Command& command) {
  if (command.op == Op::add)
    return command.last_shift + 1U - (command.is_product() ? command.shift : 0);
  if (command.op == Op::pst) return cycles_per_word;
  const uint32_t transfers = command.is_for_one_subarray() ? mats_per_subarray : 1;
  return transfers * command.size * cycles_per_word;
}

// From a counter to its word: ten rounds of AES, and the product with the modulus.
constexpr uint32_t generator_latency = 12;

// The same on a machine that may have wider MDLs or a generator, for a set of so many subarrays.
constexpr uint32_t nmu_cycles(const Command& command, const LinkConfig& widths,
                              uint32_t subarrays) {
  const auto over = [](uint32_t bits, uint32_t width) { return (bits + width - 1) / width; };
  if (command.op == Op::vmov) return over(command.size * 64 * mats_per_subarray, widths.mdl_bits);
  if (command.op != Op::port || command.awaits_packet()) return nmu_cycles(command);
  return generator_latency + over(subarrays * bytes_per_row * 8, widths.port_bits);
}

std::string_view name(Op op);
std::string to_string(const Command& command);

}  // namespace fhemem::isa
