#pragma once

#include <algorithm>
#include <array>
#include <vector>

#include "fhemem/models/hbm/config.hpp"
#include "fhemem/models/interconnect/link.hpp"
#include "fhemem/models/tlm/cycle.hpp"

namespace fhemem::hbm {

// What the timing rules are about. A command may be two of these: nmu_ld is `ld` and `nmu`.
enum class Event : uint8_t {
  act,
  pre,
  rd,  // a 32-byte burst of an ordinary access
  wr,
  ld,
  st,    // nmu_st and nmu_pst
  nmu,   // any command that keeps NMUs busy
  link,  // any command that drives an HDL or the MDLs
  sw,
};
constexpr size_t event_count = static_cast<size_t>(Event::sw) + 1;

// Ordinary accesses keep one row of a bank open, so their subarray rules hold for the whole bank.
// The rules of a bank group are theirs alone.
enum class Scope : uint8_t { subarray, bank_group, pseudo_channel };

// Within a scope, `to` starts no sooner than `cycles` after the end of the last `from`, or of the
// fourth last in a window.
struct Rule {
  Scope scope;
  Event from;
  Event to;
  Cycle cycles;
  bool window = false;
};

// The state of one subarray set, bank group or pseudo-channel.
class Scoreboard {
 public:
  Cycle earliest(Event event) const { return ready_[static_cast<size_t>(event)]; }
  void hold(Event event, Cycle until) {
    Cycle& ready = ready_[static_cast<size_t>(event)];
    ready = std::max(ready, until);
  }
  // Adds a time to the window, and returns the fourth last.
  Cycle slide(Cycle time) {
    window_ = {window_[1], window_[2], window_[3], time};
    return window_[0];
  }

 private:
  std::array<Cycle, event_count> ready_{};
  std::array<Cycle, 4> window_{-never, -never, -never, -never};
};

// DramTiming in cycles, at the configuration's aspect ratio.
struct Timings {
  explicit Timings(const Config& config);
  bool operator==(const Timings&) const = default;

  // That leaves time for the longest use of a row, whose activation takes so long.
  Cycle least_refresh_interval(Cycle activation) const;

  Cycle rrd, ras, rp, faw, rcd_read, rcd_write, cl, cwl, burst, ccd_short, ccd_long, wr, rtp;
  Cycle wtr_short, wtr_long, rfc, refi, switch_setup, rc, rrd_long, rrefd;
  Cycle stagger;  // from one bank's refresh to the next one's; 0 if all refresh together
  bool refresh;

  // A bank refreshes at each multiple of tREFI, plus its stagger, and precharges all its rows tRP
  // before. These give, for its first refresh that has not ended at `time`, that precharge and the
  // refresh's end.
  Cycle rows_close(Cycle time, uint32_t bank) const {
    return refresh ? next_refresh(time, bank) - rp : never;
  }
  Cycle refresh_end(Cycle time, uint32_t bank) const { return next_refresh(time, bank) + rfc; }

  // The refresh commands that a pseudo-channel has had by then.
  Cycle refreshes(Cycle time) const;

 private:
  Cycle next_refresh(Cycle time, uint32_t bank) const {
    const Cycle offset = stagger * (bank % isa::banks_per_pseudo_channel);
    return (std::max<Cycle>(time - offset - rfc, 0) / refi + 1) * refi + offset;
  }
};

interconnect::LinkTiming link_timing(const Config& config);

class Rules {
 public:
  explicit Rules(const Config& config);

  const Timings& timings() const { return timings_; }
  const LinkConfig& links() const { return links_; }

  // The gap that a scope asks between two events, apart from a window. 0 if it has no such rule.
  Cycle gap(Scope scope, Event from, Event to) const;

  // Enters an event that ends at `end` in the scoreboard of one of its scopes.
  void apply(Scope scope, Event event, Cycle end, Scoreboard& board) const {
    for (const Rule& rule : by_source_[static_cast<size_t>(scope)][static_cast<size_t>(event)]) {
      board.hold(rule.to, (rule.window ? board.slide(end) : end) + rule.cycles);
    }
  }

 private:
  Timings timings_;
  LinkConfig links_;
  std::array<std::array<std::vector<Rule>, event_count>, 3> by_source_;
};

}  // namespace fhemem::hbm
