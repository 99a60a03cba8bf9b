#pragma once

#include <array>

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

// The timing that the eight banks of a pseudo-channel share: the command bus, the activation
// window, and the data bus of ordinary accesses. Banks are numbered through the machine.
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

  // The commands of ordinary accesses, one at a time. An early one is refused.
  Cycle earliest(Event event, uint32_t bank) const;
  bool issue(Event event, uint32_t bank, Cycle start);

  struct RowAccess {
    Cycle data_end;
    Cycle bank_free;
  };
  // Activates a row at or after `time`, reads or writes 32-byte bursts, and precharges it.
  RowAccess access_row(uint32_t bank, uint32_t subarray, uint32_t row, bool write, uint32_t bursts,
                       Cycle time);

  uint64_t reopened_rows() const { return reopened_rows_; }

 private:
  bool issue_activation(Sequencer& sequencer, uint32_t bank, Cycle start);
  static size_t local(uint32_t bank) { return bank % isa::banks_per_pseudo_channel; }
  static size_t group(uint32_t bank) { return local(bank) / isa::banks_per_chain; }

  const Rules* rules_;
  CommandLog* log_;
  ActivationLimit limit_;
  bool shared_bus_;
  Cycle own_bus_free_ = 0;
  Cycle& bus_free_;
  Scoreboard board_;
  std::array<Scoreboard, 2> groups_;
  std::array<Scoreboard, isa::banks_per_pseudo_channel> banks_;
  uint64_t reopened_rows_ = 0;
};

// The two pseudo-channels of a channel.
class PseudoChannels {
 public:
  PseudoChannels(const Config& config, const Rules& rules, CommandLog* log)
      : first_(config, rules, log), second_(config, rules, log, &first_) {}

  PseudoChannel& operator[](size_t index) { return index == 0 ? first_ : second_; }
  PseudoChannel& of_bank(uint32_t bank) { return (*this)[pseudo_channel_index(bank)]; }
  uint64_t reopened_rows() const { return first_.reopened_rows() + second_.reopened_rows(); }

 private:
  PseudoChannel first_;
  PseudoChannel second_;
};

}  // namespace fhemem::hbm
