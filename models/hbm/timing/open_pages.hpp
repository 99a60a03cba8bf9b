#pragma once

#include <array>
#include <optional>
#include <vector>

#include "fhemem/models/hbm/timing/activation_calendar.hpp"
#include "fhemem/models/hbm/timing/burst_calendar.hpp"
#include "fhemem/models/hbm/timing/pseudo_channel.hpp"
#include "fhemem/support/calendar.hpp"

namespace fhemem::hbm {

constexpr uint32_t burst_bytes = 32;

// What a phase of a bbop needs of one bank, by subarrays.
struct Reach {
  static constexpr uint32_t no_mdls = UINT32_MAX;

  uint32_t bank;
  std::array<uint32_t, 3> sets;  // the first subarray of each
  uint32_t set_size;
  uint32_t mdls_from;

  bool holds(uint32_t subarray) const {
    return std::ranges::any_of(sets, [&](uint32_t first) { return subarray - first < set_size; });
  }
  // An ordinary access takes the MDLs from subarray 0 to its own.
  bool meets_access(uint32_t subarray) const { return subarray >= mdls_from || holds(subarray); }
};

// The DRAM commands of a pseudo-channel's ordinary accesses. A bank's row stays open until another
// row, a bbop or a refresh needs it closed.
//
// Requests need not come in the order of their times. Each takes the first times that are legal
// beside all that is booked, so one that lies far ahead holds up none that comes later.
class OpenPages {
 public:
  struct Request {
    isa::RowAddress row;
    bool write;
    uint32_t bursts;
    Cycle ready;
  };
  struct Served {
    uint32_t bursts = 0;
    bool activated = false;
    Cycle start = 0;
    Cycle end = 0;  // of the data
  };

  // `shared` has the activation window, if micro-programs issue their commands in it too.
  OpenPages(const Config& config, const Rules& rules, CommandLog* log, PseudoChannel* shared);

  // Nothing will be asked for before this time.
  void advance_to(Cycle now) { now_ = now; }

  // Whether a request of this time would find its row open.
  bool is_open(isa::RowAddress row, Cycle time) const;
  // When a request's first command is ready. `never` while a move whose end is unknown is in its
  // way.
  Cycle ready_time(const Request& request) const;
  // Books as many of its bursts as fit before the row must close. They are none only in that case.
  Served serve(const Request& request);

  // From then on, nothing that is booked is in the way of any bbop.
  Cycle quiet_from() const { return quiet_from_; }
  // Closes the rows that a phase needs, no sooner than `known`. Returns its start: `start` or
  // later.
  Cycle make_way(const Reach& reach, Cycle known, Cycle start);
  void close_all();

  // A move between banks has the channel IO to itself. It may begin once the booked data is over.
  Cycle data_end() const { return data_end_; }
  void begin_move(Cycle start) { open_moves_.push_back(start); }
  void end_move(Cycle start, Cycle end);

 private:
  static constexpr isa::RowAddress no_row = UINT32_MAX;

  // A bank's rows, one after another with no time to spare. Only the last is of interest.
  struct Stretch {
    Cycle begin = -never;  // the first activation
    isa::RowAddress row = no_row;
    Cycle activated = -never;
    Cycle asked = -never;  // the latest time from which a request for the row was ready
    Cycle last_burst = -never;
    Cycle may_close = -never;
    Cycle closes = -never;  // at the latest
  };
  struct Bank {
    Bank() { stretches.insert(stretches.end(), {}); }

    Agenda<Stretch, &Stretch::begin> stretches;
    std::vector<Cycle> free;  // by subarray: when its data and its earlier rows are over
    Cycle all_free = 0;
  };
  struct Plan {
    size_t stretch;
    std::optional<Cycle> activation;
    Cycle precharge;
    Cycle burst;
    Cycle closes;
  };
  struct Direction {
    Cycle after_activation;
    Cycle before_precharge;
    Cycle data;  // until the end of the burst
  };

  static size_t stretch_at(const Bank& bank, Cycle time);
  const Bank& bank_of(isa::RowAddress row) const {
    return banks_[isa::bank_of(row) % banks_.size()];
  }
  Bank& bank_of(isa::RowAddress row) { return banks_[isa::bank_of(row) % banks_.size()]; }
  Cycle first_burst(const Request& request, Cycle time) const;
  Cycle moves_leave(bool write) const;
  Plan plan(const Request& request) const;
  Stretch& open(Bank& bank, const Request& request, const Plan& plan, Cycle activation);
  void tidy();
  void retire(Bank& bank, const Stretch& stretch);
  void occupy(Bank& bank, isa::RowAddress row, Cycle until) const;

  isa::Geometry geometry_;
  const Timings& t_;
  CommandLog* log_;
  PseudoChannel* shared_;
  Cycle ras_, rp_, rc_;
  std::array<Direction, 2> directions_;  // of reads and writes

  Cycle now_ = 0;
  uint32_t requests_ = 0;
  std::array<Bank, isa::banks_per_pseudo_channel> banks_;
  BurstCalendar bursts_;
  ActivationCalendar activations_;
  Calendar moves_;
  std::vector<Cycle> open_moves_;  // the starts of those whose ends are unknown
  Cycle data_end_ = 0;
  Cycle quiet_from_ = 0;
};

}  // namespace fhemem::hbm
