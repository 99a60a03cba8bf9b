#pragma once

#include <array>
#include <cstdint>
#include <initializer_list>
#include <memory>
#include <vector>

#include "fhemem/sw/ckks/polynomial.hpp"

struct evp_cipher_ctx_st;

namespace fhemem::ckks {

// A random stream that depends on its label alone: AES-128 in counter mode, under the label's
// SHA-256. Each key's digit and each ciphertext's limb has its own, so they can be made in any
// order.
class Sampler {
 public:
  explicit Sampler(std::initializer_list<uint64_t> label);

  Limb uniform(size_t n, uint64_t q);

  // Centred binomial from 21 pairs of bits: at most 21 in size, with a deviation of 3.24.
  std::vector<int64_t> error(size_t n);

  // Exactly `weight` coefficients are 1 or -1. A weight of 0 draws each uniformly from -1, 0, 1.
  std::vector<int8_t> ternary(size_t n, size_t weight);

 private:
  uint64_t word();
  uint64_t below(uint64_t bound);
  void fill(uint64_t* words, size_t count);

  std::unique_ptr<evp_cipher_ctx_st, void (*)(evp_cipher_ctx_st*)> cipher_;
  std::array<uint64_t, 512> buffer_{};
  size_t left_ = 0;
};

}  // namespace fhemem::ckks
