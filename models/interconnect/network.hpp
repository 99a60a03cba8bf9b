#pragma once

#include <functional>
#include <span>
#include <vector>

#include "fhemem/models/interconnect/link.hpp"
#include "fhemem/models/tlm/clock.hpp"
#include "fhemem/models/tlm/sockets.hpp"

// The links between banks. Every socket here takes writes to a PacketAddress.
namespace fhemem::interconnect {

// The bank chains and the two channel IOs of one channel.
class ChannelLinks : public sc_core::sc_module {
 public:
  sc_core::sc_vector<Target<ChannelLinks>> from_banks{"from_banks", isa::banks_per_channel};
  sc_core::sc_vector<Initiator<ChannelLinks>> to_banks{"to_banks", isa::banks_per_channel};
  Target<ChannelLinks> from_controller{"from_controller"};
  Initiator<ChannelLinks> to_controller{"to_controller"};
  Initiator<ChannelLinks> to_crossbar{"to_crossbar"};
  Target<ChannelLinks> from_crossbar{"from_crossbar"};
  Initiator<ChannelLinks> to_stack_links{"to_stack_links"};
  Target<ChannelLinks> from_stack_links{"from_stack_links"};

  ChannelLinks(const sc_core::sc_module_name& name, const LinkTiming& timing, const Clock& clock,
               bool stuck_chain_bit);

 private:
  void on_leaving(Payload& payload, sc_core::sc_time& delay);
  void on_arriving(Payload& payload, sc_core::sc_time& delay);
  void carry(std::span<const uint32_t> links, Payload& payload, sc_core::sc_time& delay,
             bool leaves);

  const LinkTiming& timing_;
  const Clock& clock_;
  bool stuck_chain_bit_;
  std::vector<Link> links_;  // by isa::HeldLink::number()
};

// Joins channels, with a port for each: the crossbar of a stack, or the links between all stacks.
// A crossbar port has a link each way. A channel's lane of the stack links has one for both,
// unless the links are duplex.
class ChannelSwitch : public sc_core::sc_module {
 public:
  sc_core::sc_vector<Target<ChannelSwitch>> from_channels;
  sc_core::sc_vector<Initiator<ChannelSwitch>> to_channels;

  // `kind` is Route::crossbar or Route::stack_link.
  ChannelSwitch(const sc_core::sc_module_name& name, isa::Route kind, const LinkTiming& timing,
                const Clock& clock);

  // Hands all that comes from the channels to `carrier`, which passes it on through to_channels.
  using Carrier = std::function<void(Payload&, sc_core::sc_time&)>;
  void divert(Carrier carrier) { carrier_ = std::move(carrier); }

 private:
  void on_packet(Payload& payload, sc_core::sc_time& delay);

  const Clock& clock_;
  Carrier carrier_;
  std::vector<Link> links_;
};

}  // namespace fhemem::interconnect
