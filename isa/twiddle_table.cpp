#include "fhemem/isa/twiddle_table.hpp"

#include <bit>

#include "fhemem/arith/modular.hpp"

namespace fhemem::isa::twiddle_table {

namespace {

std::vector<uint64_t> build_spread(LimbShape shape, uint64_t q, uint64_t root) {
  const uint32_t n = shape.words();
  std::vector<uint64_t> table(n);
  table[0] = arith::to_montgomery(1, q);
  for (uint32_t i = 1; i < n / 2; ++i) table[i] = arith::mul_mod(table[i - 1], root, q);
  // Of any exponent. r^(N/2) squared is -1.
  const uint64_t fourth_root = arith::pow_mod(root, n / 2, q);
  const auto power = [&](uint64_t exponent) {
    const uint64_t word =
        arith::mul_mod(table[exponent % (n / 2)], (exponent & n / 2) != 0 ? fourth_root : 1, q);
    return (exponent & n) != 0 ? q - word : word;
  };
  for (uint32_t m = 0; m < shape.mats(); ++m) {
    const auto word = [&](uint32_t column) -> uint64_t& {
      return table[column * (n / columns_per_mat) + m];
    };
    word(fourth_root_column) = power(n / 2);
    word(sign_column) = power(uint64_t{n} * std::popcount(m & m >> 1));
    for (const uint32_t seed : {0, 1})
      word(first_seed_column + seed) = power(uint64_t{m} * n >> seed_bit(shape, seed));
  }
  return table;
}

}  // namespace

std::vector<uint64_t> build(LimbShape shape, uint64_t q, uint64_t root) {
  if (shape.spread != 0) return build_spread(shape, q, root);
  const uint32_t n = shape.words();
  const uint32_t mats = shape.mats();
  std::vector<uint64_t> table(size_t{rows} * columns_per_mat * mats);

  // Fills one column with root^(first + step * (m mod period)).
  const auto fill = [&](uint32_t row, uint32_t column, uint32_t first, uint32_t step,
                        uint32_t period) {
    uint64_t* words = &table[size_t{column * rows + row} * mats];
    const uint64_t ratio = arith::pow_mod(root, step, q);
    words[0] = arith::to_montgomery(arith::pow_mod(root, first, q), q);
    for (uint32_t m = 1; m < mats; ++m) {
      words[m] = m < period ? arith::mul_mod(words[m - 1], ratio, q) : words[m - period];
    }
  };
  const auto odd = [](uint32_t i, int bits) { return 2 * arith::reverse_bits(i, bits) + 1; };

  for (int b = 1; b < shape.log_mats(); ++b) fill(inter_mat_row, b - 1, 0, n >> b, 1U << b);
  for (uint32_t c = 0; c < columns_per_mat; ++c) fill(twist_row, c, 0, odd(c, 3), mats);
  fill(column_stage_row, 0, 0, 16, mats);
  for (int s = 0; s < 3; ++s) {
    for (uint32_t i = 0; i < 1U << s; ++i) {
      fill(column_stage_row, (1U << s) + i, (n >> (s + 1)) * odd(i, s), 0, 1);
    }
  }
  for (int s = 3; s < 3 + shape.log_rows(); ++s) {
    for (uint32_t c = 0; c < columns_per_mat; ++c) {
      fill(first_row_stage_row + s - 3, c, (n >> (s + 1)) * odd(c, 3), 0, 1);
    }
  }
  return table;
}

}  // namespace fhemem::isa::twiddle_table
