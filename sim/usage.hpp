#pragma once

#include "fhemem/platform/cost/config.hpp"
#include "fhemem/sim/meter.hpp"

namespace fhemem::sim {

Usage usage_of(const hbm::Config& memory, const cost::Config& prices, hbm::Counters counters,
               double seconds);

}  // namespace fhemem::sim
