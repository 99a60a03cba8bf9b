#pragma once

#include <optional>

#include "fhemem/models/interconnect/link.hpp"
#include "fhemem/models/interconnect/segmented_links.hpp"
#include "fhemem/models/tlm/clock.hpp"
#include "fhemem/models/tlm/sockets.hpp"

namespace fhemem::interconnect {

// The links inside one bank, and its two transfer buffers. One buffer fills while the other
// empties, so a packet streams through them at the rate of the port.
class LinkFabric : public sc_core::sc_module {
 public:
  // Writes of an nmu::SetCommand: nmu_hmov, nmu_vmov, nmu_port and nmu_sw. The address is the
  // PacketAddress for an nmu_port that sends.
  Target<LinkFabric> commands{"commands"};
  Initiator<LinkFabric> latches{"latches"};
  Initiator<LinkFabric> port_out{"port_out"};
  Target<LinkFabric> port_in{"port_in"};

  struct Settings {
    isa::Geometry geometry;
    bool data;
    bool stuck_hdl;
    bool stuck_mdl;
    uint32_t port_bits;
  };
  LinkFabric(const sc_core::sc_module_name& name, const Settings& settings, const Clock& clock);

 private:
  void on_command(Payload& payload, sc_core::sc_time& delay);
  void on_packet(Payload& payload, sc_core::sc_time& delay);
  bool move(const isa::Command& command);
  bool send(uint32_t subarray, uint32_t bytes, uint64_t address, sc_core::sc_time& delay);
  std::optional<nmu::LatchFile> latches_of(uint32_t subarray);

  const Clock& clock_;
  uint32_t adders_;
  bool data_;
  SegmentedLinks links_;
  Link port_;
  std::optional<uint32_t> receiver_;  // the set that waits for a packet
  std::vector<uint64_t> packet_;
  Payload payload_;
};

}  // namespace fhemem::interconnect
