#pragma once

#include <optional>

#include "fhemem/isa/bbop.hpp"
#include "fhemem/models/hbm/micro/modular.hpp"
#include "fhemem/models/hbm/micro/programs.hpp"

// What the transforms of both kinds of limb have in common.
namespace fhemem::hbm {

// What the micro-programs of a transform work with.
class Transform {
 public:
  Transform(Emitter& e, const isa::Bbop& bbop, const Operands& operands)
      : e_(e),
        bbop_(bbop),
        mod_(e, bbop.modulus, radix_bits(bbop)),
        source_(operands.a),
        dst_(operands.dst),
        table_(operands.b) {}

 protected:
  bool forward() const { return bbop_.op == isa::Opcode::ntt; }

  Emitter& e_;
  const isa::Bbop& bbop_;
  ModularEmitter mod_;
  Place source_;
  Place dst_;
  Place table_;
};

// The two words of a butterfly for each adder.
struct Block {
  std::vector<Word> low, high;
};

// The butterflies between the words whose numbers in the mat differ in `bit`, row by row.
std::vector<Block> blocks_of(const Emitter& e, int bit);

// On the latches u and v, with the twiddle in an operand latch, or 1 if there is none.
void forward_butterflies(Emitter& e, ModularEmitter& mod, std::optional<uint32_t> twiddle,
                         isa::Function function);
void inverse_butterflies(Emitter& e, ModularEmitter& mod, std::optional<uint32_t> twiddle,
                         isa::Function function);

// The bbop's factor, and for the inverse 1 / N too.
uint64_t transform_factor(const isa::Bbop& bbop);

}  // namespace fhemem::hbm
