#pragma once

#include <functional>
#include <span>
#include <vector>

#include "fhemem/sw/mapper/planning/plan.hpp"

namespace fhemem::mapper {

// Receives bbops in order, a few hundred at a time.
using BbopSink = std::function<void(std::span<const isa::Bbop>)>;

// The compiler's own time, in steps of a fraction of a move.
using Tick = int64_t;

// A list scheduler. The hardware serves each resource in the order of the queue, so a bbop that is
// queued too early holds up those behind it. This books each bbop into the first gap that all its
// resources have, and sends bbops out in the order of those bookings. Only that order leaves it.
//
// The pipelines all run the same bbops, each a little behind the one before. So a constant is read
// from the data memory once, and each pipeline passes it to the next.
class Timetable {
 public:
  Timetable(const Plan& plan, uint32_t pipelines, const BbopSink& sink);

  // Books a bbop that cannot start before `ready`, and returns its end.
  Tick book(const isa::Bbop& bbop, Tick ready);
  // The same for a move from the data memory. Returns its end, and that of passing the limb on.
  std::pair<Tick, Tick> book_load(const isa::Bbop& move, Tick ready);

  // Sends out all that is booked. Later bookings come after it.
  void flush();

  Tick ticks(int64_t cycles) const;
  int64_t cycles(Tick ticks) const { return ticks * cycles_per_tick_; }
  Tick fetch() const { return fetch_; }
  uint64_t bbops() const { return bbops_; }

 private:
  // Bits of a row, each of which stands for a resource, during part of a bbop.
  struct Claim {
    uint64_t* row;
    uint64_t mask;
    Tick from;
    Tick to;
  };

  uint64_t* row(size_t index);
  uint32_t set_of(isa::RowAddress address) const {
    return address % isa::rows_per_bank >> set_shift_;
  }
  void claim_sets(isa::RowAddress address, uint64_t sets, Tick duration);
  void claim_mdls(isa::RowAddress address, uint32_t first, uint32_t last, Tick from, Tick to);
  void claim_port(isa::RowAddress address, Tick duration);
  Tick claim_transfer(const isa::Bbop& move, Tick held);
  Tick place(const isa::Bbop& bbop, Tick ready, Tick duration, Tick queued_at);
  void advance_to(Tick floor);
  void send(Tick tick);

  const Plan& plan_;
  uint32_t pipelines_;
  const BbopSink& sink_;
  int64_t cycles_per_tick_;
  int set_shift_;
  int mdl_shift_;  // where a bank has more than 64 sets, they share bits
  Tick fetch_, sum_, product_, automorphism_, copy_, table_copy_;
  std::array<Tick, 3> transform_;
  isa::ByRoute<Tick> transfer_;
  std::vector<Tick> lags_;  // of each pipeline behind the first
  Tick relayed_load_ = 0;   // from a load's start until every pipeline can take the next

  // Rings over time: two rows for each bank, and then one for each channel.
  std::vector<std::vector<uint64_t>> rows_;
  std::vector<uint64_t*> used_rows_;
  std::vector<std::vector<isa::Bbop>> booked_;
  std::vector<Claim> claims_;
  Tick floor_ = 0;  // all before it has been sent for the first pipeline
  Tick last_end_ = 0;

  std::vector<isa::Bbop> outgoing_;
  uint64_t bbops_ = 0;
};

}  // namespace fhemem::mapper
