// The NTT, split as isa/twiddle_table.hpp describes. Inside the mats it uses Cooley-Tukey
// butterflies, whose twiddles are the same in every mat. Across the mats it uses Gentleman-Sande
// butterflies, whose twiddles are the same for every word of a mat. So few twiddles differ, and
// each comes from the one before by a single product. The inverse takes the same steps backwards.
#include <algorithm>

#include "fhemem/arith/modular.hpp"
#include "fhemem/isa/twiddle_table.hpp"
#include "fhemem/models/hbm/micro/butterflies.hpp"
#include "fhemem/models/hbm/micro/programs.hpp"

namespace fhemem::hbm {

using isa::Function;
using isa::Latch;
namespace table = isa::twiddle_table;

namespace {

// Throughout, g holds the twiddles, and v the ratio from one twiddle to the next.
class IntraMat : Transform {
 public:
  using Transform::Transform;

  void emit() {
    const int stages = 3 + e_.shape().log_rows();
    if (!forward()) twist();
    for (int i = 0; i < stages; ++i) {
      const int stage = forward() ? i : stages - 1 - i;
      stage < 3 ? column_stage(stage) : row_stage(stage);
      source_ = dst_;
    }
    if (forward()) twist();
  }

 private:
  // Multiplies the operand latches by the twiddles.
  void apply_twiddles(Latch to) {
    e_.copy(Latch::b, Latch::g);
    mod_.multiply(to, 0);
  }

  void load_ratio(Word word) { e_.load(table_, std::vector(e_.adders(), word), {Latch::v}); }

  void next_twiddles() {
    e_.to_operand(0, Latch::v);
    apply_twiddles(Latch::g);
  }

  void butterflies(std::span<const Word> low, std::span<const Word> high) {
    if (forward()) {
      e_.load(source_, high, operand_latches(0));
      apply_twiddles(Latch::h);
      e_.load(source_, low, {Latch::u});
      mod_.add(Latch::b, Latch::u, Latch::h);
      e_.store(dst_, low, {Latch::b});
      mod_.subtract(Latch::h, Latch::u, Latch::h);
    } else {
      e_.load(source_, high, {Latch::b});
      e_.load(source_, low, {Latch::u});
      mod_.add(Latch::h, Latch::u, Latch::b);
      e_.store(dst_, low, {Latch::h});
      mod_.subtract(Latch::h, Latch::u, Latch::b);
      e_.to_operand(0, Latch::h);
      apply_twiddles(Latch::h);
    }
    e_.store(dst_, high, {Latch::h});
  }

  // Pairs two columns of a row. Blocks in the same columns share their twiddles.
  void column_stage(int stage) {
    const std::vector<Block> blocks = blocks_of(e_, e_.shape().log_rows() + 2 - stage);
    const size_t blocks_per_row = std::max(1U, isa::columns_per_mat / 2 / e_.adders());
    for (size_t first = 0; first < blocks_per_row; ++first) {
      std::vector<Word> twiddles = blocks[first].low;
      for (Word& word : twiddles) {
        word = {table::column_stage_row, static_cast<uint8_t>((8U + word.column) >> (3 - stage))};
      }
      e_.load(table_, twiddles, {Latch::g});
      for (size_t i = first; i < blocks.size(); i += blocks_per_row) {
        butterflies(blocks[i].low, blocks[i].high);
      }
    }
  }

  // The first twiddle of stage s - 4 is the ratio of stage s.
  static Word ratio_of(int stage) {
    if (stage == 7) return {table::first_row_stage_row, 0};
    return {table::column_stage_row, static_cast<uint8_t>(1U << (stage - 4))};
  }

  // Pairs two rows. Taken in bit-reversed order, the groups of rows have geometric twiddles.
  void row_stage(int stage) {
    const int log_groups = stage - 3;
    const uint32_t half = e_.shape().rows() >> (log_groups + 1);
    const uint32_t lanes = e_.adders();
    if (log_groups > 0) load_ratio(ratio_of(stage));
    for (uint32_t column = 0; column < isa::columns_per_mat; column += lanes) {
      e_.load(table_, row_words(table::first_row_stage_row + log_groups, column, lanes),
              {Latch::g});
      for (uint32_t group = 0; group < 1U << log_groups; ++group) {
        if (group > 0) next_twiddles();
        const uint32_t first = arith::reverse_bits(group, log_groups) * 2 * half;
        for (uint32_t row = first; row < first + half; ++row) {
          butterflies(row_words(row, column, lanes), row_words(row + half, column, lanes));
        }
      }
    }
  }

  // The bbop's factor, and the inverse's 1 / N, go into the first twiddles.
  void twist() {
    const uint64_t factor = transform_factor(bbop_);
    const uint32_t lanes = e_.adders();
    load_ratio({table::column_stage_row, 0});
    for (uint32_t column = 0; column < isa::columns_per_mat; column += lanes) {
      e_.load(table_, row_words(table::twist_row, column, lanes), operand_latches(0));
      mod_.load_factor(Latch::b, factor);
      mod_.multiply(Latch::g, 0);
      for (uint32_t i = 0; i < e_.shape().rows(); ++i) {
        if (i > 0) next_twiddles();
        const auto words = row_words(arith::reverse_bits(i, e_.shape().log_rows()), column, lanes);
        e_.load(source_, words, operand_latches(0));
        apply_twiddles(Latch::h);
        e_.store(dst_, words, {Latch::h});
      }
    }
    source_ = dst_;
  }
};

// The operand latch with the twiddle of the stage on `bit`. That of bit 0 is 1.
std::optional<uint32_t> twiddle_of(int bit) {
  return bit == 0 ? std::nullopt : std::optional<uint32_t>(bit - 1);
}

}  // namespace

void emit_intra_mat_stages(Emitter& e, const isa::Bbop& bbop, const Operands& operands) {
  IntraMat(e, bbop, operands).emit();
}

// Each adder holds two words, u and v, through all these stages. Before a stage, the two mats trade
// a word so that each has one whole butterfly. The results stay where they are made, which halves
// the traffic and gives the order of isa::evaluation_position.
void emit_inter_mat_stages(Emitter& e, const isa::Bbop& bbop, const Operands& operands,
                           int first_bit, int last_bit) {
  ModularEmitter mod(e, bbop.modulus, radix_bits(bbop));
  e.load(operands.b, row_words(table::inter_mat_row, 0, last_bit), operand_latches(0));
  for (const Block& block : blocks_of(e, 0)) {
    const auto lanes = static_cast<uint32_t>(block.low.size());
    e.load(operands.a, block.low, {Latch::u});
    e.load(operands.a, block.high, {Latch::v});
    for (int i = 0; i <= last_bit - first_bit; ++i) {
      if (bbop.op == isa::Opcode::ntt) {
        e.exchange(last_bit - i, lanes);
        forward_butterflies(e, mod, twiddle_of(last_bit - i), Function::multiply_all);
      } else {
        inverse_butterflies(e, mod, twiddle_of(first_bit + i), Function::multiply_all);
        e.exchange(first_bit + i, lanes);
      }
    }
    e.store(operands.dst, block.high, {Latch::v});
    e.store(operands.dst, block.low, {Latch::u});
  }
}

}  // namespace fhemem::hbm
