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

namespace fhemem::host {

// A loosely timed switch with a full-duplex link to each target. It adds to the annotated delay and
// never waits. A write is over when the target has taken it, and a read when its data is back.
// Debug transactions and DMI pass through it too.
class Bus : public sc_core::sc_module {
 public:
  // For initiators of the bus's width that never call nb_transport. connect() takes any.
  tlm_utils::multi_passthrough_target_socket<Bus, bus_bits> initiators{"initiators"};

  Bus(const sc_core::sc_module_name& name, const Config& config);

  // The target sees addresses from 0. Throws an InputError if the range is empty, wraps, or
  // overlaps another.
  void attach(const AnyTarget& target, uint64_t base, uint64_t bytes);
  void connect(const AnyInitiator& initiator);

 private:
  struct Link {
    uint64_t base;
    uint64_t bytes;
    sc_core::sc_time outward_free;
    sc_core::sc_time inward_free;
    bool has_granted_dmi;
  };

  void b_transport(int initiator, tlm::tlm_generic_payload& payload, sc_core::sc_time& delay);
  unsigned transport_dbg(int initiator, tlm::tlm_generic_payload& payload);
  bool get_direct_mem_ptr(int initiator, tlm::tlm_generic_payload& payload, tlm::tlm_dmi& dmi);
  void invalidate_direct_mem_ptr(int target, sc_dt::uint64 start, sc_dt::uint64 end);
  Link* link_at(uint64_t address);
  tlm::tlm_fw_transport_if<>& target(const Link& link);
  void carry(unsigned bytes, sc_core::sc_time& free, sc_core::sc_time& delay) const;

  tlm_utils::multi_passthrough_initiator_socket<Bus, bus_bits> targets_{"targets"};
  std::vector<Link> links_;
  std::vector<std::unique_ptr<sc_core::sc_module>> adapters_;
  sc_core::sc_time beat_;
  sc_core::sc_time latency_;
};

}  // namespace fhemem::host
