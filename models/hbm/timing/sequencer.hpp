#pragma once

#include <array>
#include <span>

#include "fhemem/isa/command.hpp"
#include "fhemem/isa/layout.hpp"
#include "fhemem/models/hbm/timing/rules.hpp"

namespace fhemem::hbm {

// Steps through one micro-program in order, under the rules of the subarray sets that it holds.
//
// A command starts at the cycle by which it has crossed the command bus. If a refresh closes a row
// that the program still needs, the sequencer activates it again.
class Sequencer {
 public:
  static constexpr size_t max_sets = 3;

  Sequencer(const Rules& rules, std::span<const isa::Command> program, isa::LimbShape shape,
            Cycle start, uint32_t bank = 0);
  Sequencer(const Sequencer&) = delete;
  Sequencer& operator=(const Sequencer&) = delete;

  bool done() const { return position_ == program_.size(); }
  size_t position() const { return position_; }
  uint32_t subarrays() const { return 1U << log_subarrays_; }
  bool reopening() const { return reopening_; }
  bool has_open_row() const { return open_rows_ > 0; }
  const isa::Command& next() const { return reopening_ ? set_->activation : program_[position_]; }
  Cycle earliest() const { return earliest_; }

  // How long the next command takes, but for one that awaits a packet, and for an activation that
  // is spread out.
  Cycle duration() const;

  // Issues the next command, or refuses one that is early. It also refuses one that would run into
  // a refresh, and then next() and earliest() say what to do instead.
  bool issue(Cycle start, Cycle end);

  // Gives the end of the nmu_port that was issued last, which the links decide.
  void end_port(Cycle end);

  // When everything issued has ended, and the sets are ready for another program.
  Cycle end() const;

 private:
  struct Set {
    uint32_t number = ~0U;
    Scoreboard board;
    Cycle last_single_end = 0;  // of the commands to one subarray
    isa::Command activation;
    Cycle closes = 0;  // when refresh closes the open row
  };

  Set& set_of(uint32_t subarray);
  void look_ahead();
  bool fits_before_refresh(Cycle start, Cycle end);
  void enter(const isa::Command& command, Cycle end);

  const Rules* rules_;
  std::span<const isa::Command> program_;
  int log_subarrays_;
  uint32_t bank_;  // which decides when it meets a refresh
  size_t position_ = 0;
  bool reopening_ = false;
  int open_rows_ = 0;
  Cycle last_start_;
  Cycle earliest_ = 0;
  Set* set_ = nullptr;  // of the next command
  std::array<Set, max_sets> sets_;
  Scoreboard links_;
  // By subarray, modulo the size. So many such commands take longer to issue than one of them
  // lasts.
  std::array<Cycle, 128> single_end_{};
};

}  // namespace fhemem::hbm
