#pragma once

#include <array>
#include <string_view>
#include <utility>

namespace fhemem::host {

// Where the CPU's simulated time has gone, in seconds.
struct TimeSpent {
  double issue_s = 0;       // posting bbops, doorbells included
  double queue_full_s = 0;  // stalled behind a write to a full queue
  double bus_s = 0;         // stalled because all its posted writes were on the bus
  double ring_full_s = 0;   // stalled at a full ring
  double waiting_s = 0;     // with all posted, until the memory has finished
  double completion_s = 0;  // from then until the interrupt's handler or the next poll knows
  double registers_s = 0;   // other register accesses
  double dma_s = 0;         // transfers of data
};

// Its parts by name.
constexpr std::array<std::pair<std::string_view, double TimeSpent::*>, 8> uses = {{
    {"issue", &TimeSpent::issue_s},
    {"queue_full", &TimeSpent::queue_full_s},
    {"bus", &TimeSpent::bus_s},
    {"ring_full", &TimeSpent::ring_full_s},
    {"waiting", &TimeSpent::waiting_s},
    {"completion", &TimeSpent::completion_s},
    {"registers", &TimeSpent::registers_s},
    {"dma", &TimeSpent::dma_s},
}};

// The time between two readings.
TimeSpent operator-(TimeSpent later, const TimeSpent& earlier);

}  // namespace fhemem::host
