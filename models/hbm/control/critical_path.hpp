#pragma once

#include <deque>
#include <map>
#include <string>
#include <vector>

#include "fhemem/isa/links.hpp"
#include "fhemem/models/tlm/cycle.hpp"

namespace fhemem::hbm {

// What a stretch of the critical path is charged to. docs/guides/limits.md defines each.
enum class Cause : uint8_t {
  data,
  set,
  mdls,
  hdl_switches,
  port,
  queue_order,
  queue_depth,
  list,
  host,
  first_link,  // and one for each further kind
};

constexpr size_t cause_count = static_cast<size_t>(Cause::first_link) + isa::links.size();

constexpr Cause cause_of(isa::Route kind) {
  return static_cast<Cause>(static_cast<size_t>(Cause::first_link) + index_of(kind));
}

std::string_view name(Cause cause);

// A chain of work from one moment to a later one. Its parts add up to the time between.
struct Path {
  Cycle from = -1;
  Cycle to = 0;
  std::array<Cycle, cause_count> parts{};
};

// Finds the chain of work that decides when a stretch of bbops ends. A PathTracker in each
// controller gives every work item the path that led to its start. This holds what passes between
// them, and through the host. It changes no time.
class CriticalPath {
 public:
  // The memory must be idle at both.
  void begin(Cycle time);
  // Returns the cycles of each cause since begin(), with every cause present.
  std::map<std::string, Cycle> end(Cycle time);

  bool active() const { return active_; }

  // Lengthens a path. One from before begin() starts anew.
  void extend(Path& path, Cycle to, Cause cause) const {
    if (path.from != begin_) path = {begin_, begin_};
    path.parts[static_cast<size_t>(cause)] += to - path.to;
    path.to = to;
  }

  // The host could not go on before the end of this path.
  void hold_host(const Path& path);
  // What led to something that the host did.
  Path host_until(Cycle time) const;

  // The halves of a move between channels tell each other what led to their messages. A bank has
  // one port, so the receiver's number names the move.
  Path& handshake(uint32_t receiving_bank) { return handshakes_[receiving_bank]; }

  // The same for tokens.
  struct Signal {
    Path path;
    isa::Route route;
  };
  std::vector<Signal>& signals(uint32_t channel, uint32_t token) {
    return signals_[{channel, token}];
  }

 private:
  bool active_ = false;
  Cycle begin_ = 0;
  std::deque<Path> holds_;  // the latest, by their ends
  std::map<uint32_t, Path> handshakes_;
  std::map<std::pair<uint32_t, uint32_t>, std::vector<Signal>> signals_;
};

}  // namespace fhemem::hbm
