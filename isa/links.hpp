#pragma once

#include <algorithm>
#include <array>
#include <string_view>

#include "fhemem/isa/geometry.hpp"
#include "fhemem/isa/link_config.hpp"

// The one table of the links between banks. A route has the name of its farthest-reaching link.
namespace fhemem::isa {

struct LinkInfo {
  Route route;
  std::string_view name;      // in scenario keys, counters and causes
  std::string_view resource;  // in a report's utilisation
  std::string_view track;     // in a trace
  uint32_t banks;             // that share one. With 1, it joins a bank to the next.
  bool duplex;                // each direction is a link of its own
  bool outer;                 // a packet reaches it through the channel IO, at each end
  double LinkConfig::*gb_s;
  int lanes;                       // that share that rate
  double LinkConfig::*latency_ns;  // null for none
  std::string_view description;
};

// clang-format off
inline constexpr std::array<LinkInfo, 4> links = {{
    {Route::chain,      "chain",      "bank_chain",  "chain",    1,                        false, false, &LinkConfig::chain_gb_s,      1,                nullptr,                            "the chain between neighbouring banks"},
    {Route::channel_io, "channel_io", "channel_io",  "io",       banks_per_pseudo_channel, false, false, &LinkConfig::channel_io_gb_s, 1,                nullptr,                            "a pseudo-channel's data bus"},
    {Route::crossbar,   "crossbar",   "crossbar",    "crossbar", banks_per_channel,        true,  true,  &LinkConfig::crossbar_gb_s,   1,                &LinkConfig::crossbar_latency_ns,   "a channel's crossbar port"},
    {Route::stack_link, "stack_link", "stack_links", "stack",    banks_per_channel,        false, true,  &LinkConfig::stack_link_gb_s, stack_link_lanes, &LinkConfig::stack_link_latency_ns, "a stack's links to other stacks"},
}};
// clang-format on

constexpr size_t index_of(Route route) { return static_cast<size_t>(route); }
constexpr const LinkInfo& info(Route route) { return links[index_of(route)]; }

static_assert(std::ranges::all_of(links, [](const LinkInfo& l) { return &info(l.route) == &l; }));

template <typename Value>
using ByRoute = std::array<Value, links.size()>;

// Of one link of this kind.
constexpr double gb_s(const LinkConfig& config, Route kind) {
  return config.*info(kind).gb_s / info(kind).lanes;
}

// Packets go at the rate of this link, unless the bank ports are slower still.
constexpr Route slowest_link(const LinkConfig& config, Route route) {
  const bool capped = info(route).outer && gb_s(config, Route::channel_io) < gb_s(config, route);
  return capped ? Route::channel_io : route;
}

constexpr double port_gb_s(const LinkConfig& config, double clock_mhz) {
  return config.port_bits / 8.0 * clock_mhz / 1000;
}

// Whether the bank ports, and not a link, set the pace of a route.
constexpr bool paced_by_port(const LinkConfig& config, double clock_mhz, Route route) {
  return port_gb_s(config, clock_mhz) < gb_s(config, slowest_link(config, route));
}

// A channel's links are numbered kind by kind. A bank at the end of a chain has a number to spare.
constexpr uint32_t numbers_of(const LinkInfo& link) {
  return banks_per_channel / link.banks * (link.duplex ? 2 : 1);
}
inline constexpr auto first_link_numbers = [] {
  std::array<uint32_t, links.size() + 1> first{};
  for (size_t i = 0; i < links.size(); ++i) first[i + 1] = first[i] + numbers_of(links[i]);
  return first;
}();
constexpr uint32_t link_numbers = first_link_numbers.back();

constexpr uint32_t links_per_channel(const LinkInfo& link) {
  return numbers_of(link) - (link.banks == 1 ? banks_per_channel / banks_per_chain : 0);
}

// One link that a transfer holds.
struct HeldLink {
  enum class End : uint8_t { sender, receiver, both };

  Route kind;
  uint32_t bank;  // one that it serves
  End end;

  constexpr uint32_t channel() const { return bank / banks_per_channel; }
  // Among those of its channel.
  constexpr uint32_t number() const {
    const LinkInfo& link = info(kind);
    const uint32_t place = bank % banks_per_channel / link.banks;
    return first_link_numbers[index_of(kind)] +
           (link.duplex ? 2 * place + (end == End::receiver ? 1 : 0) : place);
  }
};

// The one that an ordinary access holds.
constexpr HeldLink channel_io_of(RowAddress address) {
  return {Route::channel_io, bank_of(address), HeldLink::End::both};
}

// Calls visit(HeldLink) once for each link that a transfer between two banks holds.
template <typename Visit>
constexpr void for_each_link(Route route, uint32_t from, uint32_t to, Visit visit) {
  using End = HeldLink::End;
  const auto at_both_ends = [&](Route kind) {
    const uint32_t banks = info(kind).banks;
    if (banks == 1 || (from ^ to) < banks) {
      return visit(HeldLink{kind, std::min(from, to), End::both});
    }
    visit(HeldLink{kind, from, End::sender});
    visit(HeldLink{kind, to, End::receiver});
  };
  if (info(route).outer) at_both_ends(Route::channel_io);
  at_both_ends(route);
}

constexpr bool in_one_pseudo_channel(RowAddress x, RowAddress y) {
  return (bank_of(x) ^ bank_of(y)) < banks_per_pseudo_channel;
}

}  // namespace fhemem::isa
