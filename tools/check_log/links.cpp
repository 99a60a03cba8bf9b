#include "fhemem/tools/check_log/links.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>

namespace fhemem::check_log {
namespace {

constexpr Cycle buffer_latency = 2;

}  // namespace

Links::Route Links::route(uint32_t from, uint32_t to) const {
  if (from / m_.stack_banks != to / m_.stack_banks) return Route::stack_link;
  if (from / channel_banks != to / channel_banks) return Route::crossbar;
  const bool neighbours = std::max(from, to) - std::min(from, to) == 1;
  const bool chained = m_.bank_chain && neighbours && from / group_banks == to / group_banks;
  return chained ? Route::chain : Route::channel_io;
}

void Links::use(Link link, uint32_t index, const Event& e) {
  uses_[{link, index}].push_back({e.start, e.end, e.line});
}

void Links::add_host_data(const Event& e) {
  use(Link::channel_io, e.bank / pseudo_channel_banks, e);
}

void Links::check_rate(const Event& e, Route route) {
  double gb_s = route == Route::chain ? m_.chain_gb_s : m_.channel_io_gb_s;
  if (route == Route::crossbar) gb_s = std::min(gb_s, m_.crossbar_gb_s);
  if (route == Route::stack_link) gb_s = std::min(gb_s, m_.lane_gb_s);
  const Cycle least =
      std::max(m_.cycles(e.value / gb_s), (e.value + m_.port_bytes - 1) / m_.port_bytes);
  if (e.end - e.start >= least) return;
  findings_.add(e.line, "rate",
                fmt::format("it lasts {} cycles, but its route needs {}", e.end - e.start, least));
}

void Links::add_packet(const Event& e, Mark ready) {
  const bool out = e.kind == Kind::data_out;
  const Route way = route(e.bank, e.other);
  check_rate(e, way);
  if (out) {
    streams_[{e.bank, e.other}].out.push_back(e);
  } else {
    streams_[{e.other, e.bank}].in.push_back({e, ready});
  }

  // Each end occupies the links on its side. One that both ends share goes by the sender's times.
  if (way == Route::chain) {
    if (out) use(Link::chain, std::min(e.bank, e.other), e);
    return;
  }
  const uint32_t pseudo_channel = e.bank / pseudo_channel_banks;
  const uint32_t channel = e.bank / channel_banks;
  if (out || pseudo_channel != e.other / pseudo_channel_banks) {
    use(Link::channel_io, pseudo_channel, e);
  }
  if (way == Route::crossbar) use(out ? Link::crossbar_out : Link::crossbar_in, channel, e);
  if (way == Route::stack_link) use(Link::stack_lane, channel, e);
}

void Links::check_stream(const Stream& stream, Route route) {
  const Cycle latency = buffer_latency + (route == Route::crossbar     ? m_.crossbar_latency
                                          : route == Route::stack_link ? m_.stack_link_latency
                                                                       : 0);
  const Cycle message = route >= Route::crossbar ? latency : 0;  // none within one controller
  const size_t pairs = std::min(stream.out.size(), stream.in.size());
  for (size_t i = 0; i < pairs; ++i) {
    const Event& out = stream.out[i];
    const Event& in = stream.in[i].event;
    findings_.require_after(in, {out.start, out.line}, latency, "latency");
    if (in.value != out.value || in.end - in.start != out.end - out.start) {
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
  for (const auto& [banks, stream] : streams_) {
    check_stream(stream, route(banks.first, banks.second));
  }
  constexpr std::array<std::string_view, 5> rules = {"chain", "channel_io", "crossbar", "crossbar",
                                                     "stack_link"};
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
