#include "fhemem/sw/mapper/lowering/lower.hpp"

#include <algorithm>
#include <numeric>

#include "fhemem/sw/mapper/lowering/steps.hpp"
#include "fhemem/sw/mapper/lowering/walk.hpp"

namespace fhemem::mapper {
namespace {

Basis basis_of(const ckks::Parameters& parameters) {
  Basis basis{parameters.q(), parameters.max_level() + 1, parameters.alpha()};
  basis.moduli.insert(basis.moduli.end(), parameters.p().begin(), parameters.p().end());
  return basis;
}

std::vector<ConstantGroup> constant_groups(const Analysis& analysis, const Basis& basis) {
  const trace::Program& program = analysis.program;
  std::vector<ConstantGroup> groups;
  for (uint32_t i = 0; i < program.keys.size(); ++i) {
    const KeyRef key = analysis.key(i, program.keys[i].level);
    const bool whole_p = analysis.key(i, 0).used == key.stored;
    groups.push_back(key_limbs(basis, key,
                               analysis.summed[i] ? 1 : program.parameters.digit_count(key.level),
                               whole_p ? std::span<const int>{} : analysis.special));
    groups.back().digits_summed = analysis.summed[i];
  }
  const auto add = [&](int level) {
    const bool small = analysis.is_small(static_cast<uint32_t>(groups.size()));
    ConstantGroup& group = groups.emplace_back();
    if (small) return group.primes.push_back(wide_prime);
    group.primes.resize(level + 1);
    std::iota(group.primes.begin(), group.primes.end(), Prime{0});
  };
  for (const trace::Plaintext& plaintext : program.plaintexts) add(plaintext.level);
  add(analysis.monomial_level);
  // The monomial serves every level up to its own.
  if (!groups.back().is_small()) groups.back().levels = groups.back().primes;
  return groups;
}

}  // namespace

ConstantGroup key_limbs(const Basis& basis, KeyRef key, int digits, std::span<const int> special) {
  ConstantGroup group{.primes = {}, .is_key = true, .parts = key.seeded ? 1U : 2U};
  const auto parts = static_cast<int>(group.parts);
  for (int part = 0; part < parts * digits; ++part) {
    const auto add = [&](int prime, int64_t level) {
      group.primes.push_back(static_cast<Prime>(prime));
      group.levels.push_back(
          static_cast<uint16_t>(std::max<int64_t>(level, int64_t{part / parts} * basis.alpha)));
    };
    for (int i = 0; i <= key.level; ++i) add(i, i);
    for (int i = 0; i < key.stored; ++i)
      add(basis.q_count + i, std::ranges::upper_bound(special, i) - special.begin());
  }
  return group;
}

LimbProgram lower(const trace::Program& program, const Techniques& techniques) {
  const Basis basis = basis_of(program.parameters);
  const auto analysis = std::make_shared<const Analysis>(program, techniques);
  const auto tables = std::make_shared<RnsTables>(basis);

  LimbProgram lowered;
  lowered.log_n = program.parameters.log_n();
  lowered.moduli = basis.moduli;
  lowered.q_count = static_cast<uint32_t>(basis.q_count);
  lowered.constants = constant_groups(*analysis, basis);
  lowered.steps = describe_steps(*analysis, *tables, lowered.constants);
  lowered.output_limbs = lowered.steps.back().live.limbs;
  lowered.with = [&program, techniques](Techniques other) {
    other.small_from_limbs = techniques.small_from_limbs;
    other.seeded_keys = techniques.seeded_keys;
    return lower(program, other);
  };
  lowered.start = [analysis, tables](LimbMachine& machine, uint32_t first_step,
                                     const LimbSource& source) {
    auto walk = std::make_unique<Walk>(*analysis, *tables, machine);
    walk->begin(first_step, source);
    return walk;
  };
  return lowered;
}

}  // namespace fhemem::mapper
