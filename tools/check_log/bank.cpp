#include "fhemem/tools/check_log/bank.hpp"

#include <fmt/core.h>

#include <algorithm>

namespace fhemem::check_log {

Bank::Bank(const Machine& machine, Dram& dram, Links& links, Findings& findings)
    : m_(machine),
      dram_(dram),
      links_(links),
      findings_(findings),
      phases_(machine, findings),
      wires_(machine, findings),
      nmus_(machine.subarrays) {}

void Bank::replay(const Event& e) {
  const Range one{e.subarray, e.subarray};
  switch (e.kind) {
    case Kind::begin:
      return phases_.begin(e);
    case Kind::end:
      return end_phase(e);
    case Kind::lock_step:
      dram_.require_closed(e, {e.subarray, e.other}, "set");
      return phases_.form_set(e);
    case Kind::spread_act:
      return dram_.activate(e, {e.value, e.value});
    case Kind::data_out:
    case Kind::data_in:
      return packet(e);
    case Kind::host_act:
      phases_.require_free(e, one);
      return dram_.activate(e, one);
    case Kind::host_read:
    case Kind::host_write:
      return dram_.access(e, one);
    case Kind::host_pre:
      return dram_.precharge(e, one);
    case Kind::host_data:
      links_.add_host_data(e);
      return wires_.carry_host_data(e);
    default:
      return command(e);
  }
}

void Bank::command(const Event& e) {
  // MDL switches may be set from subarray 0, which another phase can hold, but they end at a set.
  const uint32_t member = e.kind == Kind::vertical_switches ? e.other : e.subarray;
  const std::optional<Range> set = phases_.set_of(e, member);
  if (!set) return;
  phases_.issue(e, member);
  if (e.kind == Kind::horizontal_switches || e.kind == Kind::vertical_switches) {
    return set_switches(e, member);
  }
  if (e.kind == Kind::vertical_move) return move_vertically(e, *set);

  const bool alone = e.kind == Kind::permuting_store || e.kind == Kind::affine_move;
  const Range subarrays = alone ? Range{e.subarray, e.subarray} : *set;
  if (subarrays.first != e.subarray) {
    findings_.add(e.line, "set", fmt::format("its set starts at subarray {}", set->first));
  }
  switch (e.kind) {
    case Kind::act:
      if (e.extra == 0) return dram_.activate(e, subarrays);
      if (e.extra == set->size()) return;  // each subarray's time is an event of its own
      return findings_.add(e.line, "set",
                           fmt::format("at lists {} times for a set of {}", e.extra, set->size()));
    case Kind::pre:
      return dram_.precharge(e, subarrays);
    case Kind::strided_move:
    case Kind::affine_move:
      wires_.move_horizontally(e, subarrays);
      return occupy_by_move(e, subarrays);
    case Kind::port:
      occupy(e, subarrays);
      for (uint32_t i = set->first; i <= set->last; ++i) nmus_[i].port = e;
      return;
    case Kind::generate:
      return generate(e, subarrays);
    case Kind::add:
      return occupy(e, subarrays);
    default:
      dram_.access(e, subarrays);
      return occupy(e, subarrays);
  }
}

void Bank::occupy(const Event& e, Range subarrays) {
  for (uint32_t i = subarrays.first; i <= subarrays.last; ++i) {
    Nmus& nmus = nmus_[i];
    if (nmus.port) {
      findings_.add(e.line, "nmu",
                    fmt::format("the NMUs wait for the packet of line {}", nmus.port->line));
    }
    findings_.require_after(e, nmus.busy, 0, "nmu");
    nmus.busy.raise(e);
  }
}

void Bank::occupy_by_move(const Event& e, Range subarrays) {
  occupy(e, subarrays);
  for (uint32_t i = subarrays.first; i <= subarrays.last; ++i) {
    findings_.require_after(e, nmus_[i].switched, 0, "switch");
    nmus_[i].moved.raise(e);
  }
}

// Beyond what the wires need, a phase's settings and moves of either direction wait for each other.
void Bank::set_switches(const Event& e, uint32_t member) {
  if (e.kind == Kind::horizontal_switches) {
    wires_.set_horizontal(e);
  } else {
    wires_.set_vertical(e);
  }
  for (const Range set : phases_.sets_of_phase(member)) {
    if (!set.overlaps({e.subarray, e.other})) continue;
    for (uint32_t i = set.first; i <= set.last; ++i) {
      findings_.require_after(e, nmus_[i].moved, 0, "switch");
      nmus_[i].switched.raise(e);
    }
  }
}

void Bank::move_vertically(const Event& e, Range set) {
  const std::optional<Range> target = phases_.set_of(e, e.other);
  if (!target) return;
  if (!phases_.in_one_phase(e.subarray, e.other)) {
    findings_.add(e.line, "set", "its two ends belong to different phases");
  }
  occupy_by_move(e, set);
  if (target->first == set.first) return wires_.move_in_each_segment(e, set);
  occupy_by_move(e, *target);
  wires_.move_vertically(e, e.subarray, e.other);
}

void Bank::generate(const Event& e, Range set) {
  constexpr Cycle latency = 12;
  if (!m_.key_expander) findings_.add(e.line, "hardware", "the banks have no generators");
  findings_.require_length(
      e, latency + (Cycle{set.size()} * row_bytes + m_.port_bytes - 1) / m_.port_bytes);
  occupy_by_move(e, set);
  wires_.move_vertically(e, set.last, 0);
}

void Bank::packet(const Event& e) {
  const std::optional<Event> port = nmus_[e.subarray].port;
  const bool in = e.kind == Kind::data_in;
  links_.add_packet(e, port ? Mark{port->start, port->line} : Mark{});
  const std::optional<Range> set = phases_.set_of(e, e.subarray);
  if (!set) return;
  if (!port || port->flag != in) {
    findings_.add(e.line, "packet",
                  fmt::format("no nmu_port has made the set ready to {}", in ? "receive" : "send"));
  }
  if (e.value != set->size() * row_bytes) {
    findings_.add(e.line, "packet",
                  fmt::format("a packet of this set has {} bytes", set->size() * row_bytes));
  }
  for (uint32_t i = set->first; i <= set->last; ++i) nmus_[i].port.reset();
  occupy_by_move(e, *set);
  if (!in || !m_.duplex) wires_.move_vertically(e, set->last, 0);
}

void Bank::end_phase(const Event& e) {
  for (const Range set : phases_.end(e)) {
    dram_.require_closed(e, set, "unfinished");
    for (uint32_t i = set.first; i <= set.last; ++i) {
      Nmus& nmus = nmus_[i];
      findings_.require_after(e, nmus.busy, 0, "unfinished");
      findings_.require_after(e, nmus.switched, 0, "unfinished");
      if (nmus.port) findings_.add(nmus.port->line, "unfinished", "its packet never comes");
      nmus.port.reset();
    }
  }
}

// A port can be armed only in a phase, so this covers those too.
void Bank::finish() { phases_.finish(); }

}  // namespace fhemem::check_log
