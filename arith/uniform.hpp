#pragma once

#include <cstdint>
#include <span>

namespace fhemem::arith {

// Fills a limb with uniform residues that follow from a public seed. Word i is floor(x q / 2^128),
// where x is block i of AES-128 in counter mode, read as a little-endian number. The cipher's key
// is the seed and then q, in little-endian words. No word is rejected, so hardware can make any of
// them on its own. The bias is below 2^-67.
void expand_seed(uint64_t seed, uint64_t q, std::span<uint64_t> words);

}  // namespace fhemem::arith
