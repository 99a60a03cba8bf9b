#pragma once

#include "fhemem/platform/steady/steady.hpp"

namespace fhemem::platform {

// Times the transfers of inputs and results, and gives a steady state its interval with them.
void add_io(const Scenario& scenario, const mapper::Mapping& mapping, Machine& machine,
            Steady& steady);

}  // namespace fhemem::platform
