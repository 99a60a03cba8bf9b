#pragma once

#include <functional>
#include <memory>
#include <vector>

#include "fhemem/sw/mapper/limb_machine.hpp"

namespace fhemem::mapper {

constexpr uint32_t nowhere = UINT32_MAX;  // in place of any index or address

// A key or a plaintext: limbs that the host loads once and no operation changes.
struct ConstantGroup {
  std::vector<Prime> primes;  // one for each limb
  // The lowest level at which a step reads each limb. Empty if every step reads all.
  std::vector<uint16_t> levels{};
};

// The values that are live at some point of a program.
struct Live {
  uint32_t limbs = 0;
  uint32_t polynomials = 0;  // each has a limb of the first prime, so its bank may be the fullest
  uint32_t input_limbs = 0;  // of those limbs and polynomials, the program's inputs
  uint32_t input_polynomials = 0;
};

// What planning needs to know of one FHE operation. Sizes are in limbs, and bound the real ones.
struct Step {
  uint32_t constant = nowhere;  // the group that it reads
  uint16_t level = UINT16_MAX;
  Live live{};           // before it
  uint32_t scratch = 0;  // what it holds besides, its result included
  // Estimates of its work.
  uint32_t limb_operations = 0;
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
};

// Supplies a limb that is live where a pass starts, and that `step` would have left.
using LimbSource = std::function<Limb(Prime prime, uint32_t step)>;

// A computation on limbs. It is a generator, so its operations are never held in memory.
struct LimbProgram {
  int log_n = 0;
  std::vector<uint64_t> moduli;  // by Prime
  std::vector<ConstantGroup> constants;
  std::vector<Step> steps;  // at least one
  uint32_t output_limbs = 0;

  uint64_t limb_operations() const {
    uint64_t sum = 0;
    for (const Step& step : steps) sum += step.limb_operations;
    return sum;
  }

  // Begins a pass at a step. At step 0, the source is asked for the input limbs in their order.
  std::function<std::unique_ptr<Pass>(LimbMachine&, uint32_t first_step, const LimbSource&)> start;
};

}  // namespace fhemem::mapper
