#include "fhemem/sw/library/kernels/bootstrapper.hpp"

#include <algorithm>
#include <bit>
#include <cmath>
#include <numbers>

#include "fhemem/sw/library/kernels/dft.hpp"

// With SlotToCoeff first (Chen and Han, EUROCRYPT 2018), EvalMod sees the slots' own values. Real
// slots then need one EvalMod, precision does not depend on the data, and SlotToCoeff runs on four
// limbs or fewer. The sparse secret around ModRaise is that of Bossuat et al., ACNS 2022.
namespace fhemem::library {
namespace {

using ckks::Scale;
using trace::Value;

constexpr Real two_pi = 2 * std::numbers::pi_v<Real>;

// ModRaise adds I * q0 to a coefficient, where I is the rounded sum of 33 numbers uniform in
// [-1/2, 1/2]. It reaches this size with probability 2 / 33!, or 2^-121.
constexpr int wrap_bound = 16;
constexpr int double_angles = 3;
constexpr int cosine_levels = eval_mod_levels - double_angles;

// q0 over the largest coefficient. The sine's curvature falls with its square, and noise grows
// with it.
constexpr Real message_ratio = 0x1p13L;

// The factor g for which g sin(t) strays least from t on the message's range: by a quarter as much
// as sin(t) does.
constexpr Real sine_gain = 1 + (two_pi / message_ratio) * (two_pi / message_ratio) / 8;

// Doubling its angle gives sin(2 pi t) at x = t / wrap_bound. It is exact wherever t is whole (Han
// and Ki, CT-RSA 2020), so its error shrinks with the message.
Chebyshev cosine() {
  std::vector<Real> points;
  for (int i = 1 - wrap_bound; i < wrap_bound; ++i) {
    points.push_back(static_cast<Real>(i) / wrap_bound);
  }
  return Chebyshev::through(
      [](Real x) { return std::cos(two_pi * (x * wrap_bound - 0.25L) / (1 << double_angles)); },
      points);
}

// Merging fewer than three stages saves no key switches, and each level costs a limb.
int factor_count(size_t slots, int fewest, int most) {
  return std::clamp((std::countr_zero(slots) + 2) / 3, fewest, most);
}

// Each bound has plaintexts of its own for one factor, so bounds are rounded up to powers of two.
// One that is just above a power of two is not worth a bit of precision.
Real rounded(double bound) {
  return std::exp2(std::ceil(std::log2(std::max(bound * 0.9, 0x1p-4))));
}

}  // namespace

Bootstrapper::Bootstrapper(trace::Tracer& tracer, Rotations rotations)
    : tracer_(tracer),
      rotations_(rotations),
      eval_mod_level_(tracer.parameters().max_level() - coeff_to_slot_levels),
      cosine_(tracer.parameters(), cosine()) {}

const Bootstrapper::Transforms& Bootstrapper::transforms(size_t period, bool folded) {
  const auto [place, is_new] = transforms_.try_emplace({period, folded});
  Transforms& maps = place->second;
  if (!is_new) return maps;
  const size_t slots = maps.slots = folded ? period / 2 : period;
  for (DftFactor& factor :
       slot_to_coeff(slots, factor_count(slots, 1, slot_to_coeff_levels), folded)) {
    maps.to_coefficients.emplace_back(tracer_, std::move(factor.diagonals), period, rotations_);
  }
  // CoeffToSlot also divides by N, which is too much for the plaintexts of a single level.
  for (DftFactor& factor :
       coeff_to_slot(slots, factor_count(slots, 2, coeff_to_slot_levels), folded)) {
    // Rounding errs by the root of the number of coefficients, against entries of 2^-stages.
    maps.weights.push_back(
        std::ldexp(std::sqrt(static_cast<Scale>(factor.diagonals.slots)), factor.stages));
    maps.to_slots.emplace_back(tracer_, std::move(factor.diagonals), period, rotations_);
  }
  return maps;
}

Value Bootstrapper::slots_to_coefficients(Value x, const Transforms& maps, Scale scale) const {
  // The scale falls at the last factor but one. The last has the most to lose from rounding, and
  // an earlier fall would expose the slots to noise before they have grown.
  const int count = static_cast<int>(maps.to_coefficients.size());
  for (const LinearMap& map : maps.to_coefficients) {
    const Scale change = x.level() == std::min(count, 2) ? scale / x.scale() : 1;
    x = rescale(map(x, change * tracer_.divisor(x.level())));
  }
  return x;
}

Value Bootstrapper::coefficients_to_slots(Value x, const Transforms& maps) const {
  // The scale that repeated squaring keeps near the primes.
  Scale target = tracer_.divisor(eval_mod_level_ - cosine_levels + 1);
  for (int level = eval_mod_level_ - cosine_levels + 2; level <= eval_mod_level_; ++level) {
    target = std::sqrt(target * tracer_.divisor(level));
  }
  Scale total = target / x.scale();
  const int count = static_cast<int>(maps.to_slots.size());
  for (int i = 0; i < count; ++i) total *= tracer_.divisor(x.level() - i) / maps.weights[i];
  const Scale share = std::pow(total, Scale{1} / count);
  for (int i = 0; i < count; ++i) x = rescale(maps.to_slots[i](x, share * maps.weights[i]));
  return x;
}

// sin(2 pi wrap_bound x) at the given scale.
Value Bootstrapper::eval_mod(Value x, Scale scale) const {
  for (int level = x.level() - eval_mod_levels + 1; level <= x.level() - cosine_levels; ++level) {
    scale = std::sqrt(2 * scale * tracer_.divisor(level));
  }
  x = cosine_(x, scale);
  for (int i = 0; i < double_angles; ++i) {
    x = rescale(x * x);
    x = set_scale(x, x.scale() / 2) - 1;
  }
  return x;
}

Value Bootstrapper::operator()(Value x, const Range& range, Scale scale) {
  // Real slots fit a ring of half the degree, which saves each transform a stage.
  const bool folded = range.real && range.slots > 1;
  const Transforms& maps = transforms(range.slots, folded);
  const auto q0 = static_cast<Scale>(tracer_.parameters().q()[0]);
  const Real ratio = message_ratio * rounded(range.bound);

  x = drop(x, static_cast<int>(maps.to_coefficients.size()));
  // Imaginary noise would end up in another slot. The doubling makes up for the halves being
  // averaged below, where the folded transform wants them added.
  if (folded) x += conjugate(x);
  x = slots_to_coefficients(x, maps, q0 / ratio);
  x = switch_key(x, ckks::KeyKind::to_sparse);
  x = mod_raise(x, eval_mod_level_ + static_cast<int>(maps.to_slots.size()));
  x = switch_key(x, ckks::KeyKind::from_sparse);

  // Summing the repeats of sparse slots clears the coefficients that carry no message.
  Scale gain = 2;  // from adding the conjugate below
  for (size_t steps = maps.slots; steps < tracer_.parameters().slots(); steps *= 2) {
    x += rotate(x, static_cast<int64_t>(steps));
    gain *= 2;
  }
  x = coefficients_to_slots(set_scale(x, q0 * wrap_bound * gain), maps);

  const Scale sine_scale = scale * ratio / two_pi * sine_gain;
  const Value mirrored = conjugate(x);
  // It comes first, so that one value waits for the first EvalMod and not two.
  const Value imaginary = range.real ? Value() : multiply_i(mirrored - x);
  Value sine = eval_mod(x + mirrored, sine_scale);
  if (imaginary) sine += multiply_i(eval_mod(imaginary, sine_scale));
  return set_scale(sine, scale);
}

}  // namespace fhemem::library
