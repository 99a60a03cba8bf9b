#pragma once

#include "fhemem/sw/mapper/lowering/analysis.hpp"

namespace fhemem::mapper {

// The limbs of a key of so many digits, in the order that the Evaluator reads them. `special` gives
// for each level the primes of P that a switch uses; without it, each uses all.
ConstantGroup key_limbs(const Basis& basis, KeyRef key, int digits,
                        std::span<const int> special = {});

// Step i is operation i, and an empty step ends the program. The input and output limbs go by port,
// then part, then prime. The result refers to `program`.
LimbProgram lower(const trace::Program& program, const Techniques& techniques = {});

}  // namespace fhemem::mapper
