#pragma once

#include <span>

#include "fhemem/models/hbm/timing/demand.hpp"

namespace fhemem::hbm {

// The phases of one shape that run in a pseudo-channel.
struct Group {
  const Demand* demand = nullptr;
  uint32_t side = 0;  // which pseudo-channel of the bus that is
  uint32_t count = 0;
  double slowdown = 1;   // its time at the present rate, over its time alone
  bool lighter = false;  // whether the other one has more activations
};

// By class of command, and then for the activations of the lighter pseudo-channel.
using Waits = std::array<double, command_classes + 1>;

// A phase's load, on the window that it uses.
inline Load on_side(const Load& load, bool lighter) {
  return lighter ? Load{load.bus, 0, load.window} : load;
}

struct Observation {
  // Of the phases other than transfers: what their commands would have loaded the servers with had
  // each run alone, what they did load them with, and the mean wait in each class.
  Load offered;
  Load carried;
  Waits waits{};
  // The cycles that a packet lost, in transfers that leave the bus and in local ones.
  std::array<double, 2> packet_delays{};
};

// Runs a mix for a few refresh intervals under the rules and the arbiter of `cycle` fidelity. Each
// program joins at a point that `seed` chooses, and starts again when it ends.
Observation run_trial(const Config& config, const Rules& rules, std::span<const Group> mix,
                      uint64_t seed);

}  // namespace fhemem::hbm
