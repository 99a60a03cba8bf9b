// The automorphism of a transformed limb. The value at psi^(2k + 1) comes from the one at
// psi^(g * (2k + 1)), so each bit of the source's k depends only on the bits of k up to it. From
// the lowest, the bits of k choose a pair of words in the mat, the subarray, the mat, and one word
// of the pair. So a pair moves vertically in all mats together, then horizontally, and nmu_pst
// lets each mat choose its word. That command acts in one subarray, and a spread limb has too many
// for it. So there the adders choose.
#include <array>

#include "fhemem/arith/modular.hpp"
#include "fhemem/models/hbm/micro/programs.hpp"

namespace fhemem::hbm {

using arith::reverse_bits;
using isa::Function;
using isa::Latch;

namespace {

// Leaves in g the part of k * galois that the mat's number gives, shifted to the top of the latch.
// A mat learns a bit of its number from whether a move at that stride reaches it.
void number_mats(Emitter& e, uint32_t galois, int pair_bits) {
  const isa::LimbShape shape = e.shape();
  e.copy(Latch::g, Latch::zero);
  e.constant(Latch::q, galois, shape.log_n + 1);
  for (int bit = 0; bit < shape.log_mats(); ++bit) {
    const int place =
        pair_bits + (bit < 4 ? shape.log_subarrays() + 3 - bit : shape.log_mats() - 1 - bit);
    e.add(Function::add_left, Latch::v, Latch::q, Latch::zero, 64 - shape.log_n + place);
    e.copy(Latch::u, Latch::zero);
    e.move_across(bit, 1, false);
    e.add(Function::add_left, Latch::g, Latch::u, Latch::g);
  }
}

// Swaps the two words of a pair in the mats where g + offset has its top bit set.
void choose_words(Emitter& e, Place dst, std::span<const Word, 2> pair, uint32_t offset) {
  const int log_n = e.shape().log_n;
  e.load(dst, pair.first(1), {Latch::u});
  e.load(dst, pair.last(1), {Latch::v});
  e.constant(Latch::h, offset, log_n);
  e.add(Function::add_left, Latch::h, Latch::h, Latch::g, 64 - log_n);
  // The difference of the words where h is negative, and else zero.
  e.add(Function::sub_left, Latch::b, Latch::u, Latch::v);
  e.add(Function::add_if_negative, Latch::b, Latch::h, Latch::b);
  e.add(Function::sub_left, Latch::b, Latch::h, Latch::b);
  e.add(Function::add_left, Latch::u, Latch::b, Latch::u);
  e.add(Function::sub_left, Latch::v, Latch::b, Latch::v);
  e.store(dst, pair.first(1), {Latch::u});
  e.store(dst, pair.last(1), {Latch::v});
}

}  // namespace

void emit_automorphism(Emitter& e, uint32_t galois, const Operands& operands) {
  const isa::LimbShape shape = e.shape();
  const int pair_bits = 2 + shape.log_rows();
  const int mat_shift = pair_bits + shape.log_subarrays();
  const auto source_of = [&](uint32_t k) {
    return (k * galois + galois / 2) & (shape.words() - 1);
  };
  constexpr uint32_t loaded = 0;  // operand latches
  constexpr uint32_t moved_vertically = 2;
  constexpr uint32_t arrived = 4;
  constexpr uint64_t one_in_each_select = 0x2492'4924'9249;

  if (shape.spread != 0) number_mats(e, galois, pair_bits);
  std::vector<uint32_t> from(shape.subarrays());
  std::vector<uint32_t> offsets(shape.subarrays());
  std::vector<uint64_t> selects(shape.subarrays());
  for (uint32_t pair = 0; pair < 1U << pair_bits; ++pair) {
    const uint32_t low_k = reverse_bits(pair, pair_bits);
    const uint32_t source_pair = reverse_bits(source_of(low_k), pair_bits);
    e.load_in_place(
        operands.a,
        std::array{local_word(shape, 2 * source_pair), local_word(shape, 2 * source_pair + 1)},
        operand_latches(loaded));

    for (uint32_t y = 0; y < shape.subarrays(); ++y) {
      const uint32_t k = low_k | reverse_bits(y, shape.log_subarrays()) << pair_bits;
      const uint32_t subarray =
          operands.a.set + reverse_bits(source_of(k) >> pair_bits, shape.log_subarrays());
      from[y] = subarray == e.home() + y ? loaded : moved_vertically;
      if (from[y] != loaded) {
        e.vertical_move(subarray, e.home() + y, operand_latches(loaded), operand_latches(from[y]),
                        2);
      }
      offsets[y] = (source_of(k) >> mat_shift) % isa::mats_per_subarray;
      selects[y] = 0;
      for (uint32_t x = 0; x < isa::mats_per_subarray; ++x) {
        const uint32_t word = source_of(k | reverse_bits(x, 4) << mat_shift) >> (shape.log_n - 1);
        selects[y] |= uint64_t{arrived + word} << (3 * x);
      }
    }
    for (uint32_t y = 0; y < shape.subarrays(); ++y) {
      e.affine_move(e.home() + y, galois % isa::mats_per_subarray, offsets[y],
                    operand_latches(from[y]), operand_latches(arrived), 2);
    }
    if (shape.spread != 0) {
      const std::array words{local_word(shape, 2 * pair), local_word(shape, 2 * pair + 1)};
      e.store(operands.dst, words, operand_latches(arrived));
      choose_words(e, operands.dst, words, source_of(low_k));
      continue;
    }
    for (uint32_t word = 0; word < 2; ++word) {
      for (uint32_t y = 0; y < shape.subarrays(); ++y) {
        e.permuted_store(operands.dst, local_word(shape, 2 * pair + word), e.home() + y,
                         selects[y] ^ (word * one_in_each_select));
      }
    }
  }
}

}  // namespace fhemem::hbm
