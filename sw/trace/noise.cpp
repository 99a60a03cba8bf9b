#include "fhemem/sw/trace/noise.hpp"

#include <algorithm>
#include <cmath>

#include "fhemem/sw/ckks/encoder.hpp"
#include "fhemem/sw/trace/evaluate.hpp"

// A polynomial with N independent coefficients of variance v has slots of variance N v. Variances
// here are those of coefficients, in the units of the integers (Kim, Papadimitriou and Polyakov,
// "Approximate Homomorphic Encryption with Reduced Approximation Error", CT-RSA 2022).
namespace fhemem::trace {
namespace {

constexpr double rounding = 1.0 / 12;
constexpr double fresh = 10.5;  // of the centred binomial distribution

// The encoder's transforms are in double precision, relative to the largest slot.
constexpr double transform_error = 0x1p-51;

// EvalMod takes g sin(t) for t, which errs by this part of q0 at the end of a message's range.
constexpr double sine_error = 0x1p-38;

// One draw can come out small by chance, where a single slot has most of the error.
constexpr uint64_t trials = 2;

// SplitMix64.
class Stream {
 public:
  explicit Stream(uint64_t seed) : state_(seed) {}

  uint64_t next() {
    uint64_t z = state_ += 0x9e3779b97f4a7c15;
    z = (z ^ (z >> 30)) * 0xbf58476d1ce4e5b9;
    z = (z ^ (z >> 27)) * 0x94d049bb133111eb;
    return z ^ (z >> 31);
  }

  // In [-1/2, 1/2).
  double uniform() { return static_cast<double>(next() >> 11) * 0x1p-53 - 0.5; }

 private:
  uint64_t state_;
};

uint64_t mix(std::initializer_list<uint64_t> words) {
  uint64_t hash = 0;
  for (const uint64_t word : words) hash = Stream(hash ^ word).next();
  return hash;
}

double largest(const Slots& slots) {
  double size = 0;
  for (const auto& slot : slots)
    size = std::max({size, std::fabs(slot.real()), std::fabs(slot.imag())});
  return size;
}

void repeat(Slots& slots, size_t count) {
  const size_t period = slots.size();
  slots.resize(count);
  for (size_t j = period; j < count; ++j) slots[j] = slots[j - period];
}

// `deviation` is the root of the mean square of the noise's modulus.
void disturb(Slots& slots, double deviation, uint64_t seed) {
  Stream stream(seed);
  const double width = deviation / std::sqrt(2 * rounding);
  for (auto& slot : slots) {
    slot += std::complex<double>{width * stream.uniform(), width * stream.uniform()};
  }
}

class Trial {
 public:
  Trial(const Program& program, uint64_t seed)
      : program_(program),
        ring_(program.parameters),
        n_(static_cast<double>(ring_.n())),
        encoder_(ring_.log_n()),
        seed_(seed),
        seeds_(program.ops.size()) {}

  std::vector<Slots> run(const std::vector<Slots>& inputs) {
    return evaluate(program_, inputs,
                    {[this](ValueId id, Slots& slots) { result(id, slots); },
                     [this](const Op& op, Slots& slots) { plaintext(op, slots); },
                     [this](const Op& op) { return constant(op); }});
  }

 private:
  // Of the rounding of both parts of a ciphertext.
  double rounded_parts(int secret_weight) const {
    return rounding * (1 + (secret_weight == 0 ? 2 * n_ / 3 : secret_weight));
  }

  // The keys' noise times the digits, over P; and then the rounding of that division.
  double key_switch(const Op& op) const {
    const ckks::KeyId key = program_.keys[op.index].id;
    const int special = ckks::special_limbs(ring_, key);
    Scale p = 1;
    for (int i = 0; i < special; ++i) p *= static_cast<Scale>(ring_.p()[static_cast<size_t>(i)]);
    Scale digits = 0;
    for (int d = 0; d < ring_.digit_count(op.level); ++d) {
      const auto [first, count] = ring_.digit(d, op.level);
      Scale ratio = 1 / p;
      for (int i = first; i < first + count; ++i) ratio *= static_cast<Scale>(ring_.prime(i));
      digits += ratio * ratio * count * rounding;
    }
    const bool sparse = key.kind == ckks::KeyKind::to_sparse;
    return n_ * fresh * static_cast<double>(digits) +
           special * rounded_parts(sparse ? ring_.sparse_secret_weight() : ring_.secret_weight());
  }

