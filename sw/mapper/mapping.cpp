#include "fhemem/sw/mapper/mapping.hpp"

#include "fhemem/sw/mapper/lowering/lower.hpp"

namespace fhemem::mapper {

std::vector<isa::Bbop> Mapping::replicate(uint32_t pipeline) const {
  std::vector<isa::Bbop> moves;
  const auto add = [&](const std::vector<PlacedLimb>& limbs, uint64_t rows) {
    for (const PlacedLimb& limb : limbs) {
      moves.push_back({.op = isa::Opcode::move,
                       .log_n = static_cast<uint8_t>(shape().log_n),
                       .dst = plan_.physical(limb.address, pipeline),
                       .a = plan_.physical(limb.address),
                       .imm = rows});
    }
  };
  for (const auto& tables : plan_.homes.tables) add(tables, uint64_t{2} * isa::twiddle_table::rows);
  for (const auto& copies : plan_.homes.constants) {
    for (const ConstantCopy& copy : copies) {
      if (copy.unit != nowhere) add(copy.limbs, 0);
    }
  }
  return moves;
}

Mapping map(const trace::Program& program, const isa::Geometry& geometry, const Options& options) {
  return {lower(program), geometry, options};
}

}  // namespace fhemem::mapper
