#pragma once

#include <array>
#include <functional>
#include <memory>
#include <vector>

#include "fhemem/sw/mapper/limb_machine.hpp"
#include "fhemem/sw/mapper/lowering/techniques.hpp"

namespace fhemem::mapper {

constexpr uint32_t nowhere = UINT32_MAX;  // in place of any index or address

// A key or a plaintext: limbs that the host loads once and no operation changes.
struct ConstantGroup {
  std::vector<Prime> primes;  // one for each limb
  // The lowest level at which a step reads each limb. Empty if every step reads all.
  std::vector<uint16_t> levels{};
  bool is_key = false;
  bool digits_summed = false;  // a key that is stored as the sum of its digits
  uint32_t parts = 2;          // of a key's digit that are stored; a generator may make the second

  bool reads(size_t limb, uint16_t level) const { return levels.empty() || levels[limb] <= level; }
  bool is_small() const { return primes.size() == 1 && primes[0] == wide_prime; }
};

// The values that are live at some point of a program.
struct Live {
  uint32_t limbs = 0;
  uint32_t polynomials = 0;  // each has a limb of the first prime, so its bank may be the fullest
  uint32_t input_limbs = 0;  // of those limbs and polynomials, the program's inputs
  uint32_t input_polynomials = 0;
};

// What planning needs to know of one FHE operation. Sizes are in limbs. Step i makes value i.
struct Step {
  uint32_t constant = nowhere;  // the group that it reads
  uint16_t level = UINT16_MAX;  // the highest at which it works
  uint16_t special = 0;         // the primes of P that it uses
  Live live{};                  // before it
  uint32_t scratch = 0;         // the most that it holds besides, its result included
  std::array<uint32_t, 2> operands{nowhere, nowhere};
  uint32_t limbs = 0;   // of its value
  uint32_t recipe = 0;  // steps that have the same one do the same, but to other values

  uint32_t limb_operations = 0;
  uint32_t products = 0;          // those of them that are no sums, which no placement changes
  uint32_t transforms = 0;        // and of those, the transforms and automorphisms
  uint16_t broadcasts = 0;        // limbs that conversions take to every bank
  uint16_t transform_rounds = 0;  // one after another
};

// One input on its way through a program.
class Pass {
 public:
  virtual ~Pass() = default;
  // Steps are taken in order.
  virtual void step(uint32_t index) = 0;
  // After the last step.
  virtual Limbs outputs() = 0;
  // Calls `visit` for each limb that is live between two steps, with the number of its value.
  virtual void for_each_live(const std::function<void(uint32_t, const Limb&)>& /*visit*/) {}
};

// Supplies a limb that is live where a pass starts, and that `step` would have left.
using LimbSource = std::function<Limb(Prime prime, uint32_t step)>;

// A computation on limbs. It is a generator, so its operations are never held in memory.
struct LimbProgram {
  int log_n = 0;
  std::vector<uint64_t> moduli;  // by Prime
  uint32_t q_count = 0;          // of them
  std::vector<ConstantGroup> constants;
  std::vector<Step> steps;  // at least one
  uint32_t output_limbs = 0;

  uint64_t modulus(Prime prime) const { return prime == wide_prime ? wide_modulus : moduli[prime]; }

  uint64_t limb_operations() const { return sum(&Step::limb_operations); }
  uint64_t products() const { return sum(&Step::products); }
  uint64_t sum(uint32_t Step::*count) const {
    uint64_t total = 0;
    for (const Step& step : steps) total += step.*count;
    return total;
  }

  // The same trace with other techniques, and its plaintexts stored as here.
  std::function<LimbProgram(Techniques)> with;
  // Begins a pass at a step. At step 0, the source is asked for the input limbs in their order.
  std::function<std::unique_ptr<Pass>(LimbMachine&, uint32_t first_step, const LimbSource&)> start;
};

}  // namespace fhemem::mapper
