#pragma once

#include <array>
#include <compare>
#include <cstdint>
#include <string>
#include <vector>

#include "fhemem/sw/ckks/polynomial.hpp"

namespace fhemem::ckks {

// A key switches from a secret s' to a secret s. Below, sk is the client's main secret.
enum class KeyKind : uint8_t {
  relinearisation,  // from sk^2 to sk
  galois,           // from sk(X^k) to sk: apply the automorphism first, then switch
  to_sparse,        // from sk to the sparse secret, at level 0 only, before ModRaise
  from_sparse,      // from the sparse secret to sk, after ModRaise
};

struct KeyId {
  KeyKind kind = KeyKind::relinearisation;
  uint32_t galois_element = 0;  // k, for KeyKind::galois

  auto operator<=>(const KeyId&) const = default;
};

std::string name(KeyId id);

// This key's P is the product of the first so many primes of p(). That is all of them, except for
// `to_sparse`, which takes the fewest that cover q()[0]: a sparse secret is safe only under a
// small modulus.
int special_limbs(const Parameters& parameters, KeyId id);

// The seed of a digit's uniform part. That part is public, so the seed depends on no secret, and
// all clients have the same. Modulo q, the part is arith::expand_seed() over q's Montgomery radix.
constexpr uint64_t mask_seed(KeyId id, uint32_t digit) {
  const uint64_t element = id.kind == KeyKind::galois ? id.galois_element : 1;
  return static_cast<uint64_t>(id.kind) << 48 | uint64_t{digit} << 32 | element;
}

// Digit j of a key for some level. Each part has the limbs q()[0..level], then the special limbs.
//
//   parts[0] + parts[1] * s = e_j + P * s'   on the limbs of digit j,
//                           = e_j            on all others, with e_j one small polynomial.
//
// To switch d: raise each digit of d to all these limbs, sum raised_j * parts[c] over j, and divide
// by P. The two results c = 0, 1 decrypt under s to d * s'. A key for a lower level is this key
// with limbs and digits left out.
struct KeyDigit {
  std::array<Polynomial, 2> parts;
};

// Parameters::digit_count(level) digits.
using SwitchingKey = std::vector<KeyDigit>;

}  // namespace fhemem::ckks
