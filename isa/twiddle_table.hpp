#pragma once

#include <cstdint>
#include <vector>

#include "fhemem/isa/layout.hpp"

// The seeds from which the `ntt` and `intt` micro-programs derive their twiddles.
//
// A transform of N = n * M words, with n in each of M mats, is a negacyclic transform of size n
// inside each mat, a twist, and a cyclic transform of size M across the mats. All seeds are powers
// of one 2N-th root of unity r, in Montgomery form. Below, m numbers the mats of the set.
namespace fhemem::isa::twiddle_table {

constexpr uint32_t rows = 8;

// Column b - 1 holds r^(N * (m mod 2^b) / 2^b), the twiddle of the stage that pairs mats 2^b apart.
constexpr uint32_t inter_mat_row = 0;
// Column c holds r^(m * (2 * reverse(c) + 1)), the twist of row 0.
constexpr uint32_t twist_row = 1;
// Column 0 holds r^(16 * m), the ratio between the twists of rows taken in bit-reversed order.
// Column 2^s + i holds twiddle i of intra-mat stage s < 3: r^(N * (2 * reverse(i) + 1) / 2^(s+1)).
constexpr uint32_t column_stage_row = 2;
// Column c of row first_row_stage_row + s - 3 holds the first twiddle that intra-mat stage s >= 3
// uses in that column: r^(N * (2 * reverse(c) + 1) / 2^(s+1)).
constexpr uint32_t first_row_stage_row = 3;

// The table of a spread limb is itself such a limb, from whose words all twiddles come by squaring.
// Position i < N/2 holds r^i. Row 0 of the other columns holds the following, and the rest is zero.
constexpr uint32_t fourth_root_column = 4;  // r^(N/2)
// -1 where an odd number of neighbouring bits of m are both set, and else 1.
constexpr uint32_t sign_column = 5;
// r^(m * N / 2^b), for the two bits b of the mat number that seed_bit() gives.
constexpr uint32_t first_seed_column = 6;
constexpr int seed_bit(LimbShape shape, uint32_t seed) { return (shape.log_mats() - 1) >> seed; }

constexpr uint32_t rows_of(LimbShape shape) { return shape.spread != 0 ? shape.rows() : rows; }

// The table's words by position, as for a limb of rows_of() rows. `root` is a primitive 2N-th root
// of unity psi modulo q for `ntt`, and its inverse for `intt`.
std::vector<uint64_t> build(LimbShape shape, uint64_t q, uint64_t root);

}  // namespace fhemem::isa::twiddle_table
