#pragma once

#include <tlm_utils/multi_passthrough_initiator_socket.h>
#include <tlm_utils/multi_passthrough_target_socket.h>

#include <memory>
#include <systemc>
#include <tlm>
#include <vector>

#include "fhemem/host/address_map.hpp"
#include "fhemem/host/any_socket.hpp"
#include "fhemem/host/config.hpp"
#include "fhemem/support/calendar.hpp"

namespace fhemem::host {

// A loosely timed switch with a full-duplex link to each target. It adds to the annotated delay and
// never waits. A write is over when the target has taken it, and a read when its data is back.
// Debug transactions and DMI pass through it too. As the standard asks, a payload keeps the address
// that its target saw.
class Bus : public sc_core::sc_module {
 public:
  // For initiators of the bus's width that never call nb_transport. connect() takes any.
  tlm_utils::multi_passthrough_target_socket<Bus, bus_bits> initiators{"initiators"};

  Bus(const sc_core::sc_module_name& name, const Config& config);

  // The target sees addresses from 0. Throws an InputError if the range is empty, wraps, or
  // overlaps another.
  void attach(const AnyTarget& target, uint64_t base, uint64_t bytes);
  // Gives the target at `base` the addresses of a further range, unchanged, as far as no other
  // target has them.
  void pass_on(uint64_t first, uint64_t bytes, uint64_t base);
  void connect(const AnyInitiator& initiator);

 private:
  struct Link {
    uint64_t base;
    uint64_t bytes;
    Calendar outward{};
    Calendar inward{};
    uint64_t further_first = 0;
    uint64_t further_bytes = 0;
  };
  // Where an address leads. Without a link, nowhere.
  struct Route {
    Link* link = nullptr;
    uint64_t address = 0;  // as the target sees it
    uint64_t bytes = 0;    // to the end of the range
  };

  void b_transport(int initiator, tlm::tlm_generic_payload& payload, sc_core::sc_time& delay);
  unsigned transport_dbg(int initiator, tlm::tlm_generic_payload& payload);
  bool get_direct_mem_ptr(int initiator, tlm::tlm_generic_payload& payload, tlm::tlm_dmi& dmi);
  void invalidate_direct_mem_ptr(int target, sc_dt::uint64 start, sc_dt::uint64 end);
  Route route(uint64_t address);
  tlm::tlm_fw_transport_if<>& target(const Link& link);
  void carry(unsigned bytes, Calendar& wire, sc_core::sc_time& delay) const;

  tlm_utils::multi_passthrough_initiator_socket<Bus, bus_bits> targets_{"targets"};
  std::vector<Link> links_;
  std::vector<std::unique_ptr<sc_core::sc_module>> adapters_;
  sc_core::sc_time beat_;
  sc_core::sc_time latency_;
};

}  // namespace fhemem::host
