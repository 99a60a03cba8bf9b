#pragma once

#include <vector>

#include "fhemem/arith/uniform.hpp"
#include "fhemem/isa/bbop.hpp"
#include "fhemem/isa/layout.hpp"

namespace fhemem::isa {

// The limb that a bank's generator makes for a bbop, by position. The generator numbers the words
// in the order of a transform, so that their values do not depend on the limb's shape.
inline std::vector<uint64_t> generated_limb(const Bbop& bbop) {
  std::vector<uint64_t> evaluations(bbop.shape().words());
  arith::expand_seed(bbop.imm, bbop.modulus, evaluations);
  std::vector<uint64_t> positions(evaluations.size());
  evaluations_to_positions(bbop.shape(), evaluations, positions);
  return positions;
}

}  // namespace fhemem::isa
