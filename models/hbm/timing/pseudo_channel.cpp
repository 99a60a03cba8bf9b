#include "fhemem/models/hbm/timing/pseudo_channel.hpp"

#include <stdexcept>

#include "fhemem/models/hbm/timing/command_log.hpp"

namespace fhemem::hbm {

PseudoChannel::PseudoChannel(const Config& config, const Rules& rules, CommandLog* log,
                             PseudoChannel* twin)
    : rules_(&rules),
      log_(log),
      limit_(config.activation_limit),
      shared_bus_(config.shared_command_bus),
      bus_free_(twin != nullptr && config.channel_command_bus ? twin->bus_free_ : own_bus_free_) {}

bool PseudoChannel::issue(Sequencer& sequencer, uint32_t bank, Cycle start) {
  if (start < earliest(sequencer)) return false;
  const isa::Command& command = sequencer.next();
  if (command.op == isa::Op::act) return issue_activation(sequencer, bank, start);
  const Cycle end = start + sequencer.duration();
  if (!sequencer.issue(start, end)) return false;
  bus_free_ = start;
  if (log_ != nullptr) log_->command(start, end, bank, command);
  return true;
}

// Where each subarray counts, the bank controller activates them one after another.
bool PseudoChannel::issue_activation(Sequencer& sequencer, uint32_t bank, Cycle start) {
  const isa::Command command = sequencer.next();
  const bool reopening = sequencer.reopening();
  std::array<Cycle, isa::Geometry{.aspect_ratio = 8}.subarrays_per_bank()> times;
  const size_t count = limit_ == ActivationLimit::subarray ? sequencer.subarrays() : 1;
  Scoreboard board = board_;
  for (size_t i = 0; i < count; ++i) {
    times[i] = i == 0 ? start : board.earliest(Event::act);
    if (limit_ != ActivationLimit::exempt)
      rules_->apply(Scope::pseudo_channel, Event::act, times[i], board);
  }
  if (!sequencer.issue(start, times[count - 1])) return false;
  board_ = board;
  bus_free_ = start;
  if (reopening) reopened_rows_ += sequencer.subarrays();
  if (log_ != nullptr) log_->activation({times.data(), count}, bank, command, reopening);
  return true;
}

Cycle PseudoChannel::earliest(Event event, uint32_t bank) const {
  return std::max({banks_[local(bank)].earliest(event), groups_[group(bank)].earliest(event),
                   board_.earliest(event)});
}

bool PseudoChannel::issue(Event event, uint32_t bank, Cycle start) {
  if (start < earliest(event, bank)) return false;
  rules_->apply(Scope::subarray, event, start, banks_[local(bank)]);
  rules_->apply(Scope::bank_group, event, start, groups_[group(bank)]);
  rules_->apply(Scope::pseudo_channel, event, start, board_);
  return true;
}

[[gnu::flatten]] PseudoChannel::RowAccess PseudoChannel::access_row(uint32_t bank,
                                                                    uint32_t subarray, uint32_t row,
                                                                    bool write, uint32_t bursts,
                                                                    Cycle time) {
  const Timings& t = rules_->timings();
  const Event column = write ? Event::wr : Event::rd;
  Cycle act = std::max(time, earliest(Event::act, bank));
  Cycle first = 0;
  Cycle last = 0;
  Cycle pre = 0;
  for (;; act = t.refresh_end(act)) {
    Scoreboard trial = banks_[local(bank)];
    rules_->apply(Scope::subarray, Event::act, act, trial);
    first = std::max(trial.earliest(column), earliest(column, bank));
    last = first + (bursts - 1) * t.ccd_long;
    rules_->apply(Scope::subarray, column, last, trial);
    pre = trial.earliest(Event::pre);
    if (pre <= t.rows_close(act)) break;
  }
  // The bursts are tCCD_L apart, and the earlier ones add no constraint to those of the last.
  if (!issue(Event::act, bank, act) || !issue(column, bank, last) ||
      !issue(Event::pre, bank, pre)) {
    throw std::logic_error("an ordinary access broke a timing rule");
  }
  if (log_ != nullptr)
    log_->access(bank, subarray, row, write, {act, first, t.ccd_long, bursts, pre});
  const Cycle data_end = last + (write ? t.cwl : t.cl) + t.burst;
  return {data_end, std::max(data_end, earliest(Event::act, bank))};
}

}  // namespace fhemem::hbm
