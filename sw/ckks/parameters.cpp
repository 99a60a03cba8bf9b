#include "fhemem/sw/ckks/parameters.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <bit>
#include <cmath>
#include <numeric>
#include <set>
#include <span>

#include "fhemem/arith/modular.hpp"
#include "fhemem/arith/primes.hpp"
#include "fhemem/support/error.hpp"

namespace fhemem::ckks {
namespace {

void check_range(std::string_view what, int64_t value, int64_t lowest, int64_t highest) {
  if (value < lowest || value > highest) {
    throw InputError(fmt::format("{} is {}; it must be {} to {}", what, value, lowest, highest));
  }
}

void check_shape(int log_n, size_t limbs, int dnum) {
  check_range("ckks.log_n", log_n, min_log_n, max_log_n);
  check_range("the number of primes in the modulus chain", static_cast<int64_t>(limbs), 1,
              max_chain_length);
  check_range("ckks.dnum", dnum, 1, max_chain_length);
}

void check_weight(std::string_view key, int weight, int lowest, int log_n) {
  check_range(key, weight, lowest, 1 << max_log_n);
  if (weight <= 1 << log_n) return;
  throw InputError(fmt::format(
      "{0} is {1}, but ckks.log_n = {2} gives the secret only {3} coefficients; set {0} to at most "
      "that, or ckks.log_n to at least {4}",
      key, weight, log_n, 1 << log_n, std::bit_width(static_cast<unsigned>(weight - 1))));
}

int widest_digit_bits(const Settings& settings) {
  const auto dnum = static_cast<size_t>(settings.dnum);
  const size_t alpha = (settings.q_bits.size() + dnum - 1) / dnum;
  std::vector<int> digits(dnum);
  for (size_t i = 0; i < settings.q_bits.size(); ++i) digits[i / alpha] += settings.q_bits[i];
  return std::ranges::max(digits);
}

Parameters choose(const Settings& settings) {
  check_shape(settings.log_n, settings.q_bits.size(), settings.dnum);
  const int fewest_bits = settings.log_n + 2;
  for (const int bits : settings.q_bits) {
    check_range("a size in ckks.q_bits", bits, fewest_bits, arith::max_modulus_bits);
  }
  check_range("ckks.p_bits", settings.p_bits, fewest_bits, arith::max_modulus_bits);
  check_range("ckks.scale_bits", settings.scale_bits, 1, 2 * arith::max_modulus_bits);

  std::vector<int> sizes = settings.q_bits;
  const int special = (widest_digit_bits(settings) + settings.p_bits - 1) / settings.p_bits;
  sizes.insert(sizes.end(), static_cast<size_t>(special), settings.p_bits);
  const std::vector<uint64_t> primes = arith::choose_primes(
      settings.log_n, sizes,
      settings.friendly_moduli ? arith::PrimeKind::friendly : arith::PrimeKind::ordinary);
  return {settings.log_n,
          {primes.begin(), primes.end() - special},
          {primes.end() - special, primes.end()},
          settings.dnum,
          std::ldexp(Scale{1}, settings.scale_bits),
          settings.secret_weight,
          settings.sparse_secret_weight};
}

double log_product(std::span<const uint64_t> primes) {
  return std::accumulate(primes.begin(), primes.end(), 0.0, [](double sum, uint64_t prime) {
    return sum + std::log2(static_cast<double>(prime));
  });
}

}  // namespace

Parameters::Parameters(const Settings& settings) : Parameters(choose(settings)) {}

Parameters::Parameters(int log_n, std::vector<uint64_t> q, std::vector<uint64_t> p, int dnum,
                       Scale scale, int secret_weight, int sparse_secret_weight)
    : log_n_(log_n),
      q_(std::move(q)),
      p_(std::move(p)),
      dnum_(dnum),
      scale_(scale),
      secret_weight_(secret_weight),
      sparse_secret_weight_(sparse_secret_weight) {
  check();
}

void Parameters::check() const {
  check_shape(log_n_, q_.size(), dnum_);
  check_range("the number of special primes", static_cast<int64_t>(p_.size()), 0, max_chain_length);
  check_weight("ckks.secret_weight", secret_weight_, 0, log_n_);
  check_weight("ckks.sparse_secret_weight", sparse_secret_weight_, 1, log_n_);
  if (!std::isfinite(scale_) || scale_ < 1) {
    throw InputError(fmt::format("the scale is {}; it must be finite and at least 1", scale_));
  }
  std::set<uint64_t> seen;
  for (int i = 0; i < prime_count(); ++i) {
    if (!arith::is_ntt_prime(prime(i), log_n_)) {
      throw InputError(
          fmt::format("the modulus {} is not a prime of at most {} bits that is 1 "
                      "modulo 2N = {}",
                      prime(i), arith::max_modulus_bits, 2 * n()));
    }
    if (!seen.insert(prime(i)).second) {
      throw InputError(fmt::format("the prime {} occurs twice in Q and P", prime(i)));
    }
  }
}

LimbRange Parameters::digit(int index, int level) const {
  const int first = index * alpha();
  return {first, std::clamp(level + 1 - first, 0, alpha())};
}

double Parameters::log_q(int level) const {
  return log_product(std::span(q_).first(static_cast<size_t>(level) + 1));
}

double Parameters::log_pq() const { return log_product(q_) + log_product(p_); }

uint32_t Parameters::galois_element(int64_t steps) const {
  uint64_t element = 1;
  uint64_t power = 5;
  for (uint64_t rest = static_cast<uint64_t>(steps) % slots(); rest != 0; rest /= 2) {
    if (rest % 2 == 1) element *= power;  // wrapping at 2^64 keeps the residue modulo 2N
    power *= power;
  }
  return static_cast<uint32_t>(element % (2 * n()));
}

}  // namespace fhemem::ckks
