#pragma once

#include "fhemem/isa/bbop.hpp"
#include "fhemem/models/hbm/config.hpp"
#include "fhemem/models/hbm/micro/emitter.hpp"

// The micro-program of each bbop. These are the only definitions of what a bbop does and costs.
//
// A bbop runs as one or more phases. A phase holds its subarray sets and links from start to end,
// and leaves nothing in the latches, so other bbops may use the links between two phases.
namespace fhemem::hbm {

constexpr uint32_t max_phases = 3;

// These take any legal built-in bbop but a synchronisation. A transfer has one phase, with a
// program in each of its banks.
uint32_t phase_count(const isa::Bbop& bbop);
void emit_phase(const isa::Bbop& bbop, uint32_t phase, const isa::Geometry& geometry,
                MicroProgram& out);
void emit_transfer(const isa::Bbop& bbop, isa::Direction half, const Config& config,
                   MicroProgram& out);

// All that the time of a bbop with a modulus depends on in its modulus, width and immediate.
uint64_t arithmetic_signature(const isa::Bbop& bbop);

// The programs themselves.
struct Operands {
  Place dst, a, b;
};
Operands operands_of(const isa::Bbop& bbop, uint32_t phase, const isa::Geometry& geometry);
int radix_bits(const isa::Bbop& bbop);
void emit_elementwise(Emitter& e, const isa::Bbop& bbop, const Operands& operands);
void emit_intra_mat_stages(Emitter& e, const isa::Bbop& bbop, const Operands& operands);
// The stages on bits first_bit to last_bit of the mat number.
void emit_inter_mat_stages(Emitter& e, const isa::Bbop& bbop, const Operands& operands,
                           int first_bit, int last_bit);
void emit_spread_transform(Emitter& e, const isa::Bbop& bbop, const Operands& operands);
void emit_automorphism(Emitter& e, uint32_t galois, const Operands& operands);

// Word j of the n in a mat, where the limb's position is j * mats + the mat's number.
constexpr Word local_word(isa::LimbShape shape, uint32_t j) {
  return {static_cast<uint8_t>(j & (shape.rows() - 1)),
          static_cast<uint8_t>(j >> shape.log_rows())};
}

}  // namespace fhemem::hbm
