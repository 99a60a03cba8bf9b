#pragma once

#include <memory>

#include "fhemem/sw/library/diagonals.hpp"
#include "fhemem/sw/programs/executable.hpp"
#include "fhemem/sw/programs/source.hpp"

namespace fhemem::programs {

// Works out levels, rescales, keys and bootstraps. If the parameters cannot hold the program, the
// InputError names ones that can. Inputs that no output needs are left out.
Executable compile(const std::shared_ptr<const Source>& source, const ckks::Parameters& parameters,
                   library::Rotations rotations);
inline Executable compile(Source source, const ckks::Parameters& parameters,
                          library::Rotations rotations = library::Rotations::minimum_keys) {
  return compile(std::make_shared<const Source>(std::move(source)), parameters, rotations);
}

}  // namespace fhemem::programs
