#include "fhemem/sw/mapper/lowering/rns_tables.hpp"

#include <cmath>
#include <numeric>

#include "fhemem/arith/modular.hpp"

namespace fhemem::mapper {
namespace {

using arith::inverse_mod;
using arith::mul_mod;
using arith::to_montgomery;

// Leaving a digit uncentred multiplies its noise by up to 2^9 at the largest N. With this margin
// the product is still below the rounding error of the division by P.
constexpr double uncentred_margin_bits = 14;

std::vector<Prime> range(int first, int end) {
  std::vector<Prime> primes(static_cast<size_t>(end - first));
  std::iota(primes.begin(), primes.end(), static_cast<Prime>(first));
  return primes;
}

template <typename Map, typename Make>
const auto& cached(Map& map, const typename Map::key_type& key, Make make) {
  const auto found = map.find(key);
  return found != map.end() ? found->second : map.emplace(key, make()).first->second;
}

}  // namespace

RnsTables::Primes RnsTables::special_primes(int count) const {
  return range(basis_.q_count, basis_.q_count + count);
}

uint64_t RnsTables::product(const Primes& primes, uint64_t q, size_t except) const {
  uint64_t result = 1;
  for (size_t i = 0; i < primes.size(); ++i) {
    if (i != except) result = mul_mod(result, basis_.moduli[primes[i]], q);
  }
  return result;
}

double RnsTables::bits(const Primes& primes) const {
  double sum = 0;
  for (const Prime prime : primes) sum += std::log2(static_cast<double>(basis_.moduli[prime]));
  return sum;
}

void RnsTables::set_offsets(Lift& lift) const {
  const Conversion& conversion = lift.conversion;
  lift.offsets.assign(conversion.targets.size(), 0);
  for (size_t t = 0; t < conversion.targets.size(); ++t) {
    const uint64_t q = basis_.moduli[conversion.targets[t]];
    for (size_t s = 0; s < conversion.sources.size(); ++s) {
      const uint64_t half = basis_.moduli[conversion.sources[s]] / 2;
      lift.offsets[t] =
          arith::sub_mod(lift.offsets[t], mul_mod(half, conversion.factor(t, s), q), q);
    }
  }
}

Lift RnsTables::plain_lift(Primes sources, Primes targets, const std::vector<uint64_t>& multipliers,
                           Centring centring) {
  Lift lift;
  lift.centring = centring;
  for (size_t s = 0; s < sources.size(); ++s) {
    const uint64_t q = basis_.moduli[sources[s]];
    lift.intt_factors.push_back(inverse_mod(to_montgomery(product(sources, q, s), q), q));
  }
  for (size_t t = 0; t < targets.size(); ++t) {
    const uint64_t q = basis_.moduli[targets[t]];
    for (size_t s = 0; s < sources.size(); ++s) {
      lift.conversion.factors.push_back(mul_mod(product(sources, q, s), multipliers[t], q));
    }
    lift.ntt_factors.push_back(centring == Centring::mod_change ? multipliers[t] : 1);
  }
  lift.conversion.id = conversions_++;
  lift.conversion.sources = std::move(sources);
  lift.conversion.targets = std::move(targets);
  if (centring == Centring::shift) set_offsets(lift);
  return lift;
}

Lift RnsTables::lift(Primes sources, Primes targets, std::vector<uint64_t> multipliers,
                     bool centred) {
  multipliers.resize(targets.size(), 1);
  for (size_t t = 0; t < targets.size(); ++t) {
    multipliers[t] = to_montgomery(multipliers[t], basis_.moduli[targets[t]]);
  }
  Centring centring = Centring::none;
  if (centred) centring = sources.size() == 1 ? Centring::mod_change : Centring::shift;
  return plain_lift(std::move(sources), std::move(targets), multipliers, centring);
}

Division RnsTables::division(Primes divisors, Primes targets) {
  Division division;
  std::vector<uint64_t> negated;
  for (const Prime target : targets) {
    const uint64_t q = basis_.moduli[target];
    division.inverses.push_back(inverse_mod(product(divisors, q), q));
    negated.push_back(q - division.inverses.back());
  }
  division.lift = lift(std::move(divisors), std::move(targets), std::move(negated), true);
  return division;
}

const Lift& RnsTables::mod_up(int level, int digit, int special) {
  return cached(mod_ups_, {level, digit, special}, [&] {
    const int first = digit * basis_.alpha;
    const int end = std::min(first + basis_.alpha, level + 1);
    const Primes sources = range(first, end);
    const Primes p = special_primes(special);
    Primes targets = range(0, level + 1);
    targets.erase(targets.begin() + first, targets.begin() + end);
    // Those of P come first, as ModDown starts from them.
    targets.insert(targets.begin(), p.begin(), p.end());
    const bool centred = basis_.centre_digits && bits(p) < bits(sources) + uncentred_margin_bits;
    return lift(sources, std::move(targets), {}, centred);
  });
}

const Lift& RnsTables::mod_raise(int level, int special) {
  return cached(mod_raises_, {level, special}, [&] {
    Primes targets = special_primes(special);
    for (const Prime prime : range(1, level + 1)) targets.push_back(prime);
    return lift({0}, std::move(targets), {}, true);
  });
}

const Lift& RnsTables::extension(int level) {
  return cached(extensions_, level, [&] {
    Lift lift;
    lift.conversion = {conversions_++, {wide_prime}, range(0, level + 1), {}};
    lift.centring = Centring::mod_change;
    for (const Prime prime : lift.conversion.targets)
      lift.ntt_factors.push_back(to_montgomery(1, basis_.moduli[prime]));
    return lift;
  });
}

const std::vector<uint64_t>& RnsTables::special_product(int first, int end) {
  return cached(special_products_, {first, end}, [&] {
    const Primes primes = range(basis_.q_count + first, basis_.q_count + end);
    std::vector<uint64_t> residues;
    for (const Prime prime : range(0, basis_.q_count))
      residues.push_back(product(primes, basis_.moduli[prime]));
    return residues;
  });
}

const Division& RnsTables::mod_down(int level, int special) {
  return cached(mod_downs_, {level, special},
                [&] { return division(special_primes(special), range(0, level + 1)); });
}

const Division& RnsTables::rescale(int level) {
  return cached(rescales_, level,
                [&] { return division(range(level, level + 1), range(0, level)); });
}

// With r the lift of x mod P, and t the centred residue of (x - r) / P modulo q, the result is
// ((x - r) / P - t) / q. Both r and t are known in coefficient form, so they are summed there.
const DoubleDivision& RnsTables::mod_down_and_rescale(int level, int special) {
  return cached(double_divisions_, {level, special}, [&] {
    const Primes p = special_primes(special);
    const Primes below = range(0, level);
    const uint64_t top = basis_.moduli[level];
    DoubleDivision result;
    const uint64_t p_inverse = inverse_mod(product(p, top), top);
    result.top = plain_lift(p, range(level, level + 1), {top - p_inverse}, Centring::shift);

    Lift& rest = result.rest;
    rest.centring = Centring::shift;
    rest.intt_factors = result.top.intt_factors;
    rest.intt_factors.push_back(mul_mod(p_inverse, inverse_mod(to_montgomery(1, top), top), top));
    rest.ntt_factors.assign(below.size(), 1);
    rest.conversion = {.id = conversions_++, .sources = p, .targets = below, .factors = {}};
    rest.conversion.sources.push_back(static_cast<Prime>(level));
    for (const Prime target : below) {
      const uint64_t q = basis_.moduli[target];
      const uint64_t q_inverse = inverse_mod(top % q, q);
      const uint64_t pq_inverse = mul_mod(q_inverse, inverse_mod(product(p, q), q), q);
      result.inverses.push_back(pq_inverse);
      for (size_t s = 0; s < p.size(); ++s) {
        rest.conversion.factors.push_back(
            mul_mod(product(p, q, s), to_montgomery(q - pq_inverse, q), q));
      }
      rest.conversion.factors.push_back(to_montgomery(q - q_inverse, q));
    }
    set_offsets(rest);
    return result;
  });
}

}  // namespace fhemem::mapper
