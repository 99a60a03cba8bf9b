#pragma once

#include <cstdint>

// The latches and functions of an NMU's adders.
namespace fhemem::isa {

// Each adder has the latches b to q. Each NMU has eight operand latches.
enum class Latch : uint8_t {
  b,  // the multiplicand
  u,
  v,
  g,
  h,  // the high half of a product
  l,  // its low half, aligned to the top
  q,
  operand,
  zero = operand,  // as an input of an adder
};

// What nmu_add does in each adder. x is `from`, y is `with`, and words are signed.
enum class Function : uint8_t {
  // Shift-and-AND, for each bit from `shift` to `last_shift` of the multiplier: add b to h if the
  // bit is set, then shift h:l right by one. A range that starts at 0 clears h:l first.
  multiply,         // adder i's multiplier is operand latch from.index + i
  multiply_all,     // every adder's multiplier is operand latch from.index
  add_left,         // to = y + (x << shift)
  sub_left,         // to = y - (x << shift)
  add_right,        // to = y + (x >> shift)
  sub_right,        // to = y - (x >> shift)
  right_sub,        // to = (x >> shift) - y
  add_unsigned,     // to = y + (x >> shift), with zeros shifted in
  sub_if_fits,      // to = x - y, or x if that is negative
  add_if_negative,  // to = x + y if x is negative, or else x
  set,              // to = immediate
  append,           // to = (to << 12) + immediate
  to_operand,       // operand latch to.index + i = x of adder i
  from_operand,     // to of adder i = operand latch from.index + i
};

}  // namespace fhemem::isa
