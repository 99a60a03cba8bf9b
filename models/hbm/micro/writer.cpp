#include "fhemem/models/hbm/micro/writer.hpp"

#include <fmt/core.h>

#include "fhemem/support/error.hpp"

namespace fhemem::hbm {

using isa::Function;
using isa::Latch;
using State = MicroProgramWriter::State;

namespace {

// A hundred times the longest built-in phase. It stops a loop that never ends.
constexpr size_t max_commands = size_t{1} << 22;

constexpr uint32_t bit(Latch latch) { return 1U << static_cast<unsigned>(latch); }
constexpr uint32_t bits(uint32_t first, uint32_t count) { return ((1U << count) - 1) << first; }

}  // namespace

State::State(std::string_view bbop_name, const isa::Bbop& bbop, const Operands& places,
             Emitter& emitter, const MicroProgram& out)
    : name(bbop_name),
      operands(places),
      e(emitter),
      mod(emitter, bbop.modulus, radix_bits(bbop)),
      program(out),
      latches(bit(Latch::q) | bit(Latch::zero)) {}

void State::require(bool holds, std::string_view cause) const {
  if (holds && program.size() <= max_commands) return;
  throw InputError(fmt::format("the micro-program of \"{}\", after {} commands: {}", name,
                               program.size(), holds ? "it is too long" : cause));
}

void State::require_row(uint32_t row) const {
  require(row < e.shape().rows(), "a row must be below rows()");
}

void State::require_block(uint32_t first) const {
  require(first < isa::columns_per_mat && first % e.adders() == 0,
          "a column or an operand latch must be below 8, and a multiple of adders()");
}

Place State::place(Limb limb) const {
  return limb == Limb::a ? operands.a : limb == Limb::b ? operands.b : operands.dst;
}

void State::read(std::initializer_list<Latch> inputs) const {
  for (const Latch latch : inputs) {
    require(latch <= Latch::zero, "there is no such latch");
    if ((latches & bit(latch)) != 0) continue;
    require(false, fmt::format("it reads the latch {}, which holds no value",
                               "buvghlq"[static_cast<size_t>(latch)]));
  }
}

void State::write(Latch latch) {
  require(latch < Latch::zero, "a result must go to one of the latches b, u, v, g, h, l and q");
  latches |= bit(latch);
}

void State::use_up(std::initializer_list<Latch> spent) {
  for (const Latch latch : spent) latches &= ~bit(latch);
}

void State::read_operands(uint32_t first, uint32_t count) const {
  require_block(first);
  require((~operand_latches & bits(first, count)) == 0,
          "it reads an operand latch that holds no value");
}

void State::write_operands(uint32_t first, uint32_t count) {
  require_block(first);
  operand_latches |= bits(first, count);
}

uint32_t MicroProgramWriter::rows() const { return state_.e.shape().rows(); }
uint32_t MicroProgramWriter::adders() const { return state_.e.adders(); }

void MicroProgramWriter::load_row(Limb limb, uint32_t row) {
  state_.require_row(row);
  state_.write_operands(0, isa::columns_per_mat);
  state_.e.load(state_.place(limb), row_words(row, 0, isa::columns_per_mat), operand_latches(0));
}

void MicroProgramWriter::store_row(uint32_t row) {
  state_.require_row(row);
  state_.read_operands(0, isa::columns_per_mat);
  state_.e.store(state_.operands.dst, row_words(row, 0, isa::columns_per_mat), operand_latches(0));
}

void MicroProgramWriter::load(Latch to, Limb limb, uint32_t row, uint32_t column) {
  state_.require_row(row);
  state_.require_block(column);
  state_.require(to <= Latch::g, "a load must go to b, u, v or g");
  state_.write(to);
  state_.e.load(state_.place(limb), row_words(row, column, adders()), {to});
}

void MicroProgramWriter::store(uint32_t row, uint32_t column, Latch from) {
  state_.require_row(row);
  state_.require_block(column);
  state_.require(from != Latch::zero, "a store must come from a latch");
  state_.read({from});
  state_.e.store(state_.operands.dst, row_words(row, column, adders()), {from});
}

void MicroProgramWriter::from_operand(Latch to, uint32_t operand) {
  state_.read_operands(operand, adders());
  state_.write(to);
  state_.e.from_operand(to, operand);
}

void MicroProgramWriter::to_operand(uint32_t operand, Latch from) {
  state_.read({from});
  state_.write_operands(operand, adders());
  state_.e.to_operand(operand, from);
}

void MicroProgramWriter::copy(Latch to, Latch from) {
  add(Function::add_left, to, from, Latch::zero);
}

void MicroProgramWriter::constant(Latch to, uint64_t value, int bits) {
  state_.require(bits >= 1 && bits <= 64, "a constant has 1 to 64 bits");
  state_.write(to);
  state_.e.constant(to, value & ~uint64_t{0} >> (64 - bits), bits);
}

void MicroProgramWriter::add(Function function, Latch to, Latch x, Latch y, int shift) {
  state_.require(function >= Function::add_left && function <= Function::add_if_negative,
                 "add() takes the functions from add_left to add_if_negative");
  state_.require(shift >= 0 && shift < (function < Function::sub_if_fits ? 64 : 1),
                 "a shift is 0 to 63, and a conditional function has none");
  state_.read({x, y});
  state_.write(to);
  state_.e.add(function, to, x, y, shift);
}

void MicroProgramWriter::multiply(uint32_t operand, int bits) {
  state_.require(bits >= 1 && bits <= 64, "a multiplier has 1 to 64 bits");
  state_.read({Latch::b});
  state_.read_operands(operand, adders());
  state_.write(Latch::h);
  state_.write(Latch::l);
  state_.e.multiply(Function::multiply, operand, bits);
}

void MicroProgramWriter::add_mod(Latch to, Latch x, Latch y) {
  state_.read({x, y});
  state_.write(to);
  state_.mod.add(to, x, y);
}

void MicroProgramWriter::subtract_mod(Latch to, Latch x, Latch y) {
  state_.read({x, y});
  state_.write(to);
  state_.mod.subtract(to, x, y);
}

void MicroProgramWriter::multiply_mod(Latch to, uint32_t operand) {
  state_.read({Latch::b});
  state_.read_operands(operand, adders());
  state_.use_up({Latch::b, Latch::h, Latch::l});
  state_.write(to);
  state_.mod.multiply(to, operand);
}

void MicroProgramWriter::factor(Latch to, uint64_t value) {
  state_.write(to);
  state_.mod.load_factor(to, value);
}

void MicroProgramWriter::exchange(int bit) {
  state_.require(bit >= 0 && bit < state_.e.shape().log_mats(),
                 "an exchange must name a bit of the mats' numbers in the set");
  state_.read({Latch::u, Latch::v});
  state_.use_up({Latch::b});
  state_.e.exchange(bit, adders());
}

}  // namespace fhemem::hbm
