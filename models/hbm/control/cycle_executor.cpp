// `cycle` fidelity: translates each phase to its micro-program, issues every command under the
// timing rules, and sends the commands to the bank.
#include <deque>
#include <optional>
#include <utility>

#include "fhemem/models/hbm/control/executor.hpp"
#include "fhemem/models/hbm/micro/custom.hpp"
#include "fhemem/models/hbm/timing/arbiter.hpp"
#include "fhemem/models/hbm/timing/command_log.hpp"

namespace fhemem::hbm {
namespace {

using isa::Direction;

// A micro-program under way.
struct Stream {
  WorkItem* item = nullptr;
  uint32_t bank = 0;
  PseudoChannel* channel = nullptr;
  size_t side = 0;
  uint32_t home = 0;
  bool sends = false;
  MicroProgram program;
  std::optional<Sequencer> sequencer;
  size_t delivered = 0;
  std::optional<Cycle> armed;  // when the sender issued the nmu_port that it waits at
  uint32_t ready = 0;          // receivers that have said so
  Cycle ready_from = 0;
  Tally tally;
};

class CycleExecutor final : public Executor {
 public:
  explicit CycleExecutor(const Context& context) : c_(context), log_(context.machine.log) {}

  void start(WorkItem& item) override {
    const isa::Bbop& bbop = item.bbop;
    if (!is_transfer(bbop)) {
      item.parts = 1;
      Stream& stream = new_stream(item, bbop.dst);
      translate(c_.machine.config, bbop, item.phase, stream.program);
      if (isa::uses_generator(bbop.op)) c_.wiring.send_bbop(stream.bank, bbop, item.start);
      return launch(stream);
    }
    const uint32_t receivers = c_.owns(bbop.dst) ? isa::transfer_of(bbop).receivers() : 0;
    item.parts = static_cast<uint8_t>(receivers + (c_.owns(bbop.a) ? 1 : 0));
    if (c_.owns(bbop.a)) start_half(item, bbop.a, true);
    if (receivers == 0) return;
    isa::for_each_result(bbop, [&](isa::RowAddress dst) { start_half(item, dst, false); });
  }

  void receive(const Message& message, Cycle time) override {
    const bool ready = message.kind == Message::Kind::ready;
    Stream& stream = *transfers_[port_place(ready ? message.bbop.a : message.bbop.dst, ready)];
    if (ready) {
      stream.ready_from = stream.ready++ == 0 ? time : std::max(stream.ready_from, time);
      if (!transmit(stream)) return;
    } else {
      end_port(stream, time - message.packet_cycles, time);
    }
    resume(stream);
  }

  bool advance() override {
    // Commands are planned this far ahead of the kernel's time, which saves most of its events. A
    // program that another controller sets off may find the bus taken for that long.
    constexpr Cycle lookahead = 32;
    const Cycle horizon = c_.wiring.now() + lookahead;
    Cycle next = never;
    for (Arbiter<Stream>& arbiter : arbiters_) {
      Cycle start = 0;
      while (Stream* stream = arbiter.take(horizon, start)) {
        if (!step(*stream, start)) return true;
        resume(*stream);
        if (stream->item == nullptr) return true;
      }
      next = std::min(next, start);
    }
    if (next != never) c_.wiring.wake_at(next);
    return false;
  }

 private:
  Stream& new_stream(WorkItem& item, isa::RowAddress home) {
    if (idle_.empty()) idle_.push_back(&streams_.emplace_back());
    Stream& stream = *idle_.back();
    idle_.pop_back();
    stream.item = &item;
    stream.bank = isa::bank_of(home);
    stream.side = pseudo_channel_index(stream.bank);
    stream.channel = &c_.pseudo_channels[stream.side];
    stream.home = c_.machine.config.geometry.subarray_of(home);
    stream.delivered = 0;
    stream.tally = {};
    return stream;
  }

  void start_half(WorkItem& item, isa::RowAddress limb, bool sends) {
    Stream& stream = new_stream(item, limb);
    stream.sends = sends;
    transfers_[port_place(limb, sends)] = &stream;
    emit_transfer(item.bbop, sends ? Direction::send : Direction::receive, c_.machine.config,
                  stream.program);
    launch(stream);
  }

