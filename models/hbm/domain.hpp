#pragma once

#include <string>
#include <vector>

#include "fhemem/models/hbm/control/machine.hpp"
#include "fhemem/models/hbm/port/host_port.hpp"
#include "fhemem/models/hbm/system_registers.hpp"
#include "fhemem/models/hbm/timing/shape_cache.hpp"

namespace fhemem::hbm {

// The backward path of a socket that is left unbound.
class NoInitiator final : public tlm::tlm_bw_transport_if<> {
  tlm::tlm_sync_enum nb_transport_bw(Payload& /*payload*/, tlm::tlm_phase& /*phase*/,
                                     sc_core::sc_time& /*delay*/) override {
    return tlm::TLM_COMPLETED;
  }
  void invalidate_direct_mem_ptr(sc_dt::uint64 /*start*/, sc_dt::uint64 /*end*/) override {}
};

// All that a socket has to itself: its port and its registers, and what the controllers that it
// commands count.
struct Domain {
  // What it shares with the others.
  struct Shared {
    const Config& config;
    const Rules& rules;
    const interconnect::LinkTiming& links;
    CommandLog* log;
    const PortContext& context;
    DirectAccess& direct;
  };

  // The prefix is for the names of its modules.
  Domain(const std::string& prefix, const Shared& shared, View own)
      : context(shared.context),
        view(std::move(own)),
        shapes(shared.config, shared.rules, shared.links),
        journal(shapes, [this] { return context.clock.last_edge(); }),
        machine{shared.config, shared.rules, shared.links, shared.log, view, shapes, journal, path},
        port(prefix, context, socket, shared.direct),
        registers((prefix + "registers").c_str(), view.geometry(), context.clock),
        unused_irq((prefix + "unused_irq").c_str()) {
    port.decoder().system_block.bind(registers.host);
  }

  const PortContext& context;
  const View view;
  ShapeCache shapes;
  Journal journal;
  CriticalPath path;
  const Machine machine;
  Socket socket{view};
  HostPort port;
  SystemRegisters registers;
  sc_core::sc_signal<bool> unused_irq;
  NoInitiator nobody;
  std::vector<Domain*> partitions;  // within it
};

}  // namespace fhemem::hbm
