#include "fhemem/tools/check_log/dram.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <span>
#include <utility>

namespace fhemem::check_log {
namespace {

bool is_hosts(const Event& e) { return e.kind >= Kind::host_act && e.kind <= Kind::host_pre; }

// The refreshes of one bank, or of all if they refresh together.
void check_turns(const Log& log, uint32_t bank, Findings& findings) {
  const Machine& m = log.machine;
  const Cycle offset = bank * (m.refi / pseudo_channel_banks);
  std::vector<Event> events = log.refreshes;
  std::erase_if(events, [&](const Event& e) { return e.bank != bank; });
  std::ranges::sort(events, {}, [](const Event& e) { return std::pair(e.start, e.line); });
  const auto pre_alls = std::ranges::count(events, Kind::pre_all, &Event::kind);
  const Cycle needed =
      std::max<Cycle>({(log.horizon - offset) / m.refi, pre_alls, std::ssize(events) - pre_alls});
  for (const Kind kind : {Kind::pre_all, Kind::refresh}) {
    const std::string_view name = kind == Kind::pre_all ? "pre_all" : "ref";
    const Cycle lead = (kind == Kind::pre_all ? m.rp : 0) - offset;
    Cycle number = 1;
    for (const Event& e : events) {
      if (e.kind != kind) continue;
      findings.require_length(e, kind == Kind::pre_all ? 0 : m.rfc);
      if (e.start != number * m.refi - lead) {
        findings.add(e.line, "refresh",
                     fmt::format("the next {} is due at cycle {}", name, number * m.refi - lead));
      }
      // Go on from the nearest multiple, so that one fault is reported once.
      number = (e.start + lead + m.refi / 2) / m.refi + 1;
    }
    if (number > needed) continue;
    findings.add(log.lines, "refresh",
                 fmt::format("the {} at cycle {} is missing", name, number * m.refi - lead));
  }
}

}  // namespace

Dram::Dram(const Machine& machine, Findings& findings)
    : m_(machine),
      findings_(findings),
      subarrays_(size_t{pseudo_channel_banks} * machine.subarrays) {}

void Dram::count_activation(const Event& e) {
  findings_.require_after(e, activations_.back(), m_.rrd, "tRRD");
  findings_.require_after(e, activations_.front(), m_.faw, "tFAW");
  std::shift_left(activations_.begin(), activations_.end(), 1);
  activations_.back() = {e.start, e.line};
}

// For the host, a bank is one array.
void Dram::activate_for_host(const Event& e) {
  BankRows& bank = banks_[e.bank % pseudo_channel_banks];
  Bursts& group = bank_groups_[e.bank % pseudo_channel_banks / group_banks];
  const Subarray* last = std::exchange(bank.host_row, &at(e, e.subarray));
  if (last != nullptr && last->state == State::open && last->by_host) {
    findings_.add(e.line, "row",
                  fmt::format("the host still has the row of line {} open in this bank",
                              last->activated.line));
  } else if (last != bank.host_row) {
    findings_.require_after(e, bank.host_precharged, m_.rp, "tRP");
    findings_.require_after(e, bank.host_activated, m_.rc, "tRC");
  }
  findings_.require_after(e, group.activation, m_.rrd_long, "tRRD_L");
  findings_.require_after(e, bank_refresh_, m_.rrefd, "tRREFD");
  bank.host_activated = group.activation = bursts_.activation = {e.start, e.line};
}

void Dram::activate(const Event& e, Range subarrays) {
  const bool host = is_hosts(e);
  BankRows& bank = banks_[e.bank % pseudo_channel_banks];
  findings_.require_after(e, bank.precharged_all, m_.rp + m_.rfc, "refresh");
  if (host) activate_for_host(e);
  // The later entries of an `at` list belong to the same multicast.
  const bool leads = subarrays.first == e.subarray;
  const uint32_t count = host || m_.limit == Limit::subarray     ? subarrays.size()
                         : m_.limit == Limit::multicast && leads ? 1
                                                                 : 0;
  for (uint32_t i = 0; i < count; ++i) count_activation(e);

  require_closed(e, subarrays, "row");
  for (uint32_t i = subarrays.first; i <= subarrays.last; ++i) {
    Subarray& s = at(e, i);
    if (e.flag && (s.state != State::closed_by_refresh || s.row != e.other)) {
      findings_.add(e.line, "row", "it reopens a row that no refresh has closed");
    }
    findings_.require_after(e, s.precharged, m_.rp, "tRP");
    findings_.require_after(e, s.activated, m_.rc, "tRC");
    s.state = State::open;
    s.by_host = host;
    s.row = e.other;
    s.activated = {e.start, e.line};
    if (!s.listed) bank.opened.push_back(&s);
    s.listed = true;
  }
}

void Dram::burst(const Event& e) {
  Bursts& group = bank_groups_[e.bank % pseudo_channel_banks / group_banks];
  if (e.kind == Kind::host_read) {
    findings_.require_after(e, group.read, m_.ccd_long, "tCCD_L");
    findings_.require_after(e, bursts_.read, m_.ccd_short, "tCCD_S");
    findings_.require_after(e, group.write, m_.cwl + m_.burst + m_.wtr_long, "tWTR_L");
    findings_.require_after(e, bursts_.write, m_.cwl + m_.burst + m_.wtr_short, "tWTR_S");
    group.read = bursts_.read = {e.end, e.line};
  } else {
    findings_.require_after(e, group.write, m_.ccd_long, "tCCD_L");
    findings_.require_after(e, bursts_.write, m_.ccd_short, "tCCD_S");
    findings_.require_after(e, bursts_.read, m_.cl + m_.burst + 1 - m_.cwl, "tRTW");
    group.write = bursts_.write = {e.end, e.line};
  }
}

void Dram::access(const Event& e, Range subarrays) {
  const bool host = is_hosts(e);
  const bool reads = e.kind == Kind::load || e.kind == Kind::host_read;
  if (host) burst(e);
  for (uint32_t i = subarrays.first; i <= subarrays.last; ++i) {
    Subarray& s = at(e, i);
    if (s.state == State::closed_by_refresh) {
      findings_.add(e.line, "refresh",
                    fmt::format("a refresh has closed the row of line {}", s.activated.line));
    } else if (s.state != State::open || s.by_host != host || (host && s.row != e.other)) {
      findings_.add(e.line, "row", fmt::format("its row is not open in subarray {}", i));
    } else {
      findings_.require_after(e, s.activated, reads ? m_.rcd_read : m_.rcd_write, "tRCD");
      (reads ? s.read : host ? s.written : s.stored).raise(e);
    }
  }
}

void Dram::close(const Event& e, Subarray& s, State state) {
  findings_.require_after(e, s.activated, m_.ras, "tRAS");
  findings_.require_after(e, s.read, m_.rtp, "tRTP");
  findings_.require_after(e, s.stored, m_.wr, "tWR");
  findings_.require_after(e, s.written, m_.cwl + m_.burst + m_.wr, "tWR");
  s.state = state;
  // After a refresh it is tRFC that holds the next activation back.
  if (state == State::closed) s.precharged = {e.end, e.line};
}

void Dram::precharge(const Event& e, Range subarrays) {
  if (is_hosts(e)) banks_[e.bank % pseudo_channel_banks].host_precharged = {e.end, e.line};
  for (uint32_t i = subarrays.first; i <= subarrays.last; ++i) {
    Subarray& s = at(e, i);
    if (s.state == State::closed || s.by_host != is_hosts(e) || (s.by_host && s.row != e.other)) {
      findings_.add(e.line, "row", fmt::format("its row is not open in subarray {}", i));
    }
    if (s.state == State::open) close(e, s, State::closed);
    s.state = State::closed;
  }
}

void Dram::precharge_all(const Event& e) {
  for (BankRows& bank :
       std::span(banks_).subspan(e.bank, m_.per_bank_refresh ? 1 : banks_.size())) {
    for (Subarray* s : bank.opened) {
      if (s->state == State::open) close(e, *s, State::closed_by_refresh);
      s->listed = false;
    }
    bank.opened.clear();
    bank.precharged_all = {e.start, e.line};
  }
}

void Dram::refresh(const Event& e) {
  if (!m_.per_bank_refresh) return;
  findings_.require_after(e, bursts_.activation, m_.rrd, "tRRD");
  bank_refresh_ = {e.start, e.line};
}

void Dram::require_closed(const Event& e, Range subarrays, std::string_view rule) {
  for (uint32_t i = subarrays.first; i <= subarrays.last; ++i) {
    const Subarray& s = at(e, i);
    if (s.state != State::open) continue;
    findings_.add(e.line, rule, fmt::format("the row of line {} is still open", s.activated.line));
  }
}

void Dram::finish() {
  for (const Subarray& s : subarrays_) {
    if (s.state != State::open) continue;
    findings_.add(s.activated.line, "unfinished", "its row is still open when the log ends");
  }
}

void check_refresh_schedule(const Log& log, Findings& findings) {
  const Machine& m = log.machine;
  if (!m.refresh) {
    for (const Event& e : log.refreshes) findings.add(e.line, "refresh", "refresh is turned off");
    return;
  }
  for (uint32_t bank = 0; bank < (m.per_bank_refresh ? pseudo_channel_banks : 1); ++bank)
    check_turns(log, bank, findings);
}

}  // namespace fhemem::check_log
