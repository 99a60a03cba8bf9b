#pragma once

#include <cstdint>
#include <functional>
#include <string>

#include "fhemem/isa/adder.hpp"
#include "fhemem/isa/bbop.hpp"

namespace fhemem::hbm {

// Writes the micro-program of a user's bbop. Each call adds NMU commands that act in every mat of
// the subarray set of dst. Activations, precharges, switch settings and fetches from other sets are
// added as needed.
//
// A mat holds rows() rows of each limb, and a row has 8 words. Its NMU has 8 operand latches and
// adders() adders. A `column` or an `operand` names the first of adders() neighbours, one for each
// adder, and is a multiple of that number. The latch q starts with the bbop's modulus.
//
// A call that the hardware cannot carry out, or that reads a latch that nothing has written, throws
// an InputError.
class MicroProgramWriter {
 public:
  enum class Limb : uint8_t { dst, a, b };

  uint32_t rows() const;
  uint32_t adders() const;

  // A whole row, to or from the operand latches. Only dst can be written.
  void load_row(Limb limb, uint32_t row);
  void store_row(uint32_t row);
  // A word for each adder. The links from other sets reach b, u, v and g, so a load names those.
  void load(isa::Latch to, Limb limb, uint32_t row, uint32_t column);
  void store(uint32_t row, uint32_t column, isa::Latch from);

  void from_operand(isa::Latch to, uint32_t operand);
  void to_operand(uint32_t operand, isa::Latch from);
  void copy(isa::Latch to, isa::Latch from);
  // The low `bits` bits of a value, in a time that depends on `bits` alone.
  void constant(isa::Latch to, uint64_t value, int bits = 64);

  // One step of the adders, with a function from add_left to add_if_negative.
  void add(isa::Function function, isa::Latch to, isa::Latch x, isa::Latch y, int shift = 0);
  // h:l = b times the low `bits` bits of an operand latch, in `bits` steps.
  void multiply(uint32_t operand, int bits);

  // Modulo q, for x and y below q.
  void add_mod(isa::Latch to, isa::Latch x, isa::Latch y);
  void subtract_mod(isa::Latch to, isa::Latch x, isa::Latch y);
  // to = b * an operand latch / R modulo q, for b below q. It uses up b, h and l.
  void multiply_mod(isa::Latch to, uint32_t operand);
  // to = value * R modulo q, with which multiply_mod() gives a plain product.
  void factor(isa::Latch to, uint64_t value);

  // Between the mats of the set whose numbers differ in `bit`, trades the lower one's v for the
  // upper one's u. It uses up b.
  void exchange(int bit);

  struct State;
  explicit MicroProgramWriter(State& state) : state_(state) {}

 private:
  State& state_;
};

// A bbop of the user's own, for Config::custom_bbops. Its micro-program is its only definition: it
// gives the result, the time and the counts at both fidelities.
struct CustomBbop {
  uint8_t opcode = isa::first_custom_opcode;  // 128 to 255
  std::string name;                           // lower-case letters, digits and "_"
  // It may depend on the bbop's log_n, modulus and imm, but not on its addresses, which read as 0.
  std::function<void(MicroProgramWriter&, const isa::Bbop&)> micro_program;
};

}  // namespace fhemem::hbm
