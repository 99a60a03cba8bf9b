#pragma once

#include <array>
#include <vector>

#include "fhemem/models/hbm/control/dispatcher.hpp"
#include "fhemem/models/hbm/timing/open_pages.hpp"

namespace fhemem::hbm {

// Serves the ordinary accesses of one channel, and keeps its bbops and them out of each other's
// way.
//
// A blocking access must be told its end at once, so it takes the first times that are free. Queued
// ones wait until their first command is ready, and the order among them is first-ready,
// first-come: row hits go before the requests that would close their rows, and writes go in
// batches.
class AccessQueue {
 public:
  AccessQueue(const Machine& machine, uint32_t channel, Wiring& wiring, Dispatcher& dispatcher,
              PseudoChannels& pseudo_channels);

  // For a queued access. The dispatcher admits it between these two.
  bool has_room(uint64_t address, bool write) const;
  void take_room(Access& access);

  // Takes an access once the ends of the bbops before it are known.
  void start(WorkItem& item);
  // Serves what is due. It returns true if it finished an access, and otherwise has asked to be
  // woken for whatever is left.
  bool advance() {
    return (!sides_[0].waiting.empty() || !sides_[1].waiting.empty()) && serve_due();
  }

  // Holds a phase back until the accesses in its way are over, and closes their rows.
  void make_way(WorkItem& phase);
  // The same for the channel IO, which a move has until its end.
  void begin_move(WorkItem& move);
  void end_move(const WorkItem& move);

  void close_rows();

 private:
  struct Waiting {
    WorkItem* item;
    uint64_t next;          // the address of its first byte that has no burst yet
    bool overlaps = false;  // an earlier one, and one of the two is a write
  };
  struct Side {
    OpenPages pages;
    std::vector<Waiting> waiting{};     // oldest first
    std::array<uint32_t, 2> entries{};  // that reads and writes have taken
    bool writing = false;
  };

  static bool overlap(const Waiting& x, const Waiting& y);
  size_t side_at(uint64_t address) const;
  OpenPages::Request next_row(const Waiting& waiting, Cycle now) const;
  bool serve_row(Side& side, Waiting& waiting, Cycle now);
  bool serve_whole(Side& side, Waiting& waiting, Cycle now);
  void finish(Side& side, WorkItem& item);
  bool serve_due();
  Waiting* serve_due(Side& side, Cycle now, Cycle& wake);
  void find_contenders(Side& side, Cycle now);
  Waiting* choose(Side& side, Cycle now, Cycle& wake);
  template <typename Visit>
  void for_each_held(const WorkItem& move, Visit visit);

  Machine machine_;
  uint32_t channel_;
  Wiring& wiring_;
  Dispatcher& dispatcher_;
  bool shares_window_;  // with the commands of micro-programs
  std::array<Side, 2> sides_;
  uint32_t parked_ = 0;
  std::vector<Waiting*> contenders_;
};

}  // namespace fhemem::hbm
