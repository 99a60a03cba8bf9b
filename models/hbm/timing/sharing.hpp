#pragma once

#include <queue>
#include <vector>

#include "fhemem/models/hbm/timing/contention.hpp"

namespace fhemem::hbm {

// At `fast` fidelity, the phases that share a command bus, and the activation windows of its banks.
// Each advances at a steady rate, which changes when one starts or ends.
class Sharing {
 public:
  explicit Sharing(Contention& contention) : contention_(&contention) {}

  // `tag` comes back when the phase ends. `side` is as in a Group.
  void add(void* tag, Cycle start, const Demand& demand, uint32_t side) {
    waiting_.push({tag, &demand, side, start, order_++});
  }

  // The next start or end, or `never`. After a change, the present time is an event too: rates are
  // set in a step of their own, once all that happens at that time has happened.
  Cycle next_event() const {
    if (!settled_) return time_;
    return std::min(next_end_, waiting_.empty() ? never : std::max(time_, waiting_.top().start));
  }
  // Goes to the next event, and returns the tag of the phase that ends then, or null.
  void* step();

 private:
  struct Waiting {
    void* tag;
    const Demand* demand;
    uint32_t side;
    Cycle start;
    uint64_t order;
    bool operator<(const Waiting& other) const {
      return start != other.start ? start > other.start : order > other.order;
    }
  };
  // The phases of a group advance together, and so end in the order in which they started.
  struct Running {
    void* tag;
    double goal;  // the group's progress when it ends
    uint32_t next;
  };
  struct Line {
    double progress;  // in cycles of a phase that runs alone
    double goal;      // of the first
    uint32_t first;
    uint32_t last;
  };

  void start(const Waiting& phase);
  void* end(size_t group);
  void find_next_end();

  Contention* contention_;
  std::priority_queue<Waiting> waiting_;
  std::vector<Group> mix_;
  std::vector<Line> lines_;  // one for each group
  std::vector<Running> running_;
  std::vector<uint32_t> free_;
  Contention::Kind* kind_ = nullptr;
  bool settled_ = true;
  uint64_t order_ = 0;
  Cycle time_ = 0;
  Cycle next_end_ = never;
  size_t next_to_end_ = 0;
};

}  // namespace fhemem::hbm
