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
    if (WorkItem* item = dispatcher_.take_ready()) {
      start(*item);
    } else if (!inbox_.empty()) {
      handle(inbox_.front());
      inbox_.pop_front();
    } else if (!play()) {
      more = executor_->advance() || !inbox_.empty() || play() || accesses_.advance();
    }
  }
  advancing_ = false;
}

void Controller::start(WorkItem& item) {
  switch (item.kind) {
    case WorkItem::Kind::phase:
      accesses_.make_way(item);
      if (isa::channel_of(item.bbop.a) != isa::channel_of(item.bbop.dst)) return meet(item);
      return run_phase(item);
    case WorkItem::Kind::access:
      return run_access(item);
    case WorkItem::Kind::synchronisation:
      return run_synchronisation(item);
    case WorkItem::Kind::barrier:
      return dispatcher_.finish(item, item.start);
  }
}

// The receiver of a move between two channels offers it. The sender starts once it has the offer
// and its own resources, and tells the receiver to go.
void Controller::meet(WorkItem& item) {
  const Bbop& bbop = item.bbop;
  if (isa::channel_of(bbop.dst) == channel_) {
    meeting_[port_place(bbop.dst, false)] = &item;
    if (PathTracker* tracker = dispatcher_.tracker()) tracker->offer(item);
    return wiring_.send_message({Message::Kind::offer, bbop}, isa::bank_of(bbop.dst),
                                isa::bank_of(bbop.a), item.start);
  }
  const auto offer =
      std::ranges::find(offers_, bbop, [](const Received& r) { return r.message.bbop; });
  if (offer == offers_.end()) {
    meeting_[port_place(bbop.a, true)] = &item;
    return;
  }
  const Cycle offered = offer->time;
  offers_.erase(offer);
  send_transfer(item, offered);
}

void Controller::send_transfer(WorkItem& item, Cycle offered) {
  if (PathTracker* tracker = dispatcher_.tracker()) tracker->accept(item, offered);
  item.start = std::max(item.start, offered);
  run_phase(item);
  wiring_.send_message({Message::Kind::go, item.bbop}, isa::bank_of(item.bbop.a),
                       isa::bank_of(item.bbop.dst), item.start);
}

void Controller::handle(const Received& received) {
  const Bbop& bbop = received.message.bbop;
  switch (received.message.kind) {
    case Message::Kind::token:
      tokens_[bbop.b].insert(received.time);
      return try_wait();
    case Message::Kind::offer: {
      WorkItem*& sender = meeting_[port_place(bbop.a, true)];
      if (sender == nullptr || sender->bbop != bbop) return offers_.push_back(received);
      return send_transfer(*std::exchange(sender, nullptr), received.time);
    }
    case Message::Kind::go: {
      WorkItem& item = *std::exchange(meeting_[port_place(bbop.dst, false)], nullptr);
      item.start = received.time;
      return run_phase(item);
    }
    case Message::Kind::ready:
    case Message::Kind::arrived:
      return executor_->receive(received.message, received.time);
  }
}

// A move takes the channel IO only now, so accesses pass one that waits for its other half.
void Controller::run_phase(WorkItem& item) {
  if (item.channel_ios != 0) accesses_.begin_move(item);
  executor_->start(item);
}

// The bytes move at once, and so in the order of arrival, whichever order the bursts get.
void Controller::run_access(WorkItem& item) {
  wiring_.send_access(*item.access, item.start);
  if (!machine_.config.data) player_.stand_in_for_cells(*item.access);
  accesses_.start(item);
}

void Controller::run_synchronisation(WorkItem& item) {
  if (item.bbop.op == Opcode::wait) {
    wait_ = &item;
    return try_wait();
  }
  // Its path must be known before another controller takes its token.
  dispatcher_.finish(item, item.start);
  if (item.bbop.op == Opcode::signal) {
    wiring_.send_message({Message::Kind::token, item.bbop}, channel_ * isa::banks_per_channel,
                         item.bbop.a * isa::banks_per_channel, item.start);
  } else {
    wiring_.raise_completion(item.start);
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
  for (const WorkItem* item : meeting_) {
    if (item == nullptr) continue;
    const bool sends = isa::channel_of(item->bbop.a) == channel_;
    text += fmt::format("; it waits for the controller of channel {} to {} `{}`",
                        isa::channel_of(sends ? item->bbop.dst : item->bbop.a),
                        sends ? "receive" : "send", isa::to_string(item->bbop));
  }
  return text;
}

}  // namespace fhemem::hbm
