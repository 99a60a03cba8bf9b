#include "fhemem/sw/library/kernels/dft.hpp"

#include <algorithm>
#include <bit>
#include <cmath>
#include <numbers>

// A factor that merges k stages has the diagonals -(2^k - 1), ..., 2^k - 1 times its stride, except
// for the one with the widest stride, whose diagonals wrap round and number 2^k. Baby steps from a
// single key start at 0, so each factor leaves its result rotated instead of paying to centre it,
// and the next one allows for that. The two transforms drift in opposite directions, and cancel.
namespace fhemem::library {
namespace {

// The stages first, ..., last - 1, whose result is left rotated by `to`.
struct Factor {
  int first = 0;
  int last = 0;
  bool widest = false;
  bool inverse = false;
  bool folds = false;  // only the widest does, whose diagonals are the longest anyway
  int64_t to = 0;

  int64_t stride() const { return int64_t{1} << first; }
  int64_t block() const { return int64_t{1} << last; }

  size_t length() const { return static_cast<size_t>(block()) * (folds ? 2 : 1); }

  // How far the result moves in order to bring all diagonals to one side of 0.
  int64_t drift() const {
    const int64_t steps = widest ? -stride() : block() - stride();
    return inverse ? steps : -steps;
  }

  // Stage s multiplies the upper half of its input by the (8 * 2^s)-th root of unity to the power
  // 5^row, and one path leads from each column to each row of its block.
  std::complex<double> entry(int64_t row, int64_t column, const std::vector<int64_t>& fives) const {
    if (inverse) std::swap(row, column);
    int64_t reversed = 0;
    for (int s = first; s < last; ++s) reversed = 2 * reversed + ((column >> s) & 1);
    const int64_t exponent = fives[static_cast<size_t>(row)] * reversed % (4 * block());
    const double angle =
        std::numbers::pi * static_cast<double>(exponent) / static_cast<double>(2 * block());
    return inverse ? std::polar(std::ldexp(1.0, first - last), -angle) : std::polar(1.0, angle);
  }

  ckks::Slots diagonal(int64_t offset) const {
    const auto size = static_cast<size_t>(block());
    std::vector<int64_t> fives(size, 1);
    for (size_t j = 1; j < size; ++j) fives[j] = fives[j - 1] * 5 % (4 * block());
    ckks::Slots slots(length());
    for (size_t j = 0; j < slots.size(); ++j) {
      const int64_t row = static_cast<int64_t>(j) + to;
      const int64_t column = row + offset - drift();
      if (!widest && (row >> last) != (column >> last)) continue;
      slots[j] = entry(row & (block() - 1), column & (block() - 1), fives);
      if (folds && ((inverse ? row : column) & block()) != 0) {
        slots[j] *= std::complex<double>(0, inverse ? -1 : 1);
      }
    }
    return slots;
  }
};

std::vector<DftFactor> factorise(size_t slots, int count, bool inverse, bool folded) {
  // The widest factor has half the diagonals of another, so spare stages go to that end.
  const int stages = std::countr_zero(slots);
  const auto boundary = [&](int i) {
    return i * (stages / count) + std::max(0, i + stages % count - count);
  };
  std::vector<DftFactor> factors;
  int64_t rotation = inverse ? 0 : -1;
  for (int step = 0; step < count; ++step) {
    const int i = inverse ? count - 1 - step : step;
    Factor factor{.first = boundary(i),
                  .last = boundary(i + 1),
                  .widest = i == count - 1,
                  .inverse = inverse,
                  .folds = folded && i == count - 1};
    factor.to = rotation += factor.drift();

    Diagonals diagonals{.slots = factor.length(),
                        .offsets = {},
                        .diagonal = [factor](int64_t offset) { return factor.diagonal(offset); },
                        .real = false,
                        .bound = inverse ? std::ldexp(1.0, factor.first - factor.last) : 1};
    const int64_t reach = (factor.widest ? 1 : 2) * (factor.block() - factor.stride());
    for (int64_t steps = 0; steps <= reach; steps += factor.stride()) {
      diagonals.offsets.push_back(inverse ? steps : -steps);
    }
    factors.push_back({std::move(diagonals), factor.last - factor.first});
  }
  return factors;
}

}  // namespace

std::vector<DftFactor> slot_to_coeff(size_t slots, int count, bool folded) {
  return factorise(slots, count, false, folded);
}

std::vector<DftFactor> coeff_to_slot(size_t slots, int count, bool folded) {
  return factorise(slots, count, true, folded);
}

}  // namespace fhemem::library
