#pragma once

#include <cstdint>
#include <span>
#include <utility>
#include <vector>

#include "fhemem/isa/bbop.hpp"

// What lies between lowering and placement: operations on limbs that have no address yet.
namespace fhemem::mapper {

// The primes of Q and then those of P, numbered through.
using Prime = uint16_t;

// Stands for the modulus of a plaintext that is stored small, as one limb of coefficients. That
// limb has no Montgomery factor, and belongs to no bank.
constexpr Prime wide_prime = UINT16_MAX;
constexpr uint64_t wide_modulus = (uint64_t{1} << 61) - 1;

class LimbMachine;

// A placement extends this with where the limb lies.
struct LimbState {
  LimbMachine* machine = nullptr;
  uint32_t references = 0;
  Prime prime = 0;
};

// A counted reference to an immutable limb. Its room is freed with the last reference, and an
// operation that is handed the last reference (by std::move) may overwrite it with its result.
class Limb {
 public:
  Limb() = default;
  explicit Limb(LimbState* state) : state_(state) { ++state->references; }
  Limb(const Limb& other) : state_(other.state_) {
    if (state_ != nullptr) ++state_->references;
  }
  Limb(Limb&& other) noexcept : state_(std::exchange(other.state_, nullptr)) {}
  Limb& operator=(Limb other) noexcept {
    std::swap(state_, other.state_);
    return *this;
  }
  ~Limb();

  explicit operator bool() const { return state_ != nullptr; }
  LimbState* state() const { return state_; }
  Prime prime() const { return state_->prime; }

 private:
  LimbState* state_ = nullptr;
};

using Limbs = std::vector<Limb>;

// Output t is the sum over s of input s, read as an integer, times factor(t, s), modulo targets[t].
struct Conversion {
  uint32_t id = 0;  // small and dense, so that a placement can keep a schedule for each
  std::vector<Prime> sources;
  std::vector<Prime> targets;
  std::vector<uint64_t> factors;

  uint64_t factor(size_t target, size_t source) const {
    return factors[target * sources.size() + source];
  }
};

// Operations have the meaning of the bbops of the same names, modulo their operands' prime.
class LimbMachine {
 public:
  LimbMachine() = default;
  LimbMachine(const LimbMachine&) = delete;
  LimbMachine& operator=(const LimbMachine&) = delete;
  virtual ~LimbMachine() = default;

  // Limb `index` of LimbProgram::constants[group].
  virtual Limb constant(uint32_t group, uint32_t index) = 0;

  // neg, add_const, mul_const or automorph.
  virtual Limb unary(isa::Opcode op, Limb a, uint64_t imm) = 0;
  // add, sub, mul or mac_const.
  virtual Limb binary(isa::Opcode op, Limb a, Limb b, uint64_t imm) = 0;
  virtual Limb mac(Limb sum, Limb a, Limb b) = 0;

  // Replaces limbs[i] with factors[i] times its ntt or intt. Transforms are long, so they come in
  // batches, which a placement can spread out before the first one starts.
  virtual void transform(isa::Opcode op, std::span<Limb> limbs,
                         std::span<const uint64_t> factors) = 0;

  // Each of these appends one limb for each target to `outputs`.
  virtual void convert(const Conversion& conversion, std::span<const Limb> inputs,
                       Limbs& outputs) = 0;
  // A mod_change from the conversion's only source. Its factors are not used.
  virtual void change_modulus(const Conversion& conversion, const Limb& input, Limbs& outputs) = 0;

 private:
  friend class Limb;
  virtual void release(LimbState* state) noexcept = 0;
};

inline Limb::~Limb() {
  if (state_ != nullptr && --state_->references == 0) state_->machine->release(state_);
}

}  // namespace fhemem::mapper
