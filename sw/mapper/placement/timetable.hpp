#pragma once

#include <map>
#include <vector>

#include "fhemem/sw/mapper/placement/fanout.hpp"

namespace fhemem::mapper {

// How many limbs a pipeline moves from one bank to another.
using Transfers = std::map<std::pair<uint32_t, uint32_t>, uint64_t>;

// A list scheduler. The hardware serves each resource in the order of the queue, so a bbop that is
// queued too early holds up those behind it. This books each bbop into the first gap that all its
// resources have, and sends bbops out in the order of those bookings. It decides only that
// order: every reported time is simulated.
class Timetable {
 public:
  Timetable(const Plan& plan, Fanout& fanout);

  // Books a bbop that cannot start before `ready`, and returns its end.
  Tick book(const isa::Bbop& bbop, Tick ready);
  // The same for a move from the data memory. Returns its end, and that of passing the limb on.
  std::pair<Tick, Tick> book_load(const isa::Bbop& move, Tick ready);

  // Hands all that is booked to the fan-out. Later bookings come after it.
  void flush();

  int64_t cycles(Tick ticks) const { return ticks * plan_.costs.cycles_per_tick(); }
  Tick fetch() const { return fetch_; }
  const Transfers& transfers() const { return transfers_; }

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
  Tick ticks(int64_t cycles) const { return plan_.costs.ticks(cycles); }

  const Plan& plan_;
  Fanout& fanout_;
  int set_shift_;
  int mdl_shift_;  // where a bank has more than 64 sets, they share bits
  Tick fetch_, sum_, product_, automorphism_, copy_, table_copy_;
  std::array<Tick, 3> transform_;
  isa::ByRoute<Tick> transfer_;

  // Rings over time: two rows for each bank, and then one for each channel.
  std::vector<std::vector<uint64_t>> rows_;
  std::vector<uint64_t*> used_rows_;
  std::vector<std::vector<isa::Bbop>> booked_;
  std::vector<Claim> claims_;
  Tick floor_ = 0;  // all before it has been sent
  Tick last_end_ = 0;
  Transfers transfers_;
};

}  // namespace fhemem::mapper
