#include "fhemem/models/hbm/micro/programs.hpp"

#include "fhemem/arith/modular.hpp"
#include "fhemem/models/hbm/micro/modular.hpp"

namespace fhemem::hbm {

using isa::Bbop;
using isa::Opcode;

namespace {

Place place_of(isa::RowAddress address, const isa::Geometry& geometry) {
  return {static_cast<uint16_t>(geometry.subarray_of(address)),
          static_cast<uint16_t>(geometry.row_of(address))};
}

// The forward transform goes through the intra-mat, vertical and horizontal stages, and the
// inverse goes back.
void emit_transform_phase(Emitter& e, const Bbop& bbop, uint32_t phase, const Operands& operands) {
  if (bbop.shape().spread != 0) return emit_spread_transform(e, bbop, operands);
  const uint32_t last = phase_count(bbop) - 1;
  const uint32_t step = bbop.op == Opcode::ntt ? phase : last - phase;
  if (step == 0) {
    emit_intra_mat_stages(e, bbop, operands);
  } else if (step == last) {
    emit_inter_mat_stages(e, bbop, operands, 0, 3);
  } else {
    emit_inter_mat_stages(e, bbop, operands, 4, bbop.shape().log_mats() - 1);
  }
}

}  // namespace

uint32_t phase_count(const Bbop& bbop) {
  if (!isa::is_transform(bbop.op) || bbop.shape().spread != 0) return 1;
  return bbop.shape().subarrays() > 1 ? 3 : 2;
}

Operands operands_of(const Bbop& bbop, uint32_t phase, const isa::Geometry& geometry) {
  const Place dst = place_of(bbop.dst, geometry);
  return {dst, phase == 0 ? place_of(bbop.a, geometry) : dst,
          isa::has_second_source(bbop.op) ? place_of(bbop.b, geometry) : dst};
}

void emit_phase(const Bbop& bbop, uint32_t phase, const isa::Geometry& geometry,
                MicroProgram& out) {
  const Operands operands = operands_of(bbop, phase, geometry);
  Emitter e(out, geometry, bbop.shape(), {operands.dst, operands.a, operands.b});
  if (isa::is_transform(bbop.op)) {
    emit_transform_phase(e, bbop, phase, operands);
  } else if (bbop.op == Opcode::automorph) {
    emit_automorphism(e, static_cast<uint32_t>(bbop.imm), operands);
  } else {
    emit_elementwise(e, bbop, operands);
  }
  e.close_row();
}

void emit_transfer(const Bbop& bbop, isa::Direction half, const Config& config, MicroProgram& out) {
  const isa::Geometry& geometry = config.geometry;
  const bool sends = half == isa::Direction::send;
  const Place place = place_of(sends ? bbop.a : bbop.dst, geometry);
  Emitter e(out, geometry, bbop.shape(), {place});
  for (uint32_t row = 0; row < isa::rows_written(bbop); ++row) {
    const std::vector<Word> words = row_words(row, 0, isa::columns_per_mat);
    if (sends) e.load(place, words, operand_latches(0));
    e.port(half, sends || !config.links.duplex);
    if (!sends) e.store(place, words, operand_latches(0));
  }
  e.close_row();
}

uint64_t arithmetic_signature(const Bbop& bbop) {
  const int radix = radix_bits(bbop);
  const bool reduces = isa::info(bbop.op).work != isa::Work::sum;
  uint64_t signature = reduces ? reduction_length(bbop.modulus, radix) : 0;
  const bool changes = isa::info(bbop.op).imm == isa::Immediate::source_modulus;
  for (const int part :
       {arith::bit_count(bbop.modulus), radix, changes ? arith::bit_count(bbop.imm) : 0,
        changes && bbop.imm / 2 < bbop.modulus ? 1 : 0}) {
    signature = signature << 8 | static_cast<uint64_t>(part);
  }
  return signature;
}

}  // namespace fhemem::hbm
