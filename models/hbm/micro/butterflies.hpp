#pragma once

#include <optional>

#include "fhemem/isa/bbop.hpp"
#include "fhemem/models/hbm/micro/modular.hpp"

// What the transforms of both kinds of limb have in common.
namespace fhemem::hbm {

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
