#include "fhemem/tools/check_log/check.hpp"

#include <algorithm>
#include <array>
#include <span>
#include <tuple>

#include "fhemem/tools/check_log/bank.hpp"

namespace fhemem::check_log {
namespace {

bool is_pim_command(const Event& e) { return e.kind <= Kind::port; }

void check_duration(const Event& e, const Log& log, Findings& findings) {
  if (e.kind == Kind::data_out || e.kind == Kind::data_in) return;  // it depends on the route
  if (e.kind == Kind::generate) return;                             // and this on the set
  if (e.kind == Kind::act && e.extra != 0) {
    const auto at = log.times.begin() + e.value;
    const auto [first, last] = std::minmax_element(at, at + e.extra);
    if (*first == e.start && *last == e.end) return;
    return findings.add(e.line, "duration", "START and END are not the first and last times of at");
  }
  const bool switches = e.kind == Kind::horizontal_switches || e.kind == Kind::vertical_switches;
  const bool nmu_work = e.kind >= Kind::load && e.kind <= Kind::vertical_move;
  findings.require_length(e, switches ? log.machine.switch_setup : nmu_work ? e.value : 0);
}

// Adds the events that happen later than the line that implies them.
void add_implied(Event e, const Log& log, std::vector<Event>& events) {
  if (e.kind == Kind::host_read || e.kind == Kind::host_write) {
    e.start += e.kind == Kind::host_read ? log.machine.cl : log.machine.cwl;
    e.end = e.start + log.machine.burst;
    e.kind = Kind::host_data;
    events.push_back(e);
  } else if (e.kind == Kind::act) {
    const size_t at = e.value;
    e.kind = Kind::spread_act;
    for (uint32_t i = 0; i < e.extra; ++i) {
      e.start = e.end = log.times[at + i];
      e.value = e.subarray + i;
      events.push_back(e);
    }
  }
}

// Within a cycle, commands keep the order of their lines: so do the host's among themselves.
auto order_of(const Event& e) {
  const bool hosts = e.kind >= Kind::host_act && e.kind <= Kind::host_pre;
  const Kind rank = is_pim_command(e) ? Kind::port : hosts ? Kind::host_act : e.kind;
  return std::tuple(e.start, rank, e.line, e.value);
}

void replay_pseudo_channel(std::vector<Event> events, const Log& log, Links& links,
                           Findings& findings) {
  // Kept apart, since growing the list of a long log would double its memory.
  std::vector<Event> implied;
  for (const Event& e : events) {
    check_duration(e, log, findings);
    add_implied(e, log, implied);
  }
  implied.insert(implied.end(), log.refreshes.begin(), log.refreshes.end());
  const auto earlier = [](const Event& a, const Event& b) {
    return a.start != b.start ? a.start < b.start : order_of(a) < order_of(b);
  };
  std::ranges::sort(events, earlier);
  std::ranges::sort(implied, earlier);

  Dram dram(log.machine, findings);
  std::array<std::optional<Bank>, pseudo_channel_banks> banks;
  for (size_t i = 0, j = 0; i < events.size() || j < implied.size();) {
    const bool logged =
        j == implied.size() || (i < events.size() && earlier(events[i], implied[j]));
    const Event& e = logged ? events[i++] : implied[j++];
    if (e.kind == Kind::pre_all || e.kind == Kind::refresh) {
      e.kind == Kind::refresh ? dram.refresh(e) : dram.precharge_all(e);
      continue;
    }
    std::optional<Bank>& bank = banks[e.bank % pseudo_channel_banks];
    if (!bank) bank.emplace(log.machine, dram, links, findings);
    bank->replay(e);
  }
  for (std::optional<Bank>& bank : banks) {
    if (bank) bank->finish();
  }
  dram.finish();
}

// A shared bus carries one command at a time, for all these pseudo-channels.
void check_bus(std::span<const std::vector<Event>> pseudo_channels, Findings& findings) {
  std::vector<const Event*> commands;
  for (const std::vector<Event>& events : pseudo_channels) {
    for (const Event& e : events) {
      if (is_pim_command(e)) commands.push_back(&e);
    }
  }
  std::ranges::sort(commands, {}, [](const Event* e) { return std::pair(e->start, e->line); });
  Mark bus;
  for (const Event* e : commands) {
    findings.require_after(*e, bus, bus_cycles(*e), "bus");
    bus = {e->start, e->line};
  }
}

}  // namespace

Report check(std::istream& in, std::string_view name) {
  Log log = read_log(in, name);
  Findings findings;
  check_refresh_schedule(log, findings);
  const size_t sharers = log.machine.channel_bus ? 2 : 1;
  for (size_t i = 0; log.machine.shared_bus && i < log.pseudo_channels.size(); i += sharers)
    check_bus(std::span(log.pseudo_channels).subspan(i, sharers), findings);
  Links links(log.machine, findings);
  for (std::vector<Event>& events : log.pseudo_channels) {
    if (!events.empty()) replay_pseudo_channel(std::move(events), log, links, findings);
  }
  links.finish();
  return findings.finish(log.lines);
}

}  // namespace fhemem::check_log
