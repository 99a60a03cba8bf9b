#pragma once

#include <array>
#include <cstdint>
#include <string_view>

// The opcodes, and the one table that says what each does with the fields of a bbop.
namespace fhemem::isa {

// Below, q is `modulus` and R is its Montgomery radix 2^bit_count(q). Words of source limbs are
// below q unless stated otherwise, and so are those of every result. The numbers are encodings, and
// their order means nothing.
enum class Opcode : uint8_t {
  add = 1,         // dst = a + b
  sub = 2,         // dst = a - b
  neg = 3,         // dst = -a
  mul = 4,         // dst = a * b / R
  mac = 5,         // dst = dst + a * b / R
  add_const = 6,   // dst = a + imm
  mul_const = 7,   // dst = a * imm
  mac_const = 8,   // dst = b + a * imm
  mod_change = 9,  // dst = a mod q, where a's words are residues of imm, taken centred
  ntt = 10,        // dst = imm * NTT(a), with the twiddle table of psi at b
  intt = 11,       // dst = imm * inverse NTT(a), with the twiddle table of 1/psi at b
  automorph = 12,  // dst(X) = a(X^imm), on transformed limbs
  move = 13,       // dst = a
  signal = 14,     // after all earlier bbops, add 1 to token b of the controller of channel a
  wait = 15,       // hold all later bbops until token b has reached imm, then subtract imm from it
  notify = 16,     // after all earlier bbops, count a completion and raise the interrupt
  replay = 17,     // take imm bbops from the list that is stored from row a on
  // These need hardware beyond the paper's.
  multicast = 18,  // dst = a, in the bank of dst and in those after it that imm names
  mul_seed = 19,  // dst = a * g / R, where g is the limb that the generator makes from the seed imm
  mac_seed = 20,  // dst = b + a * g / R
};

// Opcodes from this one up are left to users, who give them micro-programs. Such a bbop has a
// modulus, the limbs dst, a and b in one bank, and any immediate.
constexpr uint8_t first_custom_opcode = 128;

constexpr bool is_custom(Opcode op) { return static_cast<uint8_t>(op) >= first_custom_opcode; }

// What a bbop does. All but a synchronisation and a list work on limbs, and have a `log_n`.
enum class Work : uint8_t {
  illegal,
  sum,          // word by word, modulo q, with no reduction of a product
  product,      // word by word, with one
  transform,    // q must be 1 modulo 2N
  permutation,  // it has no modulus
  copy,         // nor has this
  synchronisation,
  list,
};

// What the field dst, a or b holds.
enum class Operand : uint8_t {
  unused,
  limb,         // in the bank of dst
  accumulator,  // a dst that is read too
  other_limb,   // a dst that differs from a
  far_limb,     // in any bank
  table,        // a twiddle table, which dst must not overlap
  list,
  channel,
  token,
};

// What the field imm holds.
enum class Immediate : uint8_t {
  unused,
  addend,          // below q
  factor,          // below q. The words of a may have up to `width` bits.
  scale,           // below q, and usually 1
  source_modulus,  // odd
  galois_element,  // odd, and below 2N
  rows,            // a power of two up to 32, or 0 for a whole limb
  tokens,          // at least one
  bbops,           // in a list
  any,
  banks,  // bit i stands for the i-th bank from that of dst, so bit 0 is set
  seed,
};

struct OpcodeInfo {
  Opcode op;
  std::string_view name;
  Work work;
  Operand dst;
  Operand a;
  Operand b;
  Immediate imm;
};

// clang-format off
inline constexpr OpcodeInfo opcodes[] = {
    {Opcode::add,        "add",        Work::sum,             Operand::limb,        Operand::limb,     Operand::limb,   Immediate::unused},
    {Opcode::sub,        "sub",        Work::sum,             Operand::limb,        Operand::limb,     Operand::limb,   Immediate::unused},
    {Opcode::neg,        "neg",        Work::sum,             Operand::limb,        Operand::limb,     Operand::unused, Immediate::unused},
    {Opcode::mul,        "mul",        Work::product,         Operand::limb,        Operand::limb,     Operand::limb,   Immediate::unused},
    {Opcode::mac,        "mac",        Work::product,         Operand::accumulator, Operand::limb,     Operand::limb,   Immediate::unused},
    {Opcode::add_const,  "add_const",  Work::sum,             Operand::limb,        Operand::limb,     Operand::unused, Immediate::addend},
    {Opcode::mul_const,  "mul_const",  Work::product,         Operand::limb,        Operand::limb,     Operand::unused, Immediate::factor},
    {Opcode::mac_const,  "mac_const",  Work::product,         Operand::limb,        Operand::limb,     Operand::limb,   Immediate::factor},
    {Opcode::mod_change, "mod_change", Work::product,         Operand::limb,        Operand::limb,     Operand::unused, Immediate::source_modulus},
    {Opcode::ntt,        "ntt",        Work::transform,       Operand::limb,        Operand::limb,     Operand::table,  Immediate::scale},
    {Opcode::intt,       "intt",       Work::transform,       Operand::limb,        Operand::limb,     Operand::table,  Immediate::scale},
    {Opcode::automorph,  "automorph",  Work::permutation,     Operand::other_limb,  Operand::limb,     Operand::unused, Immediate::galois_element},
    {Opcode::move,       "move",       Work::copy,            Operand::limb,        Operand::far_limb, Operand::unused, Immediate::rows},
    {Opcode::signal,     "signal",     Work::synchronisation, Operand::unused,      Operand::channel,  Operand::token,  Immediate::unused},
    {Opcode::wait,       "wait",       Work::synchronisation, Operand::unused,      Operand::unused,   Operand::token,  Immediate::tokens},
    {Opcode::notify,     "notify",     Work::synchronisation, Operand::unused,      Operand::unused,   Operand::unused, Immediate::unused},
    {Opcode::replay,     "replay",     Work::list,            Operand::unused,      Operand::list,     Operand::unused, Immediate::bbops},
    {Opcode::multicast,  "multicast",  Work::copy,            Operand::limb,        Operand::far_limb, Operand::unused, Immediate::banks},
    {Opcode::mul_seed,   "mul_seed",   Work::product,         Operand::limb,        Operand::limb,     Operand::unused, Immediate::seed},
    {Opcode::mac_seed,   "mac_seed",   Work::product,         Operand::limb,        Operand::limb,     Operand::limb,   Immediate::seed},
};
// clang-format on

namespace detail {

inline constexpr std::array<OpcodeInfo, 256> by_encoding = [] {
  constexpr Operand limb = Operand::limb;
  std::array<OpcodeInfo, 256> all{};
  for (size_t code = 0; code < all.size(); ++code) {
    const auto op = static_cast<Opcode>(code);
    all[code] = is_custom(op)
                    ? OpcodeInfo{op, "custom", Work::product, limb, limb, limb, Immediate::any}
                    : OpcodeInfo{op, "illegal", Work::illegal, {}, {}, {}, {}};
  }
  for (const OpcodeInfo& row : opcodes) all[static_cast<size_t>(row.op)] = row;
  return all;
}();

}  // namespace detail

// The row of any opcode. A user's is named "custom", and one that does not exist "illegal".
constexpr const OpcodeInfo& info(Opcode op) { return detail::by_encoding[static_cast<size_t>(op)]; }

constexpr bool is_synchronisation(Opcode op) { return info(op).work == Work::synchronisation; }
constexpr bool is_transform(Opcode op) { return info(op).work == Work::transform; }
constexpr bool works_on_limbs(Opcode op) { return info(op).dst != Operand::unused; }
constexpr bool has_modulus(Opcode op) {
  return info(op).work == Work::sum || info(op).work == Work::product || is_transform(op);
}
constexpr bool has_second_source(Opcode op) {
  return info(op).b == Operand::limb || info(op).b == Operand::table;
}
constexpr bool uses_generator(Opcode op) { return info(op).imm == Immediate::seed; }
constexpr bool has_width(Opcode op) { return info(op).imm == Immediate::factor; }

}  // namespace fhemem::isa
