#pragma once

#include "fhemem/sw/library/circuit.hpp"

namespace fhemem::library {

// The levels that the longest way from an input to the value takes, were there no bootstrap.
int depth(Cipher value);

}  // namespace fhemem::library
