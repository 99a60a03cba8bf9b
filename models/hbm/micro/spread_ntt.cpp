// The NTT of a spread limb: a twist by r^i, and then a cyclic transform of Gentleman-Sande
// butterflies. The inverse takes the same steps backwards. A mat has so few words that products
// cost little beside the moves between mats. So every twiddle is squared out of a table of one
// limb.
#include <utility>

#include "fhemem/isa/twiddle_table.hpp"
#include "fhemem/models/hbm/micro/butterflies.hpp"
#include "fhemem/models/hbm/micro/programs.hpp"

namespace fhemem::hbm {

using isa::Function;
using isa::Latch;
namespace table = isa::twiddle_table;

namespace {

class SpreadTransform : Transform {
 public:
  using Transform::Transform;

  void emit() {
    forward() ? twist() : across_mats();
    source_ = dst_;
    for (int i = 0; i < word_bits_; ++i) within_mats(forward() ? word_bits_ - 1 - i : i);
    forward() ? across_mats() : twist();
  }

 private:
  void load_word(uint32_t column) { e_.load(table_, row_words(0, column, 1), operand_latches(0)); }

  // Of each adder's operand latch.
  void square(int times) {
    for (int i = 0; i < times; ++i) {
      e_.from_operand(Latch::b, 0);
      mod_.multiply(Latch::h, 0);
      e_.to_operand(0, Latch::h);
    }
  }

  void butterflies(std::optional<uint32_t> twiddle, Function function) {
    (forward() ? forward_butterflies : inverse_butterflies)(e_, mod_, twiddle, function);
  }

  // A word in the upper half takes the factor of its partner in the lower, times r^(N/2).
  void twist() {
    const auto apply = [&](std::span<const Word> words) {
      e_.load(source_, words, operand_latches(0));
      e_.copy(Latch::b, Latch::g);
      mod_.multiply(Latch::h, 0);
      e_.store(dst_, words, {Latch::h});
    };
    for (const Block& block : blocks_of(e_, word_bits_ - 1)) {
      e_.load(table_, block.low, operand_latches(0));
      mod_.load_factor(Latch::b, transform_factor(bbop_));
      mod_.multiply(Latch::g, 0);
      apply(block.low);
      load_word(table::fourth_root_column);
      e_.copy(Latch::b, Latch::g);
      mod_.multiply(Latch::g, 0, Function::multiply_all);
      apply(block.high);
    }
  }

  // The twiddle of words i and i + h is r^(i N / h), which is the same for i modulo N/2.
  void within_mats(int bit) {
    for (const Block& block : blocks_of(e_, bit)) {
      std::vector<Word> twiddles = block.low;
      for (Word& word : twiddles) word.column %= isa::columns_per_mat / 2;
      e_.load(table_, twiddles, operand_latches(0));
      square(word_bits_ - bit);
      e_.load(dst_, block.low, {Latch::u});
      e_.load(dst_, block.high, {Latch::v});
      butterflies(0, Function::multiply);
      e_.store(dst_, block.high, {Latch::v});
      e_.store(dst_, block.low, {Latch::u});
    }
  }

  // Leaves r^(m N / 2^bit) in operand latch 0, which holds that of `held` or nothing if that is 0.
  void twiddle_across(int bit, int held) {
    const uint32_t seed = bit <= table::seed_bit(e_.shape(), 1) ? 1 : 0;
    const int from = table::seed_bit(e_.shape(), seed);
    if (held == bit + 1 && bit != from) return square(1);
    load_word(table::first_seed_column + seed);
    square(from - bit);
  }

  // Those twiddles have the wrong sign in the upper mat of each pair. The signs pass through the
  // later stages unmixed, so one factor for each mat puts them right.
  void mend_signs() {
    load_word(table::sign_column);
    for (const Latch latch : {Latch::u, Latch::v}) {
      e_.copy(Latch::b, latch);
      mod_.multiply(latch, 0, Function::multiply_all);
    }
  }

  // As in emit_inter_mat_stages(), each adder holds two words throughout.
  void across_mats() {
    const int bits = e_.shape().log_mats();
    for (const Block& block : blocks_of(e_, 0)) {
      const auto lanes = static_cast<uint32_t>(block.low.size());
      e_.load(source_, block.low, {Latch::u});
      e_.load(source_, block.high, {Latch::v});
      if (!forward()) mend_signs();
      for (int i = 0, held = 0; i < bits; ++i) {
        const int bit = forward() ? bits - 1 - i : i;
        if (bit != 0) twiddle_across(bit, std::exchange(held, bit));
        if (forward()) e_.exchange(bit, lanes);
        butterflies(bit == 0 ? std::nullopt : std::optional<uint32_t>(0), Function::multiply_all);
        if (!forward()) e_.exchange(bit, lanes);
      }
      if (forward()) mend_signs();
      e_.store(dst_, block.high, {Latch::v});
      e_.store(dst_, block.low, {Latch::u});
    }
  }

  int word_bits_ = 3 + e_.shape().log_rows();  // of a word's number in its mat
};

}  // namespace

void emit_spread_transform(Emitter& e, const isa::Bbop& bbop, const Operands& operands) {
  SpreadTransform(e, bbop, operands).emit();
}

}  // namespace fhemem::hbm
