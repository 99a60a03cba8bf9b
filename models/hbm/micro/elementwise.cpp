// Bbops that work word by word. As in the paper, a row of the first source, or of the generator's,
// waits in the operand latches, and the adders take it a block at a time. Each result replaces its
// operand, so each row is activated once.
#include <algorithm>
#include <stdexcept>

#include "fhemem/arith/modular.hpp"
#include "fhemem/models/hbm/micro/modular.hpp"
#include "fhemem/models/hbm/micro/programs.hpp"

namespace fhemem::hbm {

using isa::Function;
using isa::Immediate;
using isa::Latch;
using isa::Opcode;

namespace {

class Elementwise {
 public:
  Elementwise(Emitter& e, const isa::Bbop& bbop, const Operands& operands)
      : e_(e), bbop_(bbop), operands_(operands), mod_(e, bbop.modulus, radix_bits(bbop)) {
    const uint64_t q = bbop.modulus;
    const Immediate imm = isa::info(bbop.op).imm;  // it waits in g
    if (imm == Immediate::addend) e.constant(Latch::g, bbop.imm, arith::bit_count(q));
    if (imm == Immediate::factor) mod_.load_factor(Latch::g, bbop.imm);
    if (imm == Immediate::source_modulus) {
      e.constant(Latch::g, bbop.imm, arith::bit_count(bbop.imm));
      if (source_is_small()) return;
      mod_.load_factor(Latch::u, 1);
      e.constant(Latch::v, q - bbop.imm / 2 % q, arith::bit_count(q));
    }
  }

  void row(uint32_t row) {
    for_each_block(row, [this](auto words, uint32_t operand) { block(words, operand); });
    const bool seeded = bbop_.op == Opcode::mac_seed;
    if (!seeded && isa::info(bbop_.op).dst != isa::Operand::accumulator) return;
    for_each_block(row, [&](auto words, uint32_t operand) {
      e_.from_operand(Latch::h, operand);
      accumulate(seeded ? operands_.b : operands_.dst, words);
    });
  }

 private:
  // The body leaves its result in h.
  template <typename Body>
  void for_each_block(uint32_t row, Body body) {
    const std::vector<Word> words = row_words(row, 0, isa::columns_per_mat);
    for (uint32_t column = 0; column < words.size(); column += e_.adders()) {
      body(std::span(words).subspan(column, e_.adders()), column);
      e_.to_operand(column, Latch::h);
    }
  }

  void accumulate(Place addend, std::span<const Word> words) {
    e_.load(addend, words, {Latch::u});
    mod_.add(Latch::h, Latch::h, Latch::u);
  }

  void block(std::span<const Word> words, uint32_t operand) {
    switch (bbop_.op) {
      case Opcode::add:
        e_.from_operand(Latch::h, operand);
        return accumulate(operands_.b, words);
      case Opcode::sub:
        e_.from_operand(Latch::h, operand);
        e_.load(operands_.b, words, {Latch::u});
        return mod_.subtract(Latch::h, Latch::h, Latch::u);
      case Opcode::neg:
        e_.from_operand(Latch::h, operand);
        return mod_.subtract(Latch::h, Latch::zero, Latch::h);
      case Opcode::add_const:
        e_.from_operand(Latch::h, operand);
        return mod_.add(Latch::h, Latch::h, Latch::g);
      case Opcode::mul:
      case Opcode::mac:
        e_.load(operands_.b, words, {Latch::b});
        return mod_.multiply(Latch::h, operand);
      case Opcode::mul_seed:
      case Opcode::mac_seed:
        e_.load(operands_.a, words, {Latch::b});
        return mod_.multiply(Latch::h, operand);
      case Opcode::mul_const:
      case Opcode::mac_const:
        e_.copy(Latch::b, Latch::g);
        mod_.multiply(Latch::h, operand);
        if (bbop_.op == Opcode::mac_const) accumulate(operands_.b, words);
        return;
      case Opcode::mod_change:
        return change_modulus(operand);
      default:
        throw std::logic_error(std::string(isa::name(bbop_.op)) + " has no micro-program");
    }
  }

  bool source_is_small() const { return bbop_.imm / 2 < bbop_.modulus; }

  // With p for the source's modulus and k = (p - 1) / 2, the centred value is (a + k mod p) - k.
  void change_modulus(uint32_t operand) {
    e_.from_operand(Latch::h, operand);
    e_.add(Function::add_right, Latch::h, Latch::g, Latch::h, 1);
    e_.add(Function::sub_if_fits, Latch::h, Latch::h, Latch::g);
    if (source_is_small()) {
      e_.add(Function::sub_right, Latch::h, Latch::g, Latch::h, 1);
      e_.add(Function::add_if_negative, Latch::h, Latch::h, Latch::q);
      return;
    }
    // Add -k mod q, and reduce by a product with 1.
    e_.add(Function::add_left, Latch::h, Latch::v, Latch::h);
    e_.to_operand(operand, Latch::h);
    e_.copy(Latch::b, Latch::u);
    mod_.multiply(Latch::h, operand);
  }

  Emitter& e_;
  const isa::Bbop& bbop_;
  const Operands& operands_;
  ModularEmitter mod_;
};

}  // namespace

int radix_bits(const isa::Bbop& bbop) {
  if (isa::info(bbop.op).imm == Immediate::source_modulus) {
    return arith::bit_count(bbop.imm + bbop.modulus);
  }
  return std::max<int>(arith::bit_count(bbop.modulus), bbop.width);
}

void emit_elementwise(Emitter& e, const isa::Bbop& bbop, const Operands& operands) {
  std::optional<Elementwise> arithmetic;
  if (isa::has_modulus(bbop.op)) arithmetic.emplace(e, bbop, operands);
  for (uint32_t row = 0; row < isa::rows_written(bbop); ++row) {
    const std::vector<Word> words = row_words(row, 0, isa::columns_per_mat);
    isa::uses_generator(bbop.op) ? e.port(isa::Direction::generate)
                                 : e.load(operands.a, words, operand_latches(0));
    if (arithmetic) arithmetic->row(row);
    e.store(operands.dst, words, operand_latches(0));
  }
}

}  // namespace fhemem::hbm
