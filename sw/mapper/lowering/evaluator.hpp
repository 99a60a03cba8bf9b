#pragma once

#include <array>
#include <optional>
#include <span>
#include <vector>

#include "fhemem/sw/ckks/keys.hpp"
#include "fhemem/sw/mapper/limb_machine.hpp"
#include "fhemem/sw/mapper/lowering/rns_tables.hpp"

namespace fhemem::mapper {

// Limb i is modulo prime i, in Montgomery form. A *raised* polynomial goes on with limbs modulo P.
// As a part of a ciphertext, it holds P times its value.
using Poly = Limbs;
using Cipher = std::array<Poly, 2>;
using Digits = std::vector<Poly>;

// A switching key among the constants: by digit, then part, then the limbs 0..level and P's.
struct KeyRef {
  uint32_t group = 0;
  int level = 0;
  int stored = 0;  // primes of P
  // A switch may divide by fewer primes than the key was made with. It then takes the inverse of
  // the others into what it switches.
  int used = 0;
  int made = 0;
  std::optional<ckks::KeyId> seeded{};  // which key it is, if only its first parts are stored
};

// CKKS in terms of limb operations. Polynomials are in evaluation form unless stated otherwise.
// Operands are taken by value: move in those that are not needed again, and their room is reused.
class Evaluator {
 public:
  // All the evaluators of one machine share their tables, since it knows conversions by number.
  Evaluator(LimbMachine& machine, RnsTables& tables) : machine_(machine), tables_(tables) {}

  // add, sub or mul, limb by limb.
  Poly combine(isa::Opcode op, Poly a, Poly b);
  // add or sub. The result is raised if an operand is, and an empty operand is zero.
  Poly sum(isa::Opcode op, Poly a, Poly b);
  Poly negate(Poly a);
  Poly automorph(Poly a, uint32_t galois_element);
  // The residues are plain, one for each limb. An addend may be empty.
  Poly add_constant(Poly a, std::span<const uint64_t> residues);
  Poly multiply_constant(Poly a, std::span<const uint64_t> residues, Poly addend = {});
  // Adds the product to `addend`, unless that is empty.
  Cipher multiply_plain(Cipher a, Poly plaintext, Cipher addend);
  // The limbs 0..level of a constant, which is extended if it is stored small.
  Poly plaintext(uint32_t group, int level, bool small);

  // ntt or intt of every limb of every part.
  void transform(isa::Opcode op, std::span<Poly> parts);
  // Divides every part by its last prime, rounding to nearest. For a raised part, that and ModDown
  // share one round of transforms, and give the same bits as one after the other.
  void rescale(std::span<Poly> parts);
  // From level 0, with centred coefficients. It is raised too if `special` is not 0.
  Poly mod_raise(Poly a, int level, int special);

  std::array<Poly, 3> tensor(Cipher a, Cipher b);

  // These give addend + c * key, raised. A part of the addend may be empty or raised.
  Cipher switch_key(Poly c, Cipher addend, KeyRef key);
  Cipher switch_digits(Digits c, uint32_t galois_element, Cipher addend, KeyRef key);
  // ModUp: each digit of `a`, modulo all its primes and those of P that the key uses.
  Digits raise_digits(Poly a, KeyRef key);
  Poly mod_down(Poly raised);

  // The primes of P that a polynomial has.
  int special_of(const Poly& poly) const;

 private:
  uint64_t modulus(const Limb& limb) const { return tables_.basis().moduli[limb.prime()]; }
  // Where a prime's limb goes in a polynomial of so many limbs of Q.
  size_t position(Prime prime, size_t limbs) const;

  void shift_to_centre(std::span<Limb> limbs);
  void convert(const Lift& lift, std::span<const Limb> inputs, Limbs& outputs);
  Limbs lift(const Lift& lift, Limbs inputs);
  // The same from coefficient form.
  Limbs extend(const Lift& lift, Limbs inputs);
  void divide(const Division& division, Poly& part);
  void mod_down_and_rescale(Poly& raised);

  Poly for_fewer_primes(Poly c, KeyRef key);
  void fold(Limb& sum, Poly& addend, size_t i, int special);
  void accumulate(Cipher& sums, Limb x, uint32_t digit, KeyRef key);

  LimbMachine& machine_;
  RnsTables& tables_;
};

}  // namespace fhemem::mapper
