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
      dispatcher_(machine, channel),
      player_(machine, channel, wiring, dispatcher_),
      pseudo_channels_(machine.config, machine.rules, machine.log),
      accesses_(machine, channel, wiring, dispatcher_, pseudo_channels_) {
  const Executor::Context context{machine,     channel,          wiring,
                                  dispatcher_, pseudo_channels_, accesses_};
  executor_ = machine.config.fidelity == Fidelity::cycle ? make_cycle_executor(context)
                                                         : make_fast_executor(context);
}

Cycle Controller::admit(const Bbop& bbop, Cycle time) {
  const Cycle entered = isa::is_synchronisation(bbop.op)
                            ? dispatcher_.admit_synchronisation(bbop, time)
                            : dispatcher_.admit(bbop, machine_.shapes.shape_of(bbop), time);
  if (entered != time) machine_.journal.add(time, entered).count(Stat::queue_full, entered - time);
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

void Controller::submit(Access& access, Cycle time) {
  dispatcher_.admit(access, time);
  if (access.queued) accesses_.take_room(access);
  advance();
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
      more = executor_->advance() || !inbox_.empty() || play() || accesses_.advance();
    }
  }
  advancing_ = false;
}

void Controller::start(Job& job) {
  switch (job.kind) {
    case Job::Kind::phase:
      accesses_.make_way(job);
      if (isa::channel_of(job.bbop.a) != isa::channel_of(job.bbop.dst)) return meet(job);
      return run_phase(job);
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
  run_phase(job);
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
      return run_phase(job);
    }
    case Message::Kind::ready:
    case Message::Kind::arrived:
      return executor_->receive(received.message, received.time);
  }
}

// A move takes the channel IO only now, so accesses pass one that waits for its other half.
void Controller::run_phase(Job& job) {
  if (job.channel_ios != 0) accesses_.begin_move(job);
  executor_->start(job);
}

// The bytes move at once, and so in the order of arrival, whichever order the bursts get.
void Controller::run_access(Job& job) {
  wiring_.send_access(*job.access, job.start);
  if (!machine_.config.data) player_.stand_in_for_cells(*job.access);
  accesses_.start(job);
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

std::string Controller::waiting(Cycle time) const {
  const size_t requests = dispatcher_.unfinished_requests();
  if (requests == 0 && busy_until() <= time) return {};
  if (requests == 0) {
    return fmt::format("the controller of channel {} has work until {:.3f} us", channel_,
                       static_cast<double>(busy_until()) / machine_.config.clock_mhz);
  }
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

}  // namespace fhemem::hbm
