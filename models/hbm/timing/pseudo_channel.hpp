#pragma once

#include "fhemem/models/hbm/timing/sequencer.hpp"

namespace fhemem::hbm {

class CommandLog;

constexpr size_t pseudo_channel_index(uint32_t bank) {
  return bank / isa::banks_per_pseudo_channel % 2;
}

// The banks whose commands may hold each other up.
inline uint32_t banks_on_a_bus(const Config& config) {
  return config.shared_command_bus && config.channel_command_bus ? isa::banks_per_channel
                                                                 : isa::banks_per_pseudo_channel;
}

// The timing that the micro-programs of a pseudo-channel's eight banks share: the command bus and
// the activation window. Banks are numbered through the machine.
class PseudoChannel {
 public:
  // `twin` is the other pseudo-channel of its channel, whose command bus it may have to use.
  PseudoChannel(const Config& config, const Rules& rules, CommandLog* log,
                PseudoChannel* twin = nullptr);
  PseudoChannel(const PseudoChannel&) = delete;
  PseudoChannel& operator=(const PseudoChannel&) = delete;

  // Whether micro-programs in different sets hold each other up.
  bool contended() const { return shared_bus_ || limit_ != ActivationLimit::exempt; }

  // The first cycle at which the next command of a program may start.
  Cycle earliest(const Sequencer& sequencer) const {
    const isa::Op op = sequencer.next().op;
    Cycle start = sequencer.earliest();
    if (shared_bus_) start = std::max(start, bus_free_ + isa::issue_cycles(op));
    if (op == isa::Op::act && limit_ != ActivationLimit::exempt) {
      start = std::max(start, board_.earliest(Event::act));
    }
    return start;
  }

  // Issues that command, and fails as Sequencer::issue does.
  bool issue(Sequencer& sequencer, uint32_t bank, Cycle start);

  // For an ordinary activation, where those of micro-programs count in the same window.
  Cycle next_activation() const { return board_.earliest(Event::act); }
  void count_activation(Cycle time) {
    rules_->apply(Scope::pseudo_channel, Event::act, time, board_);
  }

 private:
  bool issue_activation(Sequencer& sequencer, uint32_t bank, Cycle start);

  const Rules* rules_;
  CommandLog* log_;
  ActivationLimit limit_;
  bool shared_bus_;
  Cycle own_bus_free_ = 0;
  Cycle& bus_free_;
  Scoreboard board_;
};

// The two pseudo-channels of a channel.
class PseudoChannels {
 public:
  PseudoChannels(const Config& config, const Rules& rules, CommandLog* log)
      : first_(config, rules, log), second_(config, rules, log, &first_) {}

  PseudoChannel& operator[](size_t index) { return index == 0 ? first_ : second_; }
  PseudoChannel& of_bank(uint32_t bank) { return (*this)[pseudo_channel_index(bank)]; }

 private:
  PseudoChannel first_;
  PseudoChannel second_;
};

}  // namespace fhemem::hbm
