#pragma once

// The analysis in the paper's introduction: what one multiplication asks of an ASIC's memory. It is
// arithmetic, and nothing is simulated. The paper gives L = 30 and 64-bit words, but neither the
// number of digits nor the clock.
namespace fhemem::paper {

struct Multiplication {
  int log_n = 17;
  int dnum = 1;  // only with one digit do two operands double the key's traffic, as the paper says

  static constexpr int limbs = 30;
  static constexpr double clock_hz = 1.2e9;  // assumed

  constexpr int raised_limbs() const { return limbs + (limbs + dnum - 1) / dnum; }
  constexpr double limb_bytes() const { return 8.0 * (1 << log_n); }
  constexpr double key_bytes() const { return 2 * dnum * raised_limbs() * limb_bytes(); }
  constexpr double ciphertext_bytes() const { return 2 * limbs * limb_bytes(); }

  // The key, both operands, the three parts of their product, and the raised digits.
  constexpr double working_set_bytes() const {
    return key_bytes() + 2 * ciphertext_bytes() +
           (3 * limbs + dnum * raised_limbs()) * limb_bytes();
  }

  // The bandwidth that brings the key and `operands` ciphertexts in the time of the key switch's
  // transforms, on units that each do a butterfly a cycle.
  constexpr double bytes_per_s(double ntt_units, int operands) const {
    const double butterflies = (dnum + 2.0) * raised_limbs() * (1 << (log_n - 1)) * log_n;
    return (key_bytes() + operands * ciphertext_bytes()) * ntt_units * clock_hz / butterflies;
  }
};

}  // namespace fhemem::paper
