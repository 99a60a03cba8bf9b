#include "fhemem/models/interconnect/network.hpp"

#include "fhemem/models/interconnect/packet.hpp"

namespace fhemem::interconnect {

using isa::Route;
using sc_core::sc_time;

namespace {

// Carries a packet over `link`, and on through `next`, which takes a payload and a delay.
template <typename Next>
void cross(Link& link, const Clock& clock, Payload& payload, sc_time& delay, Next next) {
  delay =
      clock.delay_until(link.carry(clock.cycle(delay), payload.get_data_length(), [&](Cycle start) {
        sc_time onward = clock.delay_until(start);
        next(payload, onward);
        return clock.cycle(onward);
      }));
}

template <typename Socket>
auto through(Socket& socket) {
  return [&socket](Payload& payload, sc_time& delay) { socket->b_transport(payload, delay); };
}

size_t ports(Route kind, const isa::Geometry& geometry) {
  return kind == Route::crossbar ? geometry.channels_per_stack : geometry.channels();
}

}  // namespace

ChannelLinks::ChannelLinks(const sc_core::sc_module_name& name, const LinkTiming& timing,
                           const Clock& clock, bool stuck_chain_bit)
    : sc_module(name),
      timing_(timing),
      clock_(clock),
      stuck_chain_bit_(stuck_chain_bit),
      chain_(isa::banks_per_channel - 1, timing.link(Route::chain)),
      channel_io_(2, timing.link(Route::channel_io)) {
  for (auto& socket : from_banks) socket.register_b_transport(this, &ChannelLinks::on_leaving);
  from_controller.register_b_transport(this, &ChannelLinks::on_leaving);
  from_crossbar.register_b_transport(this, &ChannelLinks::on_arriving);
  from_stack_links.register_b_transport(this, &ChannelLinks::on_arriving);
}

void ChannelLinks::on_leaving(Payload& payload, sc_time& delay) {
  const auto [is_message, from, to] = PacketAddress::decode(payload.get_address());
  const Route route = timing_.route(from, to);
  const bool leaves = info(route).outer;
  auto& outward = route == Route::crossbar ? to_crossbar : to_stack_links;
  if (is_message) {
    delay = clock_.delay_until(clock_.cycle(delay) + timing_.latency(route));
    return (leaves ? outward : to_controller)->b_transport(payload, delay);
  }
  auto& bank = to_banks[to % isa::banks_per_channel];
  if (route == Route::chain) {
    // A chain link is 256 bits wide.
    for (size_t i = 0; stuck_chain_bit_ && i < payload.get_data_length(); i += 32) {
      payload.get_data_ptr()[i] |= 1U << 5;
    }
    return cross(chain_[std::min(from, to) % isa::banks_per_channel], clock_, payload, delay,
                 through(bank));
  }
  if (leaves || &channel_io(from) == &channel_io(to)) {
    return cross(channel_io(from), clock_, payload, delay, through(leaves ? outward : bank));
  }
  cross(channel_io(from), clock_, payload, delay,
        [this](Payload& packet, sc_time& onward) { on_arriving(packet, onward); });
}

void ChannelLinks::on_arriving(Payload& payload, sc_time& delay) {
  const auto address = PacketAddress::decode(payload.get_address());
  if (address.is_message) return to_controller->b_transport(payload, delay);
  cross(channel_io(address.to_bank), clock_, payload, delay,
        through(to_banks[address.to_bank % isa::banks_per_channel]));
}

ChannelSwitch::ChannelSwitch(const sc_core::sc_module_name& name, Route kind,
                             const LinkTiming& timing, const Clock& clock)
    : sc_module(name),
      from_channels("from_channels", ports(kind, timing.geometry())),
      to_channels("to_channels", from_channels.size()),
      clock_(clock),
      links_(from_channels.size() * (info(kind).duplex ? 2 : 1), timing.link(kind)) {
  for (auto& socket : from_channels) socket.register_b_transport(this, &ChannelSwitch::on_packet);
}

void ChannelSwitch::on_packet(Payload& payload, sc_time& delay) {
  if (carrier_) return carrier_(payload, delay);
  const auto address = PacketAddress::decode(payload.get_address());
  const size_t count = to_channels.size();
  const size_t from = address.from_bank / isa::banks_per_channel % count;
  const size_t to = address.to_bank / isa::banks_per_channel % count;
  if (address.is_message) return to_channels[to]->b_transport(payload, delay);
  cross(links_[from], clock_, payload, delay, [&](Payload& packet, sc_time& onward) {
    cross(links_[links_.size() - count + to], clock_, packet, onward, through(to_channels[to]));
  });
}

}  // namespace fhemem::interconnect