  double variance(const Op& op) const {
    switch (op.kind) {
      case OpKind::input:
        return fresh + rounding;
      case OpKind::rescale:
        return rounded_parts(ring_.secret_weight());
      case OpKind::multiply:
      case OpKind::rotate:
      case OpKind::rotate_hoisted:
      case OpKind::conjugate:
      case OpKind::switch_key:
        return key_switch(op);
      default:
        return 0;
    }
  }

  void result(ValueId id, Slots& slots) {
    const Op& op = program_.ops[id];
    // Equal operations on equal operands give equal noise, which a sum of them does not average.
    const auto seed_of = [&](ValueId operand) { return operand == no_value ? 0 : seeds_[operand]; };
    const uint64_t seed = seeds_[id] =
        mix({seed_, static_cast<uint64_t>(op.kind), static_cast<uint64_t>(op.level), op.index,
             seed_of(op.a), seed_of(op.b)});
    if (op.kind == OpKind::mod_raise) return raise(op, slots, seed);

    auto deviation = static_cast<double>(std::sqrt(n_ * variance(op)) / op.scale);
    if (op.kind == OpKind::input || op.kind == OpKind::output) {
      deviation += transform_error * largest(slots);
    }
    if (deviation == 0) return;
    repeat(slots, ring_.slots());
    disturb(slots, deviation, seed);
  }

  // Each coefficient gains q0 times the rounded sum of one uniform number for each term of c0 + c1
  // s.
  void raise(const Op& op, Slots& slots, uint64_t seed) const {
    constexpr int terms = 12;  // their sum has variance 1
    const double spread = std::sqrt(rounded_parts(ring_.sparse_secret_weight()));
    const auto q0 = static_cast<double>(static_cast<Scale>(ring_.q()[0]) / op.scale);
    Stream stream(seed);
    std::vector<double> coefficients(ring_.n());
    for (double& coefficient : coefficients) {
      double sum = 0;
      for (int i = 0; i < terms; ++i) sum += stream.uniform();
      coefficient = q0 * (std::round(sum * spread) + 2 * sine_error * stream.uniform());
    }
    const Slots gained = encoder_.to_slots(coefficients);
    repeat(slots, ring_.slots());
    for (size_t j = 0; j < slots.size(); ++j) slots[j] += gained[j];
  }

  // A vector of k slots has 2k coefficients that are not zero.
  void plaintext(const Op& op, Slots& slots) const {
    const double deviation = std::sqrt(2 * static_cast<double>(slots.size()) * rounding);
    disturb(slots,
            static_cast<double>(deviation / program_.plaintexts[op.index].scale) +
                transform_error * largest(slots),
            mix({seed_, op.index}));
  }

  // It was rounded, unless it is a whole factor at the scale 1.
  long double constant(const Op& op) const {
    const bool exact = op.kind == OpKind::multiply_constant && op.scale == program_.ops[op.a].scale;
    return program_.constants[op.index] + (exact ? 0 : Stream(mix({op.index, seed_})).uniform());
  }

  const Program& program_;
  const ckks::Parameters& ring_;
  double n_;
  ckks::Encoder encoder_;
  uint64_t seed_;
  std::vector<uint64_t> seeds_;
};

}  // namespace

double estimate_noise(const Program& program, const std::vector<Slots>& inputs) {
  const std::vector<Slots> clean = evaluate(program, inputs);
  double worst = 0;
  for (uint64_t seed = 1; seed <= trials; ++seed) {
    const std::vector<Slots> noisy = Trial(program, seed).run(inputs);
    for (size_t i = 0; i < clean.size(); ++i) {
      for (size_t j = 0; j < clean[i].size(); ++j) {
        const double error = std::abs(noisy[i][j] - clean[i][j]);
        if (std::isnan(error)) return HUGE_VAL;
        worst = std::max(worst, error);
      }
    }
  }
  return worst;
}

}  // namespace fhemem::trace
