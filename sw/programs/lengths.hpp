#pragma once

#include "fhemem/sw/programs/source.hpp"

namespace fhemem::programs {

// How many of a value's first slots hold data. The others are padding.
struct Length {
  size_t slots = 0;
  bool exact = true;  // false if no file gave it, or a rotation has moved data across its end
};

// For each node, given those of the inputs that an output needs, in order.
std::vector<Length> lengths_of(const Source& source, size_t slots,
                               const std::vector<Length>& inputs);

// A sentence for each matrix whose columns are not as many as its operand's values.
std::vector<std::string> shape_warnings(const Source& source, const std::vector<Length>& lengths);

}  // namespace fhemem::programs
