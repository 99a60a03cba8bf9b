#pragma once

#include <cstdint>
#include <string>
#include <vector>

#include "fhemem/isa/bbop.hpp"
#include "fhemem/isa/description.hpp"
#include "fhemem/models/hbm/config.hpp"

// What a bbop costs when it runs alone, from its micro-program. These need no simulation, and throw
// an InputError for a bbop that a controller would refuse or that has no micro-program.
namespace fhemem::hbm {

// The cycles of each phase, with its mean loss to refresh.
std::vector<int64_t> phase_cycles(Config config, const isa::Bbop& bbop);

// What a compiler must know of this memory.
isa::Description describe(const Config& config);

// Every command with the cycles at which it starts and ends, for people.
std::string micro_program_listing(Config config, const isa::Bbop& bbop);

}  // namespace fhemem::hbm
