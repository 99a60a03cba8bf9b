// The NTT, split as isa/twiddle_table.hpp describes. Inside the mats it uses Cooley-Tukey
// butterflies, whose twiddles are the same in every mat. Across the mats it uses Gentleman-Sande
// butterflies, whose twiddles are the same for every word of a mat. So few twiddles differ, and
// each comes from the one before by a single product. The inverse takes the same steps backwards.
#include <algorithm>

#include "fhemem/arith/modular.hpp"
#include "fhemem/isa/twiddle_table.hpp"
#include "fhemem/models/hbm/micro/modular.hpp"
#include "fhemem/models/hbm/micro/programs.hpp"

namespace fhemem::hbm {

using isa::Function;
using isa::Latch;
namespace table = isa::twiddle_table;

namespace {

// The two words of a butterfly for each adder.
struct Block {
  std::vector<Word> low, high;
};

// The butterflies between the words whose numbers in the mat differ in `bit`, row by row.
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

// Throughout, g holds the twiddles, and v the ratio from one twiddle to the next.
class IntraMat {
 public:
  IntraMat(Emitter& e, const isa::Bbop& bbop, const Operands& operands)
      : e_(e),
        bbop_(bbop),
        mod_(e, bbop.modulus, radix_bits(bbop)),
        source_(operands.a),
        dst_(operands.dst),
        table_(operands.b) {}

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
  bool forward() const { return bbop_.op == isa::Opcode::ntt; }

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
    const uint64_t q = bbop_.modulus;
    const uint64_t factor =
        forward() ? bbop_.imm : arith::mul_mod(bbop_.imm, q - ((q - 1) >> bbop_.log_n), q);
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

  Emitter& e_;
  const isa::Bbop& bbop_;
  ModularEmitter mod_;
  Place source_;
  Place dst_;
  Place table_;
};

// The twiddle of the stage on `bit` is in operand latch bit - 1. That of bit 0 is 1.
void forward_butterflies(Emitter& e, ModularEmitter& mod, int bit) {
  mod.subtract(Latch::b, Latch::u, Latch::v);
  mod.add(Latch::u, Latch::u, Latch::v);
  bit == 0 ? e.copy(Latch::v, Latch::b) : mod.multiply(Latch::v, bit - 1, Function::multiply_all);
}

void inverse_butterflies(Emitter& e, ModularEmitter& mod, int bit) {
  e.copy(Latch::b, Latch::v);
  if (bit != 0) mod.multiply(Latch::b, bit - 1, Function::multiply_all);
  mod.subtract(Latch::v, Latch::u, Latch::b);
  mod.add(Latch::u, Latch::u, Latch::b);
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
        forward_butterflies(e, mod, last_bit - i);
      } else {
        inverse_butterflies(e, mod, first_bit + i);
        e.exchange(first_bit + i, lanes);
      }
    }
    e.store(operands.dst, block.high, {Latch::v});
    e.store(operands.dst, block.low, {Latch::u});
  }
}

}  // namespace fhemem::hbm
