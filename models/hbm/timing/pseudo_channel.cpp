#include "fhemem/models/hbm/timing/pseudo_channel.hpp"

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
  if (log_ != nullptr) log_->activation({times.data(), count}, bank, command, reopening);
  return true;
}

}  // namespace fhemem::hbm
