#pragma once

#include "fhemem/models/hbm/config.hpp"
#include "fhemem/models/hbm/micro/programs.hpp"

// The bbops that a configuration adds to the built-in ones.
namespace fhemem::hbm {

void validate_custom_bbops(const Config& config);

// Null if the configuration does not have it.
const CustomBbop* find_custom(const Config& config, isa::Opcode op);

// These three take built-in bbops too.
std::string_view name_of(const Config& config, isa::Opcode op);
isa::BbopError check(const Config& config, const isa::Bbop& bbop, uint32_t channel);
void translate(const Config& config, const isa::Bbop& bbop, uint32_t phase, MicroProgram& out);

}  // namespace fhemem::hbm
