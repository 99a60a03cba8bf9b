#include "fhemem/isa/layout.hpp"

#include <algorithm>

#include "fhemem/arith/evaluation_order.hpp"

namespace fhemem::isa {
namespace {

// Calls visit(position, offset in the image) for each run of 16 words, one in each mat.
template <typename Visit>
void for_each_run(LimbShape shape, size_t words, Visit visit) {
  const size_t rows = words / shape.subarrays() / words_per_row;
  size_t offset = 0;
  for (size_t y = 0; y < shape.subarrays(); ++y) {
    for (size_t z = 0; z < rows; ++z) {
      for (size_t c = 0; c < columns_per_mat; ++c, offset += mats_per_subarray) {
        visit((c * rows + z) * shape.mats() + y * mats_per_subarray, offset);
      }
    }
  }
}

}  // namespace

uint32_t evaluation_position(LimbShape shape, uint32_t p) {
  return arith::EvaluationOrder{shape.mats()}.position(p);
}

void evaluations_to_positions(LimbShape shape, std::span<const uint64_t> from,
                              std::span<uint64_t> to) {
  const size_t mats = shape.mats();
  for (size_t run = 0; run < from.size(); run += 2 * mats) {
    for (size_t i = 0; i < mats; ++i) {
      to[run + i] = from[run + 2 * i];
      to[run + mats + i] = from[run + 2 * i + 1];
    }
  }
}

void positions_to_evaluations(LimbShape shape, std::span<const uint64_t> from,
                              std::span<uint64_t> to) {
  const size_t mats = shape.mats();
  for (size_t run = 0; run < from.size(); run += 2 * mats) {
    for (size_t i = 0; i < mats; ++i) {
      to[run + 2 * i] = from[run + i];
      to[run + 2 * i + 1] = from[run + mats + i];
    }
  }
}

void positions_to_image(LimbShape shape, std::span<const uint64_t> from, std::span<uint64_t> to) {
  for_each_run(shape, from.size(), [&](size_t position, size_t offset) {
    std::copy_n(&from[position], mats_per_subarray, &to[offset]);
  });
}

void image_to_positions(LimbShape shape, std::span<const uint64_t> from, std::span<uint64_t> to) {
  for_each_run(shape, from.size(), [&](size_t position, size_t offset) {
    std::copy_n(&from[offset], mats_per_subarray, &to[position]);
  });
}

}  // namespace fhemem::isa
