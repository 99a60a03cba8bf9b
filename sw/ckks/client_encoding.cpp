#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "fhemem/arith/kernels.hpp"
#include "fhemem/arith/modular.hpp"
#include "fhemem/support/error.hpp"
#include "fhemem/sw/ckks/client_state.hpp"

namespace fhemem::ckks {
namespace {

constexpr int word_bits = 62;

// The rounded products with the scale, as signed digits in base 2^62, the highest digit first.
std::vector<std::vector<int64_t>> split(const std::vector<double>& coefficients, Scale scale,
                                        Scale largest) {
  const int lower_digits = largest < 1 ? 0 : std::ilogb(largest) / word_bits;
  std::vector<Scale> weights;
  for (int k = lower_digits; k > 0; --k) weights.push_back(std::ldexp(Scale{1}, word_bits * k));
  std::vector digits(weights.size() + 1, std::vector<int64_t>(coefficients.size()));
  for (size_t i = 0; i < coefficients.size(); ++i) {
    Scale rest = coefficients[i] * scale;
    for (size_t k = 0; k < weights.size(); ++k) {
      digits[k][i] = std::llrint(rest / weights[k]);
      rest -= static_cast<Scale>(digits[k][i]) * weights[k];
    }
    digits.back()[i] = std::llrint(rest);
  }
  return digits;
}

bool is_zero(const Limb& limb) {
  return std::ranges::all_of(limb, [](uint64_t x) { return x == 0; });
}

}  // namespace

std::vector<std::vector<int64_t>> Client::State::digits_of(const Slots& slots, int level,
                                                           Scale scale) const {
  check_level(level);
  if (!std::isfinite(scale) || scale <= 0) {
    throw InputError(fmt::format("the scale is {}; it must be finite and positive", scale));
  }
  double largest_slot = 0;
  for (size_t j = 0; j < slots.size(); ++j) {
    if (!std::isfinite(slots[j].real()) || !std::isfinite(slots[j].imag())) {
      throw InputError(fmt::format("slot {} is not a finite number", j));
    }
    largest_slot = std::max({largest_slot, std::fabs(slots[j].real()), std::fabs(slots[j].imag())});
  }
  const std::vector<double> coefficients = encoder.to_coefficients(slots);
  double largest = 0;
  for (const double c : coefficients)
    largest = std::isnan(c) ? HUGE_VAL : std::max(largest, std::fabs(c));
  if (std::log2(largest * scale) >= parameters.log_q(level) - 1) {
    throw InputError(fmt::format(
        "values as large as {:.3g} do not fit: at the scale 2^{:.1f}, the {:.1f} bits of level {} "
        "hold up to {:.3g}",
        largest_slot, std::log2(scale), parameters.log_q(level), level,
        std::exp2(parameters.log_q(level) - 1 - std::log2(scale))));
  }
  return split(coefficients, scale, largest * scale);
}

Polynomial Client::State::encode(const Slots& slots, int level, Scale scale,
                                 std::span<const int64_t> noise) const {
  std::vector<std::vector<int64_t>> digits = digits_of(slots, level, scale);
  for (size_t i = 0; i < noise.size(); ++i) digits.back()[i] += noise[i];
  Polynomial plaintext(static_cast<size_t>(level) + 1);
  for_each(plaintext.size(), [&](size_t i) {
    Limb limb = reduce(digits[0], i);
    for (size_t k = 1; k < digits.size(); ++k) {
      arith::mac_const(limb, limb, reduce(digits[k], i), uint64_t{1} << word_bits, modulus(i));
    }
    ntts[i]->forward(limb);
    plaintext[i] = std::move(limb);
  });
  return plaintext;
}

Polynomial Client::encode(const Slots& slots, int level, Scale scale) const {
  return state_->encode(slots, level, scale, {});
}

Limb Client::encode_coefficients(const Slots& slots, int level, Scale scale,
                                 uint64_t modulus) const {
  const std::vector<std::vector<int64_t>> digits = state_->digits_of(slots, level, scale);
  Limb limb;
  limb.reserve(digits[0].size());
  for (const int64_t coefficient : digits[0]) {
    const auto size = static_cast<uint64_t>(std::abs(coefficient));
    if (digits.size() > 1 || size > modulus / 2) {
      throw InputError(fmt::format(
          "a plaintext at the scale 2^{:.1f} has values too large to be stored in one limb; set "
          "mapping.plaintexts=whole",
          std::log2(scale)));
    }
    limb.push_back(coefficient < 0 ? modulus - size : size);
  }
  return limb;
}

// Garner's mixed-radix form with centred digits gives the centred value exactly, with no big
// numbers. It ends as soon as the higher digits are all zero, which is early for a valid message.
Slots Client::decode(const Polynomial& plaintext, Scale scale) const {
  const State& state = *state_;
  state.check_shape(plaintext);
  const size_t n = state.parameters.n();
  Polynomial digits = plaintext;
  state.for_each(digits.size(), [&](size_t i) { state.ntts[i]->inverse(digits[i]); });

  std::vector<Scale> values(n);
  Scale weight = 1;
  for (size_t i = 0; i < digits.size(); ++i) {
    if (std::ranges::all_of(std::span(digits).subspan(i), is_zero)) break;
    const uint64_t radix = state.modulus(i);
    for (size_t k = 0; k < n; ++k) {
      const uint64_t digit = digits[i][k];
      values[k] += weight * static_cast<int64_t>(digit > radix / 2 ? digit - radix : digit);
    }
    weight *= static_cast<Scale>(radix);
    state.for_each(digits.size() - i - 1, [&](size_t offset) {
      Limb& higher = digits[i + 1 + offset];
      const uint64_t q = state.modulus(i + 1 + offset);
      Limb digit(n);
      arith::mod_change(digit, digits[i], radix, q);
      arith::sub(higher, higher, digit, q);
      arith::mul_const(higher, higher, arith::inverse_mod(radix % q, q), q);
    });
  }

  // A damaged ciphertext decrypts to numbers beyond a double. Capped, they stay fit to report.
  constexpr Scale cap = 1e100L;
  std::vector<double> coefficients(n);
  for (size_t k = 0; k < n; ++k) {
    coefficients[k] = static_cast<double>(std::clamp(values[k] / scale, -cap, cap));
  }
  return state.encoder.to_slots(coefficients);
}

}  // namespace fhemem::ckks
