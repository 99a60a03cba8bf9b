#pragma once

#include "fhemem/sw/library/diagonals.hpp"
#include "fhemem/sw/programs/executable.hpp"
#include "fhemem/sw/programs/source.hpp"

namespace fhemem::programs {

// Works out levels, rescales, keys and bootstraps. If the parameters cannot hold the program, the
// InputError names ones that can. Inputs that no output needs are left out.
Executable compile(Source source, const ckks::Parameters& parameters,
                   library::Rotations rotations = library::Rotations::minimum_keys);

}  // namespace fhemem::programs
