#pragma once

#include "fhemem/platform/steady/steady.hpp"
#include "fhemem/sw/driver/driver.hpp"

namespace fhemem::platform {

// The pipelines that the DMA engine serves together: one in each of some pseudo-channels.
driver::Stripe io_stripe(const Scenario& scenario, const mapper::Arrangement& arrangement);

// Times the transfers of inputs and results, and gives a steady state its interval with them.
void add_io(const Scenario& scenario, const mapper::Mapping& mapping, Machine& machine,
            Steady& steady);

}  // namespace fhemem::platform
