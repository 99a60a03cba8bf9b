#pragma once

#include <array>
#include <cstdint>
#include <string>
#include <string_view>

#include "fhemem/isa/geometry.hpp"
#include "fhemem/isa/opcodes.hpp"

namespace fhemem::isa {

constexpr uint32_t tokens_per_controller = 256;

// A list lies in one subarray. Its last entry may be a `replay` of a list at a higher address.
constexpr uint32_t max_list_bbops = 1024;

// A bbop runs in the subarray set of dst. Except in a move, its sources lie in the same bank; those
// in another set are fetched over the MDLs. Fields that an opcode does not use are zero.
struct Bbop {
  Opcode op{};
  uint8_t log_n = 0;  // and the spread: see LimbShape::field()
  uint8_t width = 0;  // 0 stands for the width of the modulus
  RowAddress dst = 0;
  RowAddress a = 0;
  RowAddress b = 0;
  uint64_t modulus = 0;
  uint64_t imm = 0;

  constexpr LimbShape shape() const { return LimbShape::from_field(log_n); }
  friend constexpr bool operator==(const Bbop& x, const Bbop& y) {
    return x.op == y.op && x.log_n == y.log_n && x.width == y.width && x.dst == y.dst &&
           x.a == y.a && x.b == y.b && x.modulus == y.modulus && x.imm == y.imm;
  }
  friend constexpr bool operator!=(const Bbop& x, const Bbop& y) { return !(x == y); }
};

// The rows that a bbop writes in each subarray of dst.
constexpr uint32_t rows_written(const Bbop& bbop) {
  return info(bbop.op).imm == Immediate::rows && bbop.imm != 0 ? static_cast<uint32_t>(bbop.imm)
                                                               : bbop.shape().rows();
}

// The channel whose controller takes a bbop. A move from another channel goes to that one's too.
// Any controller may take a synchronisation, for which this gives 0.
constexpr uint32_t home_channel(const Bbop& bbop) {
  return channel_of(info(bbop.op).a == Operand::list ? bbop.a : bbop.dst);
}

// Whether it takes a limb from one bank to another.
constexpr bool is_transfer(const Bbop& bbop) {
  return info(bbop.op).a == Operand::far_limb && bank_of(bbop.a) != bank_of(bbop.dst);
}

// "custom" for a user's opcode, and "illegal" for one that does not exist.
std::string_view name(Opcode op);
// As the assembler reads it.
std::string to_string(const Bbop& bbop);

// Little-endian: op, log_n, width and a zero byte; dst, a and b in 32 bits; modulus and imm in 64.
constexpr size_t bbop_bytes = 32;
using EncodedBbop = std::array<uint8_t, bbop_bytes>;

EncodedBbop encode(const Bbop& bbop);
// Bytes that no bbop encodes to give an opcode that check() refuses.
Bbop decode(const EncodedBbop& bytes);

// Why a controller refuses a bbop. The values are those of its ERROR register.
enum class BbopError : uint8_t {
  none,
  opcode,
  ring_size,
  address,
  alignment,
  wrong_channel,
  different_banks,
  overlap,
  modulus,
  immediate,
  unused_field,
  list,
};

std::string_view describe(BbopError error);

// Whether the controller of `channel` may run this bbop. A move between two channels is legal in
// both, and must be given to both: they meet, and each runs its half. A user's opcode is taken to
// exist.
BbopError check(const Bbop& bbop, const Geometry& geometry, uint32_t channel);

}  // namespace fhemem::isa
