#pragma once

#include <deque>
#include <optional>
#include <unordered_map>

#include "fhemem/models/hbm/control/executor.hpp"

namespace fhemem::hbm {

// Feeds a controller's queue from lists that are stored in its channel, one bbop a cycle.
//
// It has buffers for two lists. A list is fetched by an ordinary read through the queue, and the
// one that it links to is asked for before its own bbops enter, so the two overlap.
class ListPlayer {
 public:
  ListPlayer(const Machine& machine, uint32_t channel, Wiring& wiring, Dispatcher& dispatcher)
      : machine_(machine), channel_(channel), wiring_(wiring), dispatcher_(dispatcher) {}

  bool active() const { return link_ || !lists_.empty(); }

  // Takes a legal `replay` while the queue has room, and returns when its read enters.
  Cycle begin(const isa::Bbop& replay, Cycle time);

  // Does one thing if it can. `admit` puts a legal bbop in the queue, and returns when it entered.
  template <typename Admit>
  bool step(Admit admit) {
    const std::optional<bool> prepared = prepare();
    if (prepared) return *prepared;
    if (const std::optional<isa::Bbop> bbop = take()) time_ = admit(*bbop, time_) + 1;
    return true;
  }

  // A memory without data has no cells. So that lists still play, the controller keeps each row
  // that is written with anything but zeros.
  void stand_in_for_cells(const Access& access);

 private:
  struct List {
    std::vector<isa::EncodedBbop> bbops;
    Access read;
    size_t next = 0;
    size_t end = 0;  // before its link
    bool opened = false;
  };
  using Row = std::array<uint8_t, isa::bytes_per_row>;

  std::optional<bool> prepare();
  void open(List& list);
  std::optional<isa::Bbop> take();
  void abandon(isa::BbopError error);

  Machine machine_;
  uint32_t channel_;
  Wiring& wiring_;
  Dispatcher& dispatcher_;
  std::deque<List> lists_;
  std::optional<isa::Bbop> link_;  // that has yet to be fetched
  Cycle time_ = 0;                 // from which the next request may enter
  std::unordered_map<uint64_t, Row> kept_rows_;
};

}  // namespace fhemem::hbm
