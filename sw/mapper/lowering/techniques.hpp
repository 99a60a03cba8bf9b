#pragma once

namespace fhemem::mapper {

// The ways in which lowering saves work or room. docs/results/mapping.md has the gain of each.
struct Techniques {
  // These change no bit of a result.
  bool digit_by_digit = true;  // a key switch finishes one digit before it raises the next
  bool fused_products = true;  // a product with a plaintext or a number is added as it is made

  // These change the noise, and so the digest.
  bool late_division = true;         // a key switch's result stays modulo PQ for as long as it can
  bool late_relinearisation = true;  // a sum of products is relinearised once
  bool fewer_primes = true;          // a key switch uses no more of P than its level needs
  bool summed_digits = true;         // the switch after ModRaise raises no digits

  // Planning decides this one. A plaintext of this many limbs or more is stored as one.
  unsigned small_from_limbs = ~0U;
  // The hardware decides this one. The uniform part of a key is made from its seed as it is used.
  bool seeded_keys = false;

  bool operator==(const Techniques&) const = default;
};

}  // namespace fhemem::mapper
