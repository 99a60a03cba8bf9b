#pragma once

#include <tlm_utils/passthrough_target_socket.h>
#include <tlm_utils/simple_initiator_socket.h>

#include <array>
#include <deque>
#include <optional>
#include <systemc>
#include <tlm>
#include <vector>

#include "fhemem/host/address_map.hpp"
#include "fhemem/host/config.hpp"
#include "fhemem/support/timeline.hpp"

namespace fhemem::host {

// Copies between any two places on the bus, as programmed through dma_reg. It cuts a transfer into
// bursts. Each lane takes the next burst, reads it and writes it, so several are in flight at once.
class Dma : public sc_core::sc_module {
 public:
  tlm_utils::passthrough_target_socket<Dma, bus_bits> registers{"registers"};
  tlm_utils::simple_initiator_socket<Dma, bus_bits> socket{"socket"};
  sc_core::sc_out<bool> irq{"irq"};

  using SC_CURRENT_USER_MODULE = Dma;
  Dma(const sc_core::sc_module_name& name, const Config& config);

 private:
  struct Burst {
    uint64_t source;
    uint64_t destination;
    unsigned bytes;
  };

  // A lane's thread never ends, so its stack must own nothing.
  struct Lane {
    std::vector<unsigned char> buffer;
    tlm::tlm_generic_payload payload;
  };

  void b_transport(tlm::tlm_generic_payload& payload, sc_core::sc_time& delay);
  tlm::tlm_response_status write(uint64_t offset, uint64_t value, const sc_core::sc_time& delay);
  uint64_t& reg(uint64_t offset) { return values_[offset / sizeof(uint64_t)]; }

  void run_lane(Lane& lane);
  std::optional<Burst> next_burst();
  bool transport(tlm::tlm_generic_payload& payload);
  void drive_irq();

  std::array<uint64_t, dma_reg::error_address / sizeof(uint64_t) + 1> values_{};
  std::deque<Lane> lanes_;
  uint32_t burst_bytes_;
  Timeline* timeline_;
  Timeline::Track track_ = 0;
  uint32_t busy_lanes_ = 0;
  uint64_t next_run_ = 0;
  uint64_t next_offset_ = 0;  // within that run
  sc_core::sc_event started_;
  sc_core::sc_event status_changed_;
};

}  // namespace fhemem::host
