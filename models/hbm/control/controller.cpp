#include "fhemem/models/hbm/control/controller.hpp"

#include <fmt/core.h>

#include <utility>

#include "fhemem/models/hbm/control/path_tracker.hpp"
#include "fhemem/models/hbm/timing/shape_cache.hpp"

namespace fhemem::hbm {

using isa::Bbop;
using isa::Opcode;

Controller::Controller(const Machine& machine, uint32_t channel, Wiring& wiring)
    : machine_(machine),
      channel_(channel),
      wiring_(wiring),
      dispatcher_(machine.config, machine.links, channel, machine.tally),
      player_(machine, channel, wiring, dispatcher_),
      pseudo_channels_(machine.config, machine.rules, machine.log) {
  const Executor::Context context{machine, channel, wiring, dispatcher_, pseudo_channels_};
  executor_ = machine.config.fidelity == Fidelity::cycle ? make_cycle_executor(context)
                                                         : make_fast_executor(context);
}

Cycle Controller::admit(const Bbop& bbop, Cycle time) {
  const bool synchronises = isa::is_synchronisation(bbop.op);
  const Cycle entered = synchronises
                            ? dispatcher_.admit_synchronisation(bbop, time)
                            : dispatcher_.admit(bbop, machine_.shapes.shape_of(bbop), time);
  if (synchronises || isa::channel_of(bbop.dst) == channel_) machine_.tally.count(bbop.op);
  machine_.tally[Stat::queue_full] += entered - time;
  return entered;
}

Cycle Controller::submit(const Bbop& bbop, Cycle time) {
  const Cycle entered = bbop.op == Opcode::replay ? player_.begin(bbop, time) : admit(bbop, time);
  advance();
  return entered;
}

bool Controller::play() {
  if (!player_.active()) return false;
  dispatcher_.take_from_list(true);
  const bool stepped =
      player_.step([this](const Bbop& bbop, Cycle time) { return admit(bbop, time); });
  dispatcher_.take_from_list(false);
  return stepped;
}

Cycle Controller::submit(Access& access, Cycle time) {
  const Cycle entered = dispatcher_.admit(access, time);
  advance();
  return entered;
}

void Controller::receive(const Message& message, Cycle time) {
  inbox_.push_back({message, time});
  advance();
}

void Controller::advance() {
  if (std::exchange(advancing_, true)) return;  // a reply to a message that is being sent
  for (bool more = true; more;) {
    if (Job* job = dispatcher_.take_ready()) {
      start(*job);
    } else if (!inbox_.empty()) {
      handle(inbox_.front());
      inbox_.pop_front();
    } else if (!play()) {
      more = executor_->advance() || !inbox_.empty() || play();
    }
  }
  advancing_ = false;
}

void Controller::start(Job& job) {
  switch (job.kind) {
    case Job::Kind::phase:
      if (isa::channel_of(job.bbop.a) != isa::channel_of(job.bbop.dst)) return meet(job);
      return executor_->start(job);
    case Job::Kind::access:
      return run_access(job);
    case Job::Kind::synchronisation:
      return run_synchronisation(job);
    case Job::Kind::barrier:
      return dispatcher_.finish(job, job.start);
  }
}

// The receiver of a move between two channels offers it. The sender starts once it has the offer
// and its own resources, and tells the receiver to go.
void Controller::meet(Job& job) {
  const Bbop& bbop = job.bbop;
  if (isa::channel_of(bbop.dst) == channel_) {
    meeting_[port_place(bbop.dst, false)] = &job;
    if (PathTracker* tracker = dispatcher_.tracker()) tracker->offer(job);
    return wiring_.send_message({Message::Kind::offer, bbop}, isa::bank_of(bbop.dst),
                                isa::bank_of(bbop.a), job.start);
  }
  const auto offer =
      std::ranges::find(offers_, bbop, [](const Received& r) { return r.message.bbop; });
  if (offer == offers_.end()) {
    meeting_[port_place(bbop.a, true)] = &job;
    return;
  }
  const Cycle offered = offer->time;
  offers_.erase(offer);
  send_transfer(job, offered);
}

void Controller::send_transfer(Job& job, Cycle offered) {
  if (PathTracker* tracker = dispatcher_.tracker()) tracker->accept(job, offered);
  job.start = std::max(job.start, offered);
  executor_->start(job);
  wiring_.send_message({Message::Kind::go, job.bbop}, isa::bank_of(job.bbop.a),
                       isa::bank_of(job.bbop.dst), job.start);
}

void Controller::handle(const Received& received) {
  const Bbop& bbop = received.message.bbop;
  switch (received.message.kind) {
    case Message::Kind::token:
      tokens_[bbop.b].insert(received.time);
      return try_wait();
    case Message::Kind::offer: {
      Job*& sender = meeting_[port_place(bbop.a, true)];
      if (sender == nullptr || sender->bbop != bbop) return offers_.push_back(received);
      return send_transfer(*std::exchange(sender, nullptr), received.time);
    }
    case Message::Kind::go: {
      Job& job = *std::exchange(meeting_[port_place(bbop.dst, false)], nullptr);
      job.start = received.time;
      return executor_->start(job);
    }
    case Message::Kind::ready:
    case Message::Kind::arrived:
      return executor_->receive(received.message, received.time);
  }
}

void Controller::run_access(Job& job) {
  constexpr uint64_t burst_bytes = 32;
  Access& access = *job.access;
  const isa::Geometry& geometry = machine_.config.geometry;
  Tally& tally = machine_.tally;
  const uint64_t end = access.address + access.data.size();
  Cycle bank_free = job.start;
  for (uint64_t address = access.address; address < end;) {
    const isa::RowAddress row = geometry.row_at(address);
    const uint64_t stop = std::min(end, (address / isa::bytes_per_row + 1) * isa::bytes_per_row);
    const auto bursts = static_cast<uint32_t>((stop - 1) / burst_bytes - address / burst_bytes + 1);
    const uint32_t bank = isa::bank_of(row);
    const auto times = pseudo_channels_.of_bank(bank).access_row(
        bank, geometry.subarray_of(row), geometry.row_of(row), access.write, bursts, job.start);
    access.end = times.data_end;
    bank_free = times.bank_free;
    ++tally[Stat::host_act];
    tally[access.write ? Stat::host_wr : Stat::host_rd] += bursts;
    const uint64_t bits = bursts * burst_bytes * 8;
    tally[Stat::host_bits] += bits;
    tally[Stat::host_mdl_bit_spans] += bits * (geometry.subarray_of(row) + 1);
    address = stop;
  }
  wiring_.send_access(access, job.start);
  if (!machine_.config.data) player_.stand_in_for_cells(access);
  access.done = true;
  dispatcher_.finish(job, bank_free);
}

void Controller::run_synchronisation(Job& job) {
  if (job.bbop.op == Opcode::wait) {
    wait_ = &job;
    return try_wait();
  }
  // Its path must be known before another controller takes its token.
  dispatcher_.finish(job, job.start);
  if (job.bbop.op == Opcode::signal) {
    wiring_.send_message({Message::Kind::token, job.bbop}, channel_ * isa::banks_per_channel,
                         job.bbop.a * isa::banks_per_channel, job.start);
  } else {
    wiring_.raise_completion(job.start);
  }
}

void Controller::try_wait() {
  if (wait_ == nullptr) return;
  std::multiset<Cycle>& tokens = tokens_[wait_->bbop.b];
  if (tokens.size() < wait_->bbop.imm) return;
  const auto last = std::next(tokens.begin(), static_cast<ptrdiff_t>(wait_->bbop.imm - 1));
  const Cycle end = std::max(wait_->start, *last);
  tokens.erase(tokens.begin(), std::next(last));
  dispatcher_.finish(*std::exchange(wait_, nullptr), end);
}

std::string Controller::waiting() const {
  const size_t requests = dispatcher_.unfinished_requests();
  if (requests == 0) return {};
  std::string text = fmt::format("the controller of channel {} has {} unfinished request{}",
                                 channel_, requests, requests == 1 ? "" : "s");
  if (wait_ != nullptr) {
    const auto tokens = tokens_.find(wait_->bbop.b);
    text += fmt::format("; it waits for token {} to reach {}, and it stands at {}", wait_->bbop.b,
                        wait_->bbop.imm, tokens == tokens_.end() ? 0 : tokens->second.size());
  }
  for (const Job* job : meeting_) {
    if (job == nullptr) continue;
    const bool sends = isa::channel_of(job->bbop.a) == channel_;
    text += fmt::format("; it waits for the controller of channel {} to {} `{}`",
                        isa::channel_of(sends ? job->bbop.dst : job->bbop.a),
                        sends ? "receive" : "send", isa::to_string(job->bbop));
  }
  return text;
}

uint64_t Controller::reopened_rows() const { return pseudo_channels_.reopened_rows(); }

}  // namespace fhemem::hbm
