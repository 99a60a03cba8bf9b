#include "fhemem/tools/check_log/links.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>

namespace fhemem::check_log {
namespace {

constexpr Cycle buffer_latency = 2;

}  // namespace

Links::Banks Links::banks_of(const Event& e) {
  const bool out = e.kind == Kind::data_out;
  Banks banks{out ? e.bank : e.other, {}, 0, 0};
  if (e.extra == 0) banks.receivers.push_back(out ? e.other : e.bank);
  for (uint32_t i = 0; i < pseudo_channel_banks; ++i) {
    if ((e.extra >> i & 1) != 0)
      banks.receivers.push_back(e.bank - e.bank % pseudo_channel_banks + i);
  }
  banks.lowest = std::min(banks.sender, banks.receivers.front());
  banks.highest = std::max(banks.sender, banks.receivers.back());
  return banks;
}

Links::Route Links::route(const Banks& banks) const {
  const auto within = [&](uint32_t size) { return banks.lowest / size == banks.highest / size; };
  if (!within(m_.stack_banks)) return Route::stack_link;
  if (!within(channel_banks)) return Route::crossbar;
  const bool reached = m_.multicast || banks.highest - banks.lowest == 1;
  return m_.bank_chain && reached && within(m_.chain_banks) ? Route::chain : Route::channel_io;
}

void Links::use(Link link, uint32_t index, bool back, const Event& e) {
  uses_[{link, 2 * index + (back && m_.duplex ? 1 : 0)}].push_back({e.start, e.end, e.line});
}

void Links::add_host_data(const Event& e) {
  use(Link::channel_io, e.bank / pseudo_channel_banks, false, e);
  if (m_.duplex) use(Link::channel_io, e.bank / pseudo_channel_banks, true, e);
}

void Links::check_rate(const Event& e, Route route) {
  double gb_s = route == Route::chain ? m_.chain_gb_s : m_.channel_io_gb_s;
  if (route == Route::crossbar) gb_s = std::min(gb_s, m_.crossbar_gb_s);
  if (route == Route::stack_link) gb_s = std::min(gb_s, m_.lane_gb_s);
  const Cycle bursts = (e.value + m_.port_bytes - 1) / m_.port_bytes;
  Cycle least = std::max(m_.cycles(e.value / gb_s), bursts);
  if (m_.burst_rules && route != Route::chain) {
    const Cycle spaced = (e.value * m_.ccd_long + m_.port_bytes - 1) / m_.port_bytes;
    least = std::max(
        least, m_.wtr_long + m_.cl + std::max(spaced, m_.cycles(e.value / m_.channel_io_gb_s)));
  }
  if (e.end - e.start >= least) return;
  findings_.add(e.line, "rate",
                fmt::format("it lasts {} cycles, but its route needs {}", e.end - e.start, least));
}

void Links::add_packet(const Event& e, Mark ready) {
  const bool out = e.kind == Kind::data_out;
  const Banks banks = banks_of(e);
  const Route way = route(banks);
  check_rate(e, way);
  if (e.extra != 0 && !m_.multicast)
    findings_.add(e.line, "hardware", "the links have no multicast");
  if (out) {
    for (const uint32_t bank : banks.receivers) streams_[{e.bank, bank}].out.push_back(e);
  } else {
    streams_[{e.other, e.bank}].in.push_back({e, ready});
    if (m_.duplex) use(Link::inlet, e.bank, false, e);
  }

  // Each end occupies the links on its side. One that both ends share goes by the sender's times.
  if (way == Route::chain) {
    for (uint32_t bank = banks.lowest; out && bank < banks.highest; ++bank)
      use(Link::chain, bank, bank < banks.sender, e);
    return;
  }
  const uint32_t pseudo_channel = e.bank / pseudo_channel_banks;
  const uint32_t channel = e.bank / channel_banks;
  const bool local = pseudo_channel == e.other / pseudo_channel_banks;
  if (out || !local) use(Link::channel_io, pseudo_channel, !out, e);
  if (out && local && m_.duplex) use(Link::channel_io, pseudo_channel, true, e);
  if (way == Route::crossbar) use(out ? Link::crossbar_out : Link::crossbar_in, channel, false, e);
  if (way == Route::stack_link) use(Link::stack_lane, channel, !out, e);
}

void Links::check_stream(const Stream& stream) {
  const size_t pairs = std::min(stream.out.size(), stream.in.size());
  for (size_t i = 0; i < pairs; ++i) {
    const Event& out = stream.out[i];
    const Event& in = stream.in[i].event;
    const Route way = route(banks_of(out));
    const Cycle hops = way == Route::chain ? std::abs(in.bank - out.bank) : 1;
    const Cycle latency =
        hops * buffer_latency + (way == Route::crossbar     ? m_.crossbar_latency
                                 : way == Route::stack_link ? m_.stack_link_latency
                                                            : 0);
    const Cycle message = way >= Route::crossbar ? latency : 0;  // none within one controller
    findings_.require_after(in, {out.start, out.line}, latency, "latency");
    if (in.value != out.value || in.extra != out.extra ||
        in.end - in.start != out.end - out.start) {
      findings_.add(in.line, "packet",
                    fmt::format("its size or length is not that of line {}", out.line));
    }
    findings_.require_after(out, stream.in[i].ready, message, "packet");
  }
  for (size_t i = pairs; i < stream.out.size(); ++i) {
    findings_.add(stream.out[i].line, "unfinished", "a packet between these banks never arrives");
  }
  for (size_t i = pairs; i < stream.in.size(); ++i) {
    findings_.add(stream.in[i].event.line, "packet", "more packets arrive than were sent");
  }
}

void Links::finish() {
  for (const auto& [banks, stream] : streams_) check_stream(stream);
  constexpr std::array<std::string_view, 6> rules = {"chain",    "channel_io", "crossbar",
                                                     "crossbar", "stack_link", "mdl"};
  for (auto& [link, uses] : uses_) {
    std::ranges::sort(uses, {}, [](const Use& use) { return std::pair(use.start, use.line); });
    Mark busy;
    for (const Use& use : uses) {
      const Event e{.start = use.start, .end = use.end, .line = use.line};
      findings_.require_after(e, busy, 0, rules[static_cast<size_t>(link.first)]);
      busy.raise(e);
    }
  }
}

}  // namespace fhemem::check_log
