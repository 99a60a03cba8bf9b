#pragma once

#include <functional>
#include <memory>
#include <span>
#include <vector>

#include "fhemem/arith/ntt.hpp"
#include "fhemem/sw/ckks/client.hpp"
#include "fhemem/sw/ckks/encoder.hpp"

// What the sources of Client share.
namespace fhemem::ckks {

// The second word of a Sampler's label, after the seed. Digests depend on these numbers.
namespace stream {
constexpr uint64_t secret = 0;
constexpr uint64_t sparse_secret = 1;
constexpr uint64_t ciphertext_mask = 2;
constexpr uint64_t ciphertext_error = 3;
constexpr uint64_t key_error = 5;
}  // namespace stream

struct Client::State {
  State(Parameters ring, uint64_t random_seed, std::vector<int8_t> main_secret,
        ThreadPool* threads);

  void for_each(size_t count, const std::function<void(size_t)>& body) const;
  void check_level(int level) const;
  void check_shape(const Polynomial& polynomial) const;

  // Primes are numbered as in Parameters::prime.
  uint64_t modulus(size_t prime) const { return ntts[prime]->modulus(); }
  Limb reduce(std::span<const int64_t> coefficients, size_t prime) const;
  Limb transform(std::span<const int8_t> ternary, size_t prime) const;

  // The rounded coefficients, as signed digits in base 2^62, the highest digit first.
  std::vector<std::vector<int64_t>> digits_of(const Slots& slots, int level, Scale scale) const;
  // The encoding of `slots` plus `noise`, which may be empty.
  Polynomial encode(const Slots& slots, int level, Scale scale,
                    std::span<const int64_t> noise) const;

  Parameters parameters;
  uint64_t seed;
  ThreadPool* pool;
  Encoder encoder;
  std::vector<int8_t> secret;
  std::vector<int8_t> sparse_secret;
  std::vector<std::unique_ptr<arith::Ntt>> ntts;
  std::vector<Limb> secret_limbs;  // modulo every prime
};

}  // namespace fhemem::ckks
