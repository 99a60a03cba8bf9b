#pragma once

#include <array>
#include <systemc>

#include "fhemem/host/time_spent.hpp"
#include "fhemem/support/timeline.hpp"

namespace fhemem::host {

// Adds up the CPU's time by its use, and puts it on the timeline if there is one.
class Ledger {
 public:
  // In the order of `uses`.
  enum class Use : uint8_t {
    issue,
    queue_full,
    bus,
    ring_full,
    waiting,
    completion,
    registers,
    dma
  };

  explicit Ledger(Timeline* timeline);

  // Nothing, unless `to` is the later.
  void add(Use use, const sc_core::sc_time& from, const sc_core::sc_time& to) {
    if (to <= from) return;
    ticks_[static_cast<size_t>(use)] += to.value() - from.value();
    if (timeline_ != nullptr) record(use, from, to);
  }

  TimeSpent totals() const;

 private:
  void record(Use use, const sc_core::sc_time& from, const sc_core::sc_time& to);

  std::array<sc_dt::uint64, static_cast<size_t>(Use::dma) + 1> ticks_{};
  Timeline* timeline_;
  Timeline::Track track_ = 0;
  // A run of bbops is one span, which goes out when something else follows.
  sc_core::sc_time issue_from_;
  sc_core::sc_time issue_to_;
};

}  // namespace fhemem::host
