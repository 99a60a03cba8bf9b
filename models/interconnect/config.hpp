#pragma once

#include "fhemem/isa/link_config.hpp"

namespace fhemem::interconnect {

using isa::LinkConfig;
using isa::stack_link_lanes;

}  // namespace fhemem::interconnect
