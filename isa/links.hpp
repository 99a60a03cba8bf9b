#pragma once

#include <algorithm>
#include <array>
#include <bit>
#include <string_view>

#include "fhemem/isa/bbop.hpp"
#include "fhemem/isa/link_config.hpp"

// The one table of the links between banks, in the order of their reach. A route has the name of
// its farthest-reaching link.
namespace fhemem::isa {

struct LinkInfo {
  Route route;
  std::string_view name;      // in scenario keys, counters and causes
  std::string_view resource;  // in a report's utilisation
  std::string_view track;     // in a trace
  uint32_t banks;             // that share one. With 1, it joins a bank to the next.
  bool duplex;                // each direction is a link of its own, even in the paper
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

// A limb's way from one bank to one or more others.
struct Transfer {
  uint32_t from = 0;
  uint32_t to = 0;
  uint32_t mask = 1;  // bit i stands for the bank to + i

  constexpr uint32_t receivers() const { return static_cast<uint32_t>(std::popcount(mask)); }
  constexpr bool reaches(uint32_t bank) const {
    return bank - to < banks_per_pseudo_channel && (mask >> (bank - to) & 1) != 0;
  }
  template <typename Visit>
  constexpr void for_each_receiver(Visit visit) const {
    for (uint32_t left = mask; left != 0; left &= left - 1)
      visit(to + static_cast<uint32_t>(std::countr_zero(left)));
  }
  // Of all its banks.
  constexpr uint32_t lowest() const { return std::min(from, to); }
  constexpr uint32_t highest() const {
    return std::max(from, to + static_cast<uint32_t>(std::bit_width(mask)) - 1);
  }

  constexpr uint64_t encode() const { return uint64_t{mask} << 32 | from << 16 | to; }
  static constexpr Transfer decode(uint64_t bits) {
    return {static_cast<uint16_t>(bits >> 16), static_cast<uint16_t>(bits),
            static_cast<uint8_t>(bits >> 32)};
  }
};

constexpr Transfer transfer_of(const Bbop& move) {
  const bool several = info(move.op).imm == Immediate::banks;
  return {bank_of(move.a), bank_of(move.dst), several ? static_cast<uint32_t>(move.imm) : 1};
}

// The same row of another bank.
constexpr RowAddress in_bank(RowAddress address, uint32_t bank) {
  return address + (bank - bank_of(address)) * rows_per_bank;
}

// Calls visit(RowAddress) for each limb that a bbop writes.
template <typename Visit>
constexpr void for_each_result(const Bbop& bbop, Visit visit) {
  transfer_of(bbop).for_each_receiver([&](uint32_t bank) { visit(in_bank(bbop.dst, bank)); });
}

constexpr Route route(const Geometry& geometry, const LinkConfig& config, Transfer transfer) {
  const uint32_t low = transfer.lowest();
  const uint32_t high = transfer.highest();
  const bool on_one_chain = config.bank_chain && (low ^ high) < config.chain_banks;
  return on_one_chain && (config.multicast || high == low + 1) ? Route::chain
                                                               : route(geometry, false, low, high);
}

constexpr bool is_duplex(const LinkConfig& config, Route kind) {
  return config.duplex || info(kind).duplex;
}

// A channel's links are numbered kind by kind, with a number for each direction. Some numbers are
// spare: those beyond the end of a chain, and the second of a link that both directions share.
inline constexpr auto first_link_numbers = [] {
  std::array<uint32_t, links.size() + 1> first{};
  for (size_t i = 0; i < links.size(); ++i)
    first[i + 1] = first[i] + 2 * banks_per_channel / links[i].banks;
  return first;
}();
constexpr uint32_t link_numbers = first_link_numbers.back();

constexpr uint32_t links_per_channel(const LinkConfig& config, const LinkInfo& link) {
  const uint32_t chains = link.banks == 1 ? banks_per_channel / config.chain_banks : 0;
  return (banks_per_channel / link.banks - chains) * (is_duplex(config, link.route) ? 2 : 1);
}

// One link that a transfer holds.
struct HeldLink {
  enum class End : uint8_t { sender, receiver, both };

  Route kind;
  uint32_t bank;  // one that it serves
  End end;
  bool back = false;  // the second direction of a duplex link: inwards, or down a chain

  constexpr uint32_t channel() const { return bank / banks_per_channel; }
  // Among those of its channel.
  constexpr uint32_t number() const {
    return first_link_numbers[index_of(kind)] + 2 * (bank % banks_per_channel / info(kind).banks) +
           (back ? 1 : 0);
  }
};

// The one that an ordinary access holds. If it is duplex, the access holds both directions.
constexpr HeldLink channel_io_of(RowAddress address, bool back = false) {
  return {Route::channel_io, bank_of(address), HeldLink::End::both, back};
}

// Calls visit(HeldLink) once for each link that a transfer holds.
template <typename Visit>
constexpr void for_each_link(const LinkConfig& config, Route route, Transfer transfer,
                             Visit visit) {
  if (config.unshared) return;
  using End = HeldLink::End;
  const uint32_t from = transfer.from;
  if (route == Route::chain) {
    for (uint32_t bank = transfer.lowest(); bank < transfer.highest(); ++bank)
      visit(HeldLink{route, bank, End::both, config.duplex && bank < from});
    return;
  }
  const auto at_both_ends = [&](Route kind) {
    const bool duplex = is_duplex(config, kind);
    if (!duplex && (from ^ transfer.to) < info(kind).banks) {
      return visit(HeldLink{kind, transfer.lowest(), End::both});
    }
    visit(HeldLink{kind, from, End::sender});
    visit(HeldLink{kind, transfer.to, End::receiver, duplex});
  };
  if (info(route).outer) at_both_ends(Route::channel_io);
  at_both_ends(route);
}

constexpr bool in_one_pseudo_channel(RowAddress x, RowAddress y) {
  return (bank_of(x) ^ bank_of(y)) < banks_per_pseudo_channel;
}

}  // namespace fhemem::isa
