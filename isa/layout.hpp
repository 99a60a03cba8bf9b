#pragma once

#include <cstdint>
#include <span>

#include "fhemem/isa/geometry.hpp"

// Where the words of a limb lie.
//
// A limb fills rows() rows in each of subarrays() neighbouring subarrays, called its set. The word
// in column c of row z of mat x of subarray y has the *position*
//
//     ((c * rows() + z) * subarrays() + y) * 16 + x,
//
// which is the paper's interleaving. Coefficient i of a polynomial is at position i. Its transform
// is in the order of evaluation_position().
namespace fhemem::isa {

// The position of entry p of a transform in bit-reversed order, which is the polynomial's value at
// psi^(2 * reverse(p) + 1). Within each run of 2 * mats() entries, the even ones come first. The
// inter-mat stages leave them so, because they do not move their results back.
uint32_t evaluation_position(LimbShape shape, uint32_t p);

// Reorder a transform between bit-reversed order and positions. `from` and `to` do not overlap.
void evaluations_to_positions(LimbShape shape, std::span<const uint64_t> from,
                              std::span<uint64_t> to);
void positions_to_evaluations(LimbShape shape, std::span<const uint64_t> from,
                              std::span<uint64_t> to);

// Reorder words between positions and the order of byte addresses: subarray, row, column, mat. Each
// subarray's part of the image is contiguous in memory. The number of rows follows from the size,
// so these serve twiddle tables too. `from` and `to` do not overlap.
void positions_to_image(LimbShape shape, std::span<const uint64_t> from, std::span<uint64_t> to);
void image_to_positions(LimbShape shape, std::span<const uint64_t> from, std::span<uint64_t> to);

}  // namespace fhemem::isa
