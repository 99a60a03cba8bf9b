#pragma once

#include <array>
#include <vector>

#include "fhemem/models/hbm/micro/emitter.hpp"
#include "fhemem/models/hbm/timing/arbiter.hpp"

namespace fhemem::hbm {

// Shares of the time of the servers. A bus that serves two pseudo-channels has two windows.
struct Load {
  double bus = 0;
  double window = 0;
  double lighter_window = 0;

  void add(const Load& other, double times) {
    bus += other.bus * times;
    window += other.window * times;
    lighter_window += other.lighter_window * times;
  }
  double sum() const { return bus + window + lighter_window; }
};

// Commands that wait alike: in each of the arbiter's first two queues, those that come right after
// another and those that come after a pause; and activations.
constexpr size_t command_classes = 5;
using ByClass = std::array<double, command_classes>;

// What a phase asks of one command bus, and of its pseudo-channel's activation window.
struct Demand {
  isa::LimbShape shape;
  std::array<MicroProgram, 2> programs;   // one, or a transfer's sender and receiver
  std::array<bool, 2> here{true, false};  // whether each runs on this bus
  bool changes_side = false;              // the sender is in the bus's other pseudo-channel
  double alone = 0;                       // the cycles that it takes with no other phase
  uint32_t packets = 0;                   // of a transfer
  uint32_t receivers = 1;                 // that each run the second program
  Cycle packet_cycles = 0;
  Cycle latency = 0;

  // Works out the rest from the above.
  void measure(const Config& config, const Rules& rules);

  bool is_transfer() const { return packets != 0; }
  bool is_local() const { return here[0] && here[1]; }

  Load load;  // when it runs alone; zero on a server that is not shared
  // These are left out for a transfer.
  ByClass rates{};                // commands a cycle, when it runs alone
  std::vector<uint8_t> classes;   // of each command
  std::vector<float> progress;    // the share of `alone` that lies before each command, and 1
  std::vector<uint32_t> entries;  // the commands that find no row open
};

// For how long a command keeps the bus and the window from others.
double bus_cycles(const Config& config, isa::Op op);
double window_cycles(const Config& config, const Timings& timings, isa::LimbShape shape);

}  // namespace fhemem::hbm
