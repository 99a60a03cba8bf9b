#pragma once

#include <cstdint>
#include <functional>
#include <vector>

#include "fhemem/sw/trace/program.hpp"

namespace fhemem::library {

// The linear map y[j] = sum over d in `offsets` of diagonal(d)[j] * x[j + d].
struct Diagonals {
  size_t slots = 0;              // the length of each diagonal, a power of two; it repeats
  std::vector<int64_t> offsets;  // distinct, of either sign
  // Called only by runs with data, at any time and from any thread: it must own what it reads.
  std::function<ckks::Slots(int64_t offset)> diagonal;
  bool real = true;                      // no diagonal has an imaginary part
  double bound = trace::presumed_bound;  // on their entries
};

// How a linear map gets its baby steps. Giant steps always share a key, by Horner's rule.
enum class Rotations {
  minimum_keys,  // each from the one before, with one key (Kim et al., "ARK", MICRO 2022)
  hoisted,       // all from one raising of the digits: less work, and a key for each
};

}  // namespace fhemem::library
