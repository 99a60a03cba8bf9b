#pragma once

#include <tlm_utils/passthrough_target_socket.h>
#include <tlm_utils/simple_initiator_socket.h>

#include <deque>
#include <map>
#include <systemc>
#include <tlm>
#include <vector>

#include "fhemem/host/address_map.hpp"
#include "fhemem/host/config.hpp"
#include "fhemem/isa/bbop.hpp"
#include "fhemem/support/timeline.hpp"

namespace fhemem::host {

// A DMA engine that takes bbops from rings in the RAM to the controllers' queues. Each ring has a
// lane of its own, so a full queue holds up no other.
//
// A ring is Config::ring_entries encoded bbops, and then a word to which the engine writes how many
// it has delivered.
class RingEngine : public sc_core::sc_module {
 public:
  tlm_utils::passthrough_target_socket<RingEngine, bus_bits> doorbells{"doorbells"};
  tlm_utils::simple_initiator_socket<RingEngine, bus_bits> socket{"socket"};

  RingEngine(const sc_core::sc_module_name& name, const Config& config);

  // Tells the engine of a controller's ring at a bus address. A driver does that once, when it is
  // loaded, so it takes no time here.
  void open(uint32_t channel, uint64_t address);

  // A count has reached the RAM.
  const sc_core::sc_event& delivered_event() const { return delivered_; }

 private:
  struct Doorbell {
    sc_core::sc_time time;
    uint64_t written;
  };
  struct Ring {
    uint32_t channel = 0;
    uint64_t address = 0;
    std::deque<Doorbell> coming;
    sc_core::sc_event rung;
    std::vector<isa::EncodedBbop> buffer;
    tlm::tlm_generic_payload payload;
  };

  void on_doorbell(tlm::tlm_generic_payload& payload, sc_core::sc_time& delay);
  void run_lane(Ring& ring);
  void transport(tlm::tlm_generic_payload& payload);

  uint32_t entries_;
  uint32_t burst_entries_;
  Timeline* timeline_;
  Timeline::Track track_ = 0;
  std::map<uint64_t, Ring> rings_;  // by the offset of their doorbells
  sc_core::sc_event delivered_;
};

}  // namespace fhemem::host
