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
  Job* job = nullptr;
  uint32_t bank = 0;
  uint32_t home = 0;
  uint32_t peer_bank = 0;
  bool sends = false;
  MicroProgram program;
  std::optional<Sequencer> sequencer;
  size_t delivered = 0;
  std::optional<Cycle> armed;  // when the sender issued the nmu_port that it waits at
  std::optional<Cycle> peer_ready;
};

class CycleExecutor final : public Executor {
 public:
  explicit CycleExecutor(const Context& context) : c_(context), log_(context.machine.log) {}

  void start(Job& job) override {
    const isa::Bbop& bbop = job.bbop;
    const isa::Geometry& geometry = c_.machine.config.geometry;
    if (!is_transfer(bbop)) {
      job.parts = 1;
      Stream& stream = new_stream(job, bbop.dst);
      translate(c_.machine.config, bbop, job.phase, stream.program);
      return launch(stream);
    }
    job.parts = c_.owns(bbop.a) && c_.owns(bbop.dst) ? 2 : 1;
    for (const bool sends : {true, false}) {
      if (!c_.owns(sends ? bbop.a : bbop.dst)) continue;
      Stream& stream = new_stream(job, sends ? bbop.a : bbop.dst);
      stream.peer_bank = isa::bank_of(sends ? bbop.dst : bbop.a);
      stream.sends = sends;
      transfers_[stream.bank % isa::banks_per_channel] = &stream;
      emit_transfer(bbop, sends ? Direction::send : Direction::receive, geometry, stream.program);
      launch(stream);
    }
  }

  void receive(const Message& message, Cycle time) override {
    const bool ready = message.kind == Message::Kind::ready;
    const uint32_t bank = isa::bank_of(ready ? message.bbop.a : message.bbop.dst);
    Stream& stream = *transfers_[bank % isa::banks_per_channel];
    if (ready) {
      stream.peer_ready = time;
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
    for (size_t i = 0; i < arbiters_.size(); ++i) {
      Cycle start = 0;
      while (Stream* stream = arbiters_[i].take(c_.pseudo_channels[i], horizon, start)) {
        if (!step(*stream, start)) return true;
        resume(*stream);
        if (stream->job == nullptr) return true;
      }
      next = std::min(next, start);
    }
    if (next != never) c_.wiring.wake_at(next);
    return false;
  }

 private:
  PseudoChannel& channel_of(const Stream& stream) {
    return c_.pseudo_channels[pseudo_channel_index(stream.bank)];
  }

  Stream& new_stream(Job& job, isa::RowAddress home) {
    if (idle_.empty()) idle_.push_back(&streams_.emplace_back());
    Stream& stream = *idle_.back();
    idle_.pop_back();
    stream.job = &job;
    stream.bank = isa::bank_of(home);
    stream.home = c_.machine.config.geometry.subarray_of(home);
    stream.delivered = 0;
    return stream;
  }

  void launch(Stream& stream) {
    const Job& job = *stream.job;
    stream.sequencer.emplace(c_.machine.rules, stream.program, job.bbop.shape(), job.start);
    if (log_ != nullptr) log_->begin_phase(job.start, stream.bank, stream.home, job.bbop);
    resume(stream);
  }

  // Where programs do not hold each other up, one runs on for as long as it can.
  void resume(Stream& stream) {
    const PseudoChannel& channel = channel_of(stream);
    while (!stream.sequencer->done()) {
      if (channel.contended()) return arbiters_[pseudo_channel_index(stream.bank)].add(stream);
      if (!step(stream, channel.earliest(*stream.sequencer))) return;
    }
    retire(stream);
  }

  // Tries the next command. Returns false if the stream now waits for the other half of a transfer.
  bool step(Stream& stream, Cycle start) {
    const bool port = stream.sequencer->next().op == isa::Op::port;
    if (!channel_of(stream).issue(*stream.sequencer, stream.bank, start) || !port) return true;
    if (stream.sends) {
      stream.armed = start;
      return transmit(stream);
    }
    deliver(stream, start);
    c_.wiring.send_message({Message::Kind::ready, stream.job->bbop}, stream.bank, stream.peer_bank,
                           start);
    return false;
  }

  // Sends a packet if both halves are at their nmu_port.
  bool transmit(Stream& stream) {
    if (!stream.armed || !stream.peer_ready) return false;
    const Cycle start = std::max(*stream.armed, *stream.peer_ready);
    stream.armed = stream.peer_ready = std::nullopt;
    const Cycle end = deliver(stream, start);
    const isa::Bbop& bbop = stream.job->bbop;
    c_.machine.tally.count_transfer(c_.machine.links.route(bbop),
                                    c_.machine.links.channel_ios(bbop),
                                    interconnect::packet_bytes(bbop), end - start);
    c_.wiring.send_message({Message::Kind::arrived, bbop, end - start}, stream.bank,
                           stream.peer_bank, end);
    end_port(stream, start, end);
    return true;
  }

  void end_port(Stream& stream, Cycle start, Cycle end) {
    stream.sequencer->end_port(end);
    if (log_ == nullptr) return;
    log_->transfer(start, end, stream.bank, stream.home,
                   stream.sends ? Direction::send : Direction::receive, stream.peer_bank,
                   interconnect::packet_bytes(stream.job->bbop));
  }

  // A program has its sets to itself, so its issued commands can go to the bank in long bursts,
  // which keeps its latches in the simulating machine's cache.
  Cycle deliver(Stream& stream, Cycle time) {
    const auto issued =
        std::span(stream.program).first(stream.sequencer->position()).subspan(stream.delivered);
    stream.delivered += issued.size();
    c_.machine.tally.count(issued, stream.job->bbop, c_.machine.config.geometry);
    words_.resize(issued.size());
    std::ranges::transform(issued, words_.begin(),
                           [](const isa::Command& command) { return isa::encode(command); });
    return c_.wiring.send_commands(stream.bank, words_, stream.delivered == stream.program.size(),
                                   stream.peer_bank, time);
  }

  void retire(Stream& stream) {
    const Cycle end = stream.sequencer->end();
    if (stream.delivered < stream.program.size()) deliver(stream, end);
    if (log_ != nullptr) log_->end_phase(end, stream.bank, stream.home);
    c_.end_part(*std::exchange(stream.job, nullptr), end);
    idle_.push_back(&stream);
  }

  Context c_;
  CommandLog* log_;
  std::deque<Stream> streams_;
  std::vector<Stream*> idle_;
  std::array<Stream*, isa::banks_per_channel> transfers_{};  // a bank has one port
  std::array<Arbiter<Stream>, 2> arbiters_;
  std::vector<isa::CommandWord> words_;
};

}  // namespace

std::unique_ptr<Executor> make_cycle_executor(const Executor::Context& context) {
  return std::make_unique<CycleExecutor>(context);
}

}  // namespace fhemem::hbm
