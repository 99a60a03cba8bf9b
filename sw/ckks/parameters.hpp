#pragma once

#include <cstdint>
#include <string_view>
#include <vector>

namespace fhemem::ckks {

// The factor between a slot's value and its encoding. Its 64-bit mantissa holds any prime exactly.
using Scale = long double;

constexpr int min_log_n = 7;
constexpr int max_log_n = 17;
constexpr int max_chain_length = 128;

// Parameters by size, as a scenario gives them.
struct Settings {
  int log_n = 16;
  int dnum = 4;                   // at most this many digits in key switching
  bool friendly_moduli = true;    // primes with few signed digits
  std::vector<int> q_bits;        // the size of each prime of the chain, level 0 first
  int p_bits = 61;                // the size of each special prime; P has as few as cover a digit
  int scale_bits = 40;            // inputs are encoded at the scale 2^scale_bits
  int secret_weight = 0;          // the secret's non-zero coefficients; 0 is dense ternary
  int sparse_secret_weight = 32;  // the same for the secret in force around ModRaise

  bool operator==(const Settings&) const = default;
};

// Standing against the 128-bit bounds on log2(PQ), the best first.
enum class Security { secure, disputed, insecure };

std::string_view name(Security security);

// The limbs first, ..., first + count - 1.
struct LimbRange {
  int first = 0;
  int count = 0;
};

// Full-RNS CKKS over Z[X]/(X^N + 1). A ciphertext at level l has the l + 1 limbs q()[0..l].
// Both constructors throw an InputError for values that cannot work.
class Parameters {
 public:
  explicit Parameters(const Settings& settings);
  // Distinct primes of at most 61 bits, each 1 modulo 2N. `p` is empty if no key is ever switched.
  Parameters(int log_n, std::vector<uint64_t> q, std::vector<uint64_t> p, int dnum, Scale scale,
             int secret_weight = 0, int sparse_secret_weight = 32);

  int log_n() const { return log_n_; }
  size_t n() const { return size_t{1} << log_n_; }
  size_t slots() const { return n() / 2; }
  int max_level() const { return static_cast<int>(q_.size()) - 1; }
  Scale scale() const { return scale_; }
  int secret_weight() const { return secret_weight_; }
  int sparse_secret_weight() const { return sparse_secret_weight_; }

  const std::vector<uint64_t>& q() const { return q_; }
  const std::vector<uint64_t>& p() const { return p_; }
  // The primes numbered through: those of Q, then those of P.
  int prime_count() const { return static_cast<int>(q_.size() + p_.size()); }
  uint64_t prime(int index) const {
    const auto i = static_cast<size_t>(index);
    return i < q_.size() ? q_[i] : p_[i - q_.size()];
  }

  // Digits are consecutive runs of alpha = ceil(limbs of Q / dnum) primes. They are the same at
  // every level, except that those above the level are absent and the last may be cut short.
  int dnum() const { return dnum_; }
  int alpha() const { return (max_level() + dnum_) / dnum_; }
  int digit_count(int level) const { return level / alpha() + 1; }
  LimbRange digit(int index, int level) const;

  double log_q(int level) const;
  double log_pq() const;
  Security security() const;
  // Of the secret that a bootstrap switches to, which masks one key under a small modulus.
  Security sparse_security() const;

  // The k of X -> X^k that moves slot j + steps to slot j: 5^steps modulo 2N. `steps` may be
  // negative.
  uint32_t galois_element(int64_t steps) const;
  uint32_t conjugation_element() const { return static_cast<uint32_t>(2 * n() - 1); }

 private:
  void check() const;

  int log_n_;
  std::vector<uint64_t> q_;
  std::vector<uint64_t> p_;
  int dnum_;
  Scale scale_;
  int secret_weight_;
  int sparse_secret_weight_;
};

// The largest log2(PQ) that gives 128 bits with a dense ternary secret; 0 if there is none.
int secure_log_pq(int log_n);

}  // namespace fhemem::ckks
