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
    : sc_module(name), timing_(timing), clock_(clock), stuck_chain_bit_(stuck_chain_bit) {
  for (const isa::LinkInfo& link : isa::links) {
    if (link.outer) break;
    links_.resize(isa::first_link_numbers[index_of(link.route) + 1], timing.link(link.route));
  }
  for (auto& socket : from_banks) socket.register_b_transport(this, &ChannelLinks::on_leaving);
  from_controller.register_b_transport(this, &ChannelLinks::on_leaving);
  from_crossbar.register_b_transport(this, &ChannelLinks::on_arriving);
  from_stack_links.register_b_transport(this, &ChannelLinks::on_arriving);
}

void ChannelLinks::on_leaving(Payload& payload, sc_time& delay) {
  const auto address = PacketAddress::decode(payload.get_address());
  const Route route = timing_.route(address.banks);
  const bool leaves = info(route).outer;
  if (address.is_message) {
    auto& outward = route == Route::crossbar ? to_crossbar : to_stack_links;
    delay = clock_.delay_until(clock_.cycle(delay) + timing_.latency(route));
    return (leaves ? outward : to_controller)->b_transport(payload, delay);
  }
  // A chain link is 256 bits wide.
  const bool stuck = stuck_chain_bit_ && route == Route::chain;
  for (size_t i = 0; stuck && i < payload.get_data_length(); i += 32) {
    payload.get_data_ptr()[i] |= 1U << 5;
  }
  std::array<uint32_t, isa::banks_per_channel> own{};
  size_t count = 0;
  isa::for_each_link(timing_.config(), route, address.banks, [&](isa::HeldLink link) {
    const bool elsewhere =
        info(link.kind).outer || (leaves && link.end == isa::HeldLink::End::receiver);
    if (!elsewhere) own[count++] = link.number();
  });
  carry(std::span(own).first(count), payload, delay, leaves);
}

void ChannelLinks::on_arriving(Payload& payload, sc_time& delay) {
  const auto address = PacketAddress::decode(payload.get_address());
  if (address.is_message) return to_controller->b_transport(payload, delay);
  const isa::HeldLink link{Route::channel_io, address.banks.to, isa::HeldLink::End::receiver,
                           timing_.config().duplex};
  carry(std::array{link.number()}, payload, delay, false);
}

// Over these links, and then out of the channel or into the receiving banks.
void ChannelLinks::carry(std::span<const uint32_t> links, Payload& payload, sc_time& delay,
                         bool leaves) {
  if (!links.empty()) {
    return cross(links_[links[0]], clock_, payload, delay, [&](Payload& packet, sc_time& onward) {
      carry(links.subspan(1), packet, onward, leaves);
    });
  }
  const isa::Transfer banks = PacketAddress::decode(payload.get_address()).banks;
  if (leaves) {
    auto& outward = timing_.route(banks) == Route::crossbar ? to_crossbar : to_stack_links;
    return outward->b_transport(payload, delay);
  }
  const sc_time head = delay;
  bool taken = true;
  banks.for_each_receiver([&](uint32_t bank) {
    sc_time tail = head;
    to_banks[bank % isa::banks_per_channel]->b_transport(payload, tail);
    delay = std::max(delay, tail);
    taken = taken && payload.is_response_ok();
  });
  respond(payload, taken);
}

ChannelSwitch::ChannelSwitch(const sc_core::sc_module_name& name, Route kind,
                             const LinkTiming& timing, const Clock& clock)
    : sc_module(name),
      from_channels("from_channels", ports(kind, timing.geometry())),
      to_channels("to_channels", from_channels.size()),
      clock_(clock),
      links_(from_channels.size() * (is_duplex(timing.config(), kind) ? 2 : 1), timing.link(kind)) {
  for (auto& socket : from_channels) socket.register_b_transport(this, &ChannelSwitch::on_packet);
}

void ChannelSwitch::on_packet(Payload& payload, sc_time& delay) {
  if (carrier_) return carrier_(payload, delay);
  const auto address = PacketAddress::decode(payload.get_address());
  const size_t count = to_channels.size();
  const size_t from = address.banks.from / isa::banks_per_channel % count;
  const size_t to = address.banks.to / isa::banks_per_channel % count;
  if (address.is_message) return to_channels[to]->b_transport(payload, delay);
  cross(links_[from], clock_, payload, delay, [&](Payload& packet, sc_time& onward) {
    cross(links_[links_.size() - count + to], clock_, packet, onward, through(to_channels[to]));
  });
}

}  // namespace fhemem::interconnect
