#include "fhemem/models/hbm/micro/butterflies.hpp"

#include "fhemem/arith/modular.hpp"
#include "fhemem/models/hbm/micro/programs.hpp"

namespace fhemem::hbm {

using isa::Latch;

std::vector<Block> blocks_of(const Emitter& e, int bit) {
  const isa::LimbShape shape = e.shape();
  std::vector<Block> blocks;
  for (uint32_t row = 0; row < shape.rows(); ++row) {
    for (uint32_t column = 0; column < isa::columns_per_mat; ++column) {
      const uint32_t j = column * shape.rows() + row;
      if ((j >> bit & 1) != 0) continue;
      if (blocks.empty() || blocks.back().low.size() == e.adders()) blocks.emplace_back();
      blocks.back().low.push_back(local_word(shape, j));
      blocks.back().high.push_back(local_word(shape, j | 1U << bit));
    }
  }
  return blocks;
}

void forward_butterflies(Emitter& e, ModularEmitter& mod, std::optional<uint32_t> twiddle,
                         isa::Function function) {
  mod.subtract(Latch::b, Latch::u, Latch::v);
  mod.add(Latch::u, Latch::u, Latch::v);
  twiddle ? mod.multiply(Latch::v, *twiddle, function) : e.copy(Latch::v, Latch::b);
}

void inverse_butterflies(Emitter& e, ModularEmitter& mod, std::optional<uint32_t> twiddle,
                         isa::Function function) {
  e.copy(Latch::b, Latch::v);
  if (twiddle) mod.multiply(Latch::b, *twiddle, function);
  mod.subtract(Latch::v, Latch::u, Latch::b);
  mod.add(Latch::u, Latch::u, Latch::b);
}

uint64_t transform_factor(const isa::Bbop& bbop) {
  const uint64_t q = bbop.modulus;
  return bbop.op == isa::Opcode::ntt
             ? bbop.imm
             : arith::mul_mod(bbop.imm, q - ((q - 1) >> bbop.shape().log_n), q);
}

}  // namespace fhemem::hbm
