#include "fhemem/host/ledger.hpp"

#include "fhemem/host/time.hpp"

namespace fhemem::host {

Ledger::Ledger(Timeline* timeline) : timeline_(timeline) {
  if (timeline != nullptr) track_ = timeline->track("host.cpu");
}

void Ledger::record(Use use, const sc_core::sc_time& from, const sc_core::sc_time& to) {
  if (use != Use::issue || from != issue_to_) {
    if (issue_from_ < issue_to_) {
      timeline_->add(track_, uses[0].first, seconds(issue_from_), seconds(issue_to_));
    }
    issue_from_ = issue_to_ = from;
  }
  if (use == Use::issue) {
    issue_to_ = to;
  } else {
    timeline_->add(track_, uses[static_cast<size_t>(use)].first, seconds(from), seconds(to));
  }
}

TimeSpent operator-(TimeSpent later, const TimeSpent& earlier) {
  for (const auto& [name, part] : uses) later.*part -= earlier.*part;
  return later;
}

TimeSpent Ledger::totals() const {
  TimeSpent totals;
  for (size_t use = 0; use < uses.size(); ++use) {
    totals.*uses[use].second = seconds(sc_core::sc_time::from_value(ticks_[use]));
  }
  return totals;
}

}  // namespace fhemem::host
