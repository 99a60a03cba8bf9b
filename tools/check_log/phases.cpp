#include "fhemem/tools/check_log/phases.hpp"

#include <fmt/core.h>

#include <algorithm>

namespace fhemem::check_log {
namespace {

uint32_t set_size(const Event& begin) { return begin.extra; }

}  // namespace

Phases::Phases(const Machine& machine, Findings& findings)
    : findings_(findings), members_(machine.subarrays) {}

void Phases::begin(const Event& e) {
  const auto [entry, fresh] = phases_.try_emplace(e.subarray);
  Phase& phase = entry->second;
  if (!fresh) {
    findings_.add(e.line, "set",
                  fmt::format("the phase of line {} still holds its home", phase.begin.line));
    return;
  }
  uint32_t& to_come = members_[e.subarray].phases_to_come;
  phase = {e, e.flag && to_come > 0, {e.start, e.line}, {}};
  // A set of one subarray has no vertical stages.
  const uint32_t phases = !e.flag ? 1 : set_size(e) == 1 ? 2 : 3;
  to_come = (phase.continues_transform ? to_come : phases) - 1;
}

std::vector<Range> Phases::end(const Event& e) {
  auto node = phases_.extract(e.subarray);
  if (node.empty()) {
    findings_.add(e.line, "set", "no phase with this home is under way");
    return {};
  }
  for (const Range set : node.mapped().sets) {
    for (uint32_t i = set.first; i <= set.last; ++i) members_[i].phase = nullptr;
  }
  return std::move(node.mapped().sets);
}

// The log does not name a set's phase, but the phases' operands tell. A transform names its source
// in every phase and holds it only in the first, so its later phases come last.
Phases::Phase* Phases::phase_that_forms(uint32_t subarray) {
  Phase* found = nullptr;
  for (auto& [home, phase] : phases_) {
    if (home == subarray || phase.begin.value == subarray) return &phase;
    if (phase.begin.other != subarray) continue;
    if (found == nullptr || found->continues_transform) found = &phase;
  }
  return found;
}

void Phases::form_set(const Event& e) {
  const Range set{e.subarray, e.other};
  Phase* const phase = phase_that_forms(set.first);
  if (phase == nullptr) {
    findings_.add(e.line, "set", "no phase under way has an operand in this set");
    return;
  }
  const uint32_t size = set_size(phase->begin);
  if (set.size() != size || set.first % size != 0) {
    findings_.add(e.line, "set",
                  fmt::format("line {} needs aligned sets of {}", phase->begin.line, size));
  }
  issue(e, *phase);
  require_free(e, set);
  const auto members = members_.begin() + set.first;
  if (std::any_of(members, members + set.size(), [](auto& m) { return m.phase != nullptr; }))
    return;
  phase->sets.push_back(set);
  for (uint32_t i = set.first; i <= set.last; ++i) {
    members_[i].phase = phase;
    members_[i].set = set;
  }
}

void Phases::issue(const Event& e, Phase& phase) {
  findings_.require_after(e, phase.bus, bus_cycles(e), "bus");
  if (e.line < phase.bus.line) {
    findings_.add(phase.bus.line, "order",
                  fmt::format("it overtakes line {} of the same phase", e.line));
  }
  phase.bus = {e.start, e.line};
}

void Phases::issue(const Event& e, uint32_t subarray) { issue(e, *members_[subarray].phase); }

std::optional<Range> Phases::set_of(const Event& e, uint32_t subarray) {
  if (members_[subarray].phase != nullptr) return members_[subarray].set;
  findings_.add(e.line, "set", fmt::format("subarray {} is in no lock-step set", subarray));
  return std::nullopt;
}

const std::vector<Range>& Phases::sets_of_phase(uint32_t subarray) const {
  return members_[subarray].phase->sets;
}

void Phases::require_free(const Event& e, Range subarrays) {
  for (uint32_t i = subarrays.first; i <= subarrays.last; ++i) {
    if (const Phase* const phase = members_[i].phase) {
      findings_.add(e.line, "set",
                    fmt::format("the phase of line {} holds subarray {}", phase->begin.line, i));
    }
  }
}

void Phases::finish() {
  for (const auto& [home, phase] : phases_) {
    findings_.add(phase.begin.line, "unfinished", "the phase never ends");
  }
}

}  // namespace fhemem::check_log
