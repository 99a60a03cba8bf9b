#pragma once

#include <optional>

#include "fhemem/models/interconnect/link.hpp"
#include "fhemem/models/interconnect/segmented_links.hpp"
#include "fhemem/models/tlm/clock.hpp"
#include "fhemem/models/tlm/sockets.hpp"

namespace fhemem::interconnect {

// The links inside one bank, its two transfer buffers and its generator. One buffer fills while the
// other empties, so a packet streams through them at the rate of the port. A duplex port has a
// second pair, and wires of its own to the NMUs, for what comes in.
class LinkFabric : public sc_core::sc_module {
 public:
  // Writes of an nmu::SetCommand: nmu_hmov, nmu_vmov, nmu_port and nmu_sw. The address is the
  // PacketAddress for an nmu_port that sends.
  Target<LinkFabric> commands{"commands"};
  // Writes of an isa::Bbop, from which the generator takes its seed, modulus and size.
  Target<LinkFabric> seeds{"seeds"};
  Initiator<LinkFabric> latches{"latches"};
  Initiator<LinkFabric> port_out{"port_out"};
  Target<LinkFabric> port_in{"port_in"};

  struct Settings {
    isa::Geometry geometry;
    bool data;
    bool stuck_hdl;
    bool stuck_mdl;
    LinkConfig links;
  };
  LinkFabric(const sc_core::sc_module_name& name, const Settings& settings, const Clock& clock);

 private:
  void on_command(Payload& payload, sc_core::sc_time& delay);
  void on_packet(Payload& payload, sc_core::sc_time& delay);
  void on_seed(Payload& payload, sc_core::sc_time& delay);
  bool generate(uint32_t subarray);
  bool move(const isa::Command& command);
  bool send(uint32_t subarray, uint32_t bytes, uint64_t address, sc_core::sc_time& delay);
  std::optional<nmu::LatchFile> latches_of(uint32_t subarray);

  const Clock& clock_;
  uint32_t adders_;
  bool data_;
  SegmentedLinks links_;
  bool duplex_;
  Link port_;
  Link inlet_;                        // of a duplex port
  std::vector<uint64_t> generated_;   // by position
  uint32_t generated_rows_ = 0;       // that have been taken
  std::optional<uint32_t> receiver_;  // the set that waits for a packet
  std::vector<uint64_t> packet_;
  Payload payload_;
};

}  // namespace fhemem::interconnect
