#pragma once

#include <array>
#include <cstdint>
#include <string>
#include <string_view>

#include "fhemem/isa/geometry.hpp"

namespace fhemem::isa {

// Below, q is `modulus` and R is its Montgomery radix 2^bit_count(q). Words of source limbs are
// below q unless stated otherwise, and so are those of every result.
enum class Opcode : uint8_t {
  add = 1,     // dst = a + b
  sub,         // dst = a - b
  neg,         // dst = -a
  mul,         // dst = a * b / R
  mac,         // dst = dst + a * b / R
  add_const,   // dst = a + imm
  mul_const,   // dst = a * imm. The words of a may have up to `width` bits.
  mac_const,   // dst = b + a * imm. The words of a may have up to `width` bits.
  mod_change,  // dst = a mod q, where a's words are residues of the odd modulus imm, taken centred
  ntt,         // dst = imm * NTT(a), with the twiddle table of psi at b
  intt,        // dst = imm * inverse NTT(a), with the twiddle table of 1/psi at b
  automorph,   // dst(X) = a(X^imm), on transformed limbs. dst differs from a.
  move,        // dst = a, from any bank. A non-zero imm moves that many rows, not a whole limb.
  signal,      // after all earlier bbops, add 1 to token b of the controller of channel a
  wait,        // hold all later bbops until token b has reached imm, then subtract imm from it
  notify,      // after all earlier bbops, count a completion and raise the interrupt
  replay,      // take imm bbops from the list that is stored from row a on
};

// Opcodes from this one up are left to users, who give them micro-programs. Such a bbop has a
// modulus, the limbs dst, a and b in one bank, and any immediate.
constexpr uint8_t first_custom_opcode = 128;

constexpr uint32_t tokens_per_controller = 256;

// A list lies in one subarray. Its last entry may be a `replay` of a list at a higher address.
constexpr uint32_t max_list_bbops = 1024;

// A bbop runs in the subarray set of dst. Except in a move, its sources lie in the same bank; those
// in another set are fetched over the MDLs. Fields that an opcode does not use are zero.
struct Bbop {
  Opcode op{};
  uint8_t log_n = 0;
  uint8_t width = 0;  // 0 stands for the width of the modulus
  RowAddress dst = 0;
  RowAddress a = 0;
  RowAddress b = 0;
  uint64_t modulus = 0;
  uint64_t imm = 0;

  constexpr LimbShape shape() const { return {log_n}; }
  friend constexpr bool operator==(const Bbop& x, const Bbop& y) {
    return x.op == y.op && x.log_n == y.log_n && x.width == y.width && x.dst == y.dst &&
           x.a == y.a && x.b == y.b && x.modulus == y.modulus && x.imm == y.imm;
  }
  friend constexpr bool operator!=(const Bbop& x, const Bbop& y) { return !(x == y); }
};

constexpr bool is_custom(Opcode op) { return static_cast<uint8_t>(op) >= first_custom_opcode; }
constexpr bool is_synchronisation(Opcode op) {
  return op >= Opcode::signal && op <= Opcode::notify;
}
constexpr bool is_transform(Opcode op) { return op == Opcode::ntt || op == Opcode::intt; }
constexpr bool has_modulus(Opcode op) { return op <= Opcode::intt || is_custom(op); }
constexpr bool has_second_source(Opcode op) {
  return op == Opcode::add || op == Opcode::sub || op == Opcode::mul || op == Opcode::mac ||
         op == Opcode::mac_const || is_transform(op) || is_custom(op);
}

// The rows that a bbop writes in each subarray of dst.
constexpr uint32_t rows_written(const Bbop& bbop) {
  return bbop.op == Opcode::move && bbop.imm != 0 ? static_cast<uint32_t>(bbop.imm)
                                                  : bbop.shape().rows();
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