  void launch(Stream& stream) {
    const WorkItem& item = *stream.item;
    stream.sequencer.emplace(c_.machine.rules, stream.program, item.bbop.shape(), item.start,
                             stream.bank);
    if (log_ != nullptr) log_->begin_phase(item.start, stream.bank, stream.home, item.bbop);
    resume(stream);
  }

  // Where programs do not hold each other up, one runs on for as long as it can.
  void resume(Stream& stream) {
    const PseudoChannel& channel = *stream.channel;
    while (!stream.sequencer->done()) {
      if (channel.contended()) return arbiters_[c_.bus_of(stream.bank)].add(stream);
      if (!step(stream, channel.earliest(*stream.sequencer))) return;
    }
    retire(stream);
  }

  // Tries the next command. Returns false if the stream now waits for the other half of a transfer.
  bool step(Stream& stream, Cycle start) {
    const bool port = stream.sequencer->next().awaits_packet();
    const bool reopens = stream.sequencer->reopening();
    if (!stream.channel->issue(*stream.sequencer, stream.bank, start)) return true;
    if (reopens) stream.tally[Stat::rows_reopened] += stream.sequencer->subarrays();
    if (!port) return true;
    if (stream.sends) {
      stream.armed = start;
      return transmit(stream);
    }
    deliver(stream, start);
    const isa::Bbop& bbop = stream.item->bbop;
    c_.wiring.send_message({Message::Kind::ready, bbop}, stream.bank, isa::bank_of(bbop.a),
                           start + c_.machine.links.forwarding(bbop));
    return false;
  }

  // Sends a packet if the sender and all its receivers are at their nmu_port.
  bool transmit(Stream& stream) {
    const isa::Bbop& bbop = stream.item->bbop;
    if (!stream.armed || stream.ready < isa::transfer_of(bbop).receivers()) return false;
    const Cycle start = std::max(*stream.armed, stream.ready_from);
    stream.armed.reset();
    stream.ready = 0;
    const Cycle end = deliver(stream, start);
    const interconnect::LinkTiming& links = c_.machine.links;
    stream.tally.count_transfer(links, bbop, interconnect::packet_bytes(bbop), end - start);
    isa::for_each_result(bbop, [&](isa::RowAddress dst) {
      Message arrived{Message::Kind::arrived, bbop, end - start};
      arrived.bbop.dst = dst;
      c_.wiring.send_message(arrived, stream.bank, isa::bank_of(dst), end + links.forwarding(bbop));
    });
    end_port(stream, start, end);
    return true;
  }

  void end_port(Stream& stream, Cycle start, Cycle end) {
    stream.sequencer->end_port(end);
    if (log_ == nullptr) return;
    log_->transfer(start, end, stream.bank, stream.home, stream.item->bbop);
  }

  // A program has its sets to itself, so its issued commands can go to the bank in long bursts,
  // which keeps its latches in the simulating machine's cache.
  Cycle deliver(Stream& stream, Cycle time) {
    const auto issued =
        std::span(stream.program).first(stream.sequencer->position()).subspan(stream.delivered);
    stream.delivered += issued.size();
    stream.tally.count(issued, stream.item->bbop, c_.machine.config.geometry,
                       c_.machine.config.links);
    words_.resize(issued.size());
    std::ranges::transform(issued, words_.begin(),
                           [](const isa::Command& command) { return isa::encode(command); });
    return c_.wiring.send_commands(stream.bank, words_, stream.delivered == stream.program.size(),
                                   isa::transfer_of(stream.item->bbop), time);
  }

  void retire(Stream& stream) {
    const Cycle end = stream.sequencer->end();
    if (stream.delivered < stream.program.size()) deliver(stream, end);
    if (log_ != nullptr) log_->end_phase(end, stream.bank, stream.home);
    c_.machine.journal.add(stream.item->start, end, stream.tally);
    c_.end_part(*std::exchange(stream.item, nullptr), end);
    idle_.push_back(&stream);
  }

  Context c_;
  CommandLog* log_;
  std::deque<Stream> streams_;
  std::vector<Stream*> idle_;
  std::array<Stream*, port_places> transfers_{};
  std::array<Arbiter<Stream>, 2> arbiters_;  // by bus
  std::vector<isa::CommandWord> words_;
};

}  // namespace

std::unique_ptr<Executor> make_cycle_executor(const Executor::Context& context) {
  return std::make_unique<CycleExecutor>(context);
}

}  // namespace fhemem::hbm
