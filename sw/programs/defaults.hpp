#pragma once

#include "fhemem/sw/ckks/parameters.hpp"
#include "fhemem/sw/programs/source.hpp"

namespace fhemem::programs {

// The smallest secure ring that holds the program's slots and its levels, or a chain that can
// bootstrap if the program asks for that or is too deep.
ckks::Settings default_settings(const Source& source);
// The same for anything that takes so many levels.
ckks::Settings settings_for(size_t depth, int least_log_n);

}  // namespace fhemem::programs
