#include "fhemem/models/hbm/timing/sequencer.hpp"

#include <stdexcept>

namespace fhemem::hbm {

using isa::Command;
using isa::Op;

Sequencer::Sequencer(const Rules& rules, std::span<const Command> program, isa::LimbShape shape,
                     Cycle start, uint32_t bank)
    : rules_(&rules),
      program_(program),
      log_subarrays_(shape.log_subarrays()),
      bank_(bank),
      last_start_(start) {
  look_ahead();
}

Sequencer::Set& Sequencer::set_of(uint32_t subarray) {
  const uint32_t number = subarray >> log_subarrays_;
  for (Set& set : sets_) {
    if (set.number == ~0U) set.number = number;
    if (set.number == number) return set;
  }
  throw std::logic_error("a micro-program uses more than three subarray sets");
}

Cycle Sequencer::duration() const {
  const Command& command = next();
  if (command.op != Op::sw) return isa::nmu_cycles(command, rules_->links(), subarrays());
  return command.switches() == isa::Switches::lock_step ? 0 : rules_->timings().switch_setup;
}

void Sequencer::look_ahead() {
  if (done()) return;
  const Command& command = next();
  earliest_ = last_start_ + isa::issue_cycles(command.op);
  const auto after = [this](Cycle time) { earliest_ = std::max(earliest_, time); };
  if (command.op == Op::sw) return after(links_.earliest(Event::sw));

  set_ = &set_of(command.subarray);
  const Scoreboard& board = set_->board;
  if (command.op == Op::act) return after(board.earliest(Event::act));
  if (command.op == Op::pre) return after(board.earliest(Event::pre));

  after(board.earliest(Event::nmu));
  after(command.is_for_one_subarray() ? single_end_[command.subarray % single_end_.size()]
                                      : set_->last_single_end);
  if (command.op == Op::add) return;
  if (command.op == Op::ld) return after(board.earliest(Event::ld));
  if (command.op == Op::st || command.op == Op::pst) return after(board.earliest(Event::st));
  after(links_.earliest(Event::link));
  if (command.op == Op::vmov) {
    const Set& receiver = set_of(command.peer);
    after(std::max(receiver.board.earliest(Event::nmu), receiver.last_single_end));
  }
}

bool Sequencer::fits_before_refresh(Cycle start, Cycle end) {
  const Timings& t = rules_->timings();
  const Op op = next().op;
  if (op == Op::act) {
    if (end + t.ras <= t.rows_close(start, bank_)) return true;
    set_->board.hold(Event::act, t.refresh_end(start, bank_));
  } else if (op == Op::ld || op == Op::st || op == Op::pst) {
    if (end + (op == Op::ld ? t.rtp : t.wr) <= set_->closes) return true;
    set_->board.hold(Event::act, t.refresh_end(set_->closes, bank_));
    reopening_ = true;
    --open_rows_;
  } else {
    return true;
  }
  look_ahead();
  return false;
}

void Sequencer::enter(const Command& command, Cycle end) {
  const auto apply = [&](Event event, Scoreboard& board) {
    rules_->apply(Scope::subarray, event, end, board);
  };
  switch (command.op) {
    case Op::act:
      ++open_rows_;
      set_->activation = command;
      set_->closes = rules_->timings().rows_close(end, bank_);
      return apply(Event::act, set_->board);
    case Op::pre:
      --open_rows_;
      return apply(Event::pre, set_->board);
    case Op::sw:
      return apply(Event::sw, links_);
    case Op::add:
      break;
    case Op::ld:
      apply(Event::ld, set_->board);
      break;
    case Op::st:
    case Op::pst:
      apply(Event::st, set_->board);
      break;
    case Op::vmov:
      apply(Event::nmu, set_of(command.peer).board);
      [[fallthrough]];
    case Op::hmov:
    case Op::port:
      apply(Event::link, links_);
      break;
  }
  if (command.is_for_one_subarray()) {
    single_end_[command.subarray % single_end_.size()] = end;
    set_->last_single_end = std::max(set_->last_single_end, end);
  } else {
    apply(Event::nmu, set_->board);
  }
}

[[gnu::flatten]] bool Sequencer::issue(Cycle start, Cycle end) {
  if (start < earliest_ || !fits_before_refresh(start, end)) return false;
  enter(next(), end);
  last_start_ = start;
  position_ += reopening_ ? 0 : 1;
  reopening_ = false;
  look_ahead();
  return true;
}

void Sequencer::end_port(Cycle end) {
  const Command& port = program_[position_ - 1];
  set_ = &set_of(port.subarray);
  enter(port, end);
  last_start_ = end;  // the controller learns of the end only then
  look_ahead();
}

Cycle Sequencer::end() const {
  Cycle end = std::max(last_start_, links_.earliest(Event::link));
  for (const Set& set : sets_) {
    end = std::max(
        {end, set.board.earliest(Event::act), set.board.earliest(Event::nmu), set.last_single_end});
  }
  return end;
}

}  // namespace fhemem::hbm
