#pragma once

#include <vector>

#include "fhemem/isa/links.hpp"
#include "fhemem/models/hbm/config.hpp"
#include "fhemem/sw/mapper/placement/fanout.hpp"

namespace fhemem::platform {

// What one batch of every pipeline puts on each link and port of the machine. Pipelines make the
// same moves, but over different routes. This follows each, so it needs none to be simulated.
struct MachineTraffic {
  MachineTraffic() = default;
  MachineTraffic(const hbm::Config& hardware, const mapper::Plan& plan,
                 const mapper::Transfers& transfers);

  // The cycles for which packets hold something, by their route.
  using BusyCycles = isa::ByRoute<uint64_t>;

  isa::ByRoute<uint64_t> bits{};
  BusyCycles cycles{};  // of all packets, each counted once
  uint64_t moves_between_channels = 0;
  std::vector<BusyCycles> ports;  // two for each bank; the second is the way in of a duplex port
  isa::ByRoute<std::vector<BusyCycles>> links;  // by kind: every number of every channel
};

uint64_t total(const MachineTraffic::BusyCycles& held);
uint64_t total(const std::vector<MachineTraffic::BusyCycles>& all);
// The one that is held longest. There must be one.
const MachineTraffic::BusyCycles& busiest(const std::vector<MachineTraffic::BusyCycles>& all);

}  // namespace fhemem::platform
