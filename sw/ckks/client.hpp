#pragma once

#include <cstdint>
#include <memory>
#include <vector>

#include "fhemem/sw/ckks/keys.hpp"

namespace fhemem {
class ThreadPool;
}

namespace fhemem::ckks {

// All that the owner of the secret does: encode, encrypt, make keys, decrypt.
//
// Every result is a function of the parameters, the seed and the call's own arguments, whatever
// the number of threads and the order of calls. Nothing is cached, so the caller holds the only
// copy of a key. Keys from a seed suit a simulator; they do not protect data.
class Client {
 public:
  // Work is spread over `pool` if there is one. It must outlive the client.
  Client(const Parameters& parameters, uint64_t seed, ThreadPool* pool = nullptr);
  // With a given main secret: N coefficients in {-1, 0, 1}.
  Client(const Parameters& parameters, uint64_t seed, std::vector<int8_t> secret,
         ThreadPool* pool = nullptr);
  Client(Client&&) noexcept;
  Client& operator=(Client&&) noexcept;
  ~Client();

  const Parameters& parameters() const;
  const std::vector<int8_t>& secret() const;
  const std::vector<int8_t>& sparse_secret() const;

  // Throws an InputError for NaN, infinity, and values too large for the scale and level.
  Polynomial encode(const Slots& slots, int level, Scale scale) const;
  // The same polynomial's coefficients, modulo any odd number that is large enough to tell them.
  Limb encode_coefficients(const Slots& slots, int level, Scale scale, uint64_t modulus) const;
  // All N/2 slots.
  Slots decode(const Polynomial& plaintext, Scale scale) const;

  // Secret-key encryption. Give each ciphertext a `nonce` of its own: it selects the randomness.
  Ciphertext encrypt(const Slots& slots, int level, Scale scale, uint64_t nonce) const;
  // All N/2 slots.
  Slots decrypt(const Ciphertext& ciphertext) const;

  // One digit of a key, or all of them, for switching at `level` and below.
  KeyDigit key_digit(KeyId id, int level, int digit) const;
  SwitchingKey key(KeyId id, int level) const;

 private:
  struct State;
  std::unique_ptr<const State> state_;
};

}  // namespace fhemem::ckks
