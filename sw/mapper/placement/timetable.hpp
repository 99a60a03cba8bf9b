#pragma once

#include <boost/unordered/unordered_flat_map.hpp>
#include <vector>

#include "fhemem/sw/mapper/placement/fanout.hpp"

namespace fhemem::mapper {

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

  // The first time from `ready` on at which a set has nothing booked for so long.
  Tick idle_from(uint32_t bank, uint32_t set, Tick ready, Tick duration);

  // Hands all that is booked to the fan-out, or all that starts before `end`. Later bookings come
  // after it.
  void flush(Tick end = INT64_MAX);

  // What is booked between these two is not sent.
  void mute() { muted_ = true; }
  void unmute();

  int64_t cycles(Tick ticks) const { return ticks * plan_.costs.cycles_per_tick(); }
  Tick fetch() const { return fetch_; }
  Tick transform() const { return transform_; }
  Tick last_end() const { return last_end_; }
  // Bbops may still come that are ready from this time on. The timetable grows to keep it open.
  void keep_open(Tick from) { open_from_ = from; }

  // What has been booked, summed: in all, on the channel IOs of the units, and under
  // Options::shared_cycles.
  int64_t running_cycles() const { return cycles(running_ticks_); }
  int64_t io_cycles() const { return cycles(io_ticks_); }
  int64_t shared_cycles() const { return shared_cycles_; }

 private:
  // Bits of a row, each of which stands for a resource, during part of a bbop.
  struct Claim {
    uint64_t* row;
    uint64_t mask;
    Tick from;
    Tick to;
  };

  // A ring over time.
  struct Row {
    std::vector<uint64_t> ticks;
    Tick cleared = 0;  // no bit is left from before this
  };
  struct Duration {
    std::array<Tick, 3> phases{};
    int64_t shared_cycles = 0;
    int64_t short_cycles = 0;  // if it takes less than a tick
  };

  uint64_t* row(size_t index);
  // Each bank has rows for its MDLs, for its HDL switches, for 64 sets each, and for what comes in
  // through a duplex port.
  uint64_t* bank_row(uint32_t bank, uint32_t number) {
    return row(size_t{bank} * bank_rows_ + number);
  }
  const Duration& duration_of(const isa::Bbop& bbop);
  Tick first_gap(Tick start) const;
  uint32_t set_of(isa::RowAddress address) const {
    return address % isa::rows_per_bank >> set_shift_;
  }
  void claim_set(uint32_t bank, uint32_t set, Tick duration);
  void claim_mdls(isa::RowAddress address, uint32_t first, uint32_t last, Tick from, Tick to);
  void claim_port(isa::RowAddress address, Tick duration, bool by_inlet);
  Tick claim_transfer(const isa::Bbop& move, Tick held);
  Tick place(const isa::Bbop& bbop, Tick ready, Tick duration, Tick queued_at);
  void advance_to(Tick floor);
  void grow();
  size_t at(Tick tick) const { return static_cast<size_t>(tick & (window_ - 1)); }
  Tick ticks(int64_t cycles) const { return plan_.costs.ticks(cycles); }

  const Plan& plan_;
  Fanout& fanout_;
  int set_shift_;
  int mdl_shift_;    // where a bank has more than 64 sets, their MDLs share bits
  int group_shift_;  // from a set to its subarray group
  uint32_t bank_rows_;
  Tick fetch_, copy_, table_copy_, transform_;
  isa::ByRoute<Tick> transfer_;
  boost::unordered_flat_map<uint32_t, Duration> durations_;

  // How far back a bbop may be booked. It spans several key switches, so that loads start early.
  Tick window_ = 8192;
  Tick open_from_ = INT64_MAX;
  std::vector<Row> rows_;  // those of the banks, and then one for each channel
  std::vector<std::vector<isa::Bbop>> booked_;
  std::vector<Claim> claims_;
  Tick floor_ = 0;  // all before it has been sent
  bool muted_ = false;
  Tick last_end_ = 0;
  Tick running_ticks_ = 0;
  Tick io_ticks_ = 0;
  std::vector<int64_t> owed_;  // by bank: the cycles of short bbops that no tick stands for yet
  int64_t shared_cycles_ = 0;
};

}  // namespace fhemem::mapper
