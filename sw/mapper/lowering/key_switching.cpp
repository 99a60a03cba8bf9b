// Hybrid key switching (Han and Ki, "Better Bootstrapping for Approximate Homomorphic Encryption").
#include "fhemem/arith/modular.hpp"
#include "fhemem/sw/mapper/lowering/evaluator.hpp"

namespace fhemem::mapper {

using isa::Opcode;

Poly Evaluator::for_fewer_primes(Poly c, KeyRef key) {
  if (key.used == key.made) return c;
  std::vector<uint64_t> inverses = tables_.special_product(key.used, key.made);
  for (size_t i = 0; i < c.size(); ++i)
    inverses[i] = arith::inverse_mod(inverses[i], modulus(c[i]));
  return multiply_constant(std::move(c), inverses);
}

void Evaluator::accumulate(Cipher& sums, Limb x, uint32_t digit, KeyRef key) {
  const size_t place = position(x.prime(), sums[0].size() - static_cast<size_t>(key.used));
  const auto key_limbs = static_cast<uint32_t>(key.level + 1 + key.stored);
  const auto in_key =
      static_cast<uint32_t>(position(x.prime(), static_cast<size_t>(key.level) + 1));
  const auto add = [&](uint32_t part, Limb factor) {
    Limb& total = sums[part][place];
    if (key.seeded && part == 1) {
      const uint64_t seed = ckks::mask_seed(*key.seeded, digit);
      total = total ? machine_.binary(Opcode::mac_seed, std::move(factor), std::move(total), seed)
                    : machine_.unary(Opcode::mul_seed, std::move(factor), seed);
      return;
    }
    const uint32_t parts = key.seeded ? 1 : 2;
    Limb k = machine_.constant(key.group, (parts * digit + part) * key_limbs + in_key);
    total = total ? machine_.mac(std::move(total), std::move(factor), std::move(k))
                  : machine_.binary(Opcode::mul, std::move(factor), std::move(k), 0);
  };
  add(1, x);
  add(0, std::move(x));
}

// Only one raised digit is held at a time. The addend goes into the sums early, to free its room.
Cipher Evaluator::switch_key(Poly c, Cipher addend, KeyRef key) {
  c = for_fewer_primes(std::move(c), key);
  const int level = static_cast<int>(c.size()) - 1;
  const int alpha = tables_.basis().alpha;
  Cipher sums;
  sums.fill(Poly(c.size() + static_cast<size_t>(key.used)));
  std::vector<uint64_t> factors;
  for (int i = 0; i <= level; ++i)
    factors.push_back(tables_.mod_up(level, i / alpha, key.used).intt_factors[i % alpha]);
  Poly evaluations = c;
  machine_.transform(Opcode::intt, c, factors);
  for (int i = 0; i <= level; ++i) {
    accumulate(sums, std::move(evaluations[i]), i / alpha, key);
    for (size_t part = 0; part < 2; ++part) fold(sums[part][i], addend[part], i, key.used);
  }
  for (int digit = 0; digit <= level / alpha; ++digit) {
    const Lift& mod_up = tables_.mod_up(level, digit, key.used);
    Limbs own;
    for (const Prime prime : mod_up.conversion.sources) own.push_back(std::move(c[prime]));
    for (Limb& limb : extend(mod_up, std::move(own))) accumulate(sums, std::move(limb), digit, key);
  }
  for (size_t part = 0; part < 2; ++part) {
    for (size_t i = c.size(); i < addend[part].size(); ++i)
      fold(sums[part][i], addend[part], i, key.used);
  }
  return sums;
}

// Takes limb i of an addend, which may be empty or raised, into a raised sum.
void Evaluator::fold(Limb& sum, Poly& addend, size_t i, int special) {
  if (addend.empty()) return;
  const bool raised = addend.back() && addend.back().prime() >= tables_.basis().q_count;
  sum = raised ? machine_.binary(Opcode::add, std::move(sum), std::move(addend[i]), 0)
               : machine_.binary(Opcode::mac_const, std::move(addend[i]), std::move(sum),
                                 tables_.special_product(0, special)[i]);
}

Digits Evaluator::raise_digits(Poly a, KeyRef key) {
  a = for_fewer_primes(std::move(a), key);
  const int level = static_cast<int>(a.size()) - 1;
  Digits digits;
  for (int digit = 0; digit <= level / tables_.basis().alpha; ++digit) {
    const Lift& mod_up = tables_.mod_up(level, digit, key.used);
    Poly& raised = digits.emplace_back(a.size() + static_cast<size_t>(key.used));
    Limbs own;
    for (const Prime prime : mod_up.conversion.sources)
      own.push_back(raised[prime] = std::move(a[prime]));
    for (Limb& limb : lift(mod_up, std::move(own))) {
      const size_t place = position(limb.prime(), a.size());
      raised[place] = std::move(limb);
    }
  }
  return digits;
}

Cipher Evaluator::switch_digits(Digits c, uint32_t galois_element, Cipher addend, KeyRef key) {
  Cipher sums;
  sums.fill(Poly(c[0].size()));
  for (uint32_t digit = 0; digit < c.size(); ++digit) {
    for (Limb& x : c[digit]) {
      if (galois_element != 1) x = machine_.unary(Opcode::automorph, std::move(x), galois_element);
      accumulate(sums, std::move(x), digit, key);
    }
  }
  for (size_t part = 0; part < 2; ++part)
    sums[part] = sum(Opcode::add, std::move(sums[part]), std::move(addend[part]));
  return sums;
}

Poly Evaluator::mod_down(Poly raised) {
  const int special = special_of(raised);
  divide(tables_.mod_down(static_cast<int>(raised.size()) - special - 1, special), raised);
  return raised;
}

void Evaluator::mod_down_and_rescale(Poly& raised) {
  const int special = special_of(raised);
  const size_t top = raised.size() - static_cast<size_t>(special) - 1;
  const DoubleDivision& division = tables_.mod_down_and_rescale(static_cast<int>(top), special);

  // The limbs modulo P, and the top limb of the quotient but for the rounding.
  Limbs dropped;
  for (size_t i = top + 1; i < raised.size(); ++i) dropped.push_back(std::move(raised[i]));
  dropped.push_back(std::move(raised[top]));
  raised.resize(top);
  machine_.transform(Opcode::intt, dropped, division.rest.intt_factors);
  shift_to_centre(dropped);

  Limbs rounding;
  convert(division.top, std::span(dropped).first(dropped.size() - 1), rounding);
  dropped.back() =
      machine_.binary(Opcode::add, std::move(dropped.back()), std::move(rounding[0]), 0);
  Limbs corrections;
  convert(division.rest, dropped, corrections);
  dropped.clear();
  machine_.transform(Opcode::ntt, corrections, division.rest.ntt_factors);
  raised = multiply_constant(std::move(raised), division.inverses, std::move(corrections));
}

}  // namespace fhemem::mapper
