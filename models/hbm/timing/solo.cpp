#include "fhemem/models/hbm/timing/solo.hpp"

namespace fhemem::hbm {

// Tries the next command, and returns whether it has issued an nmu_port.
bool Solo::issue(PseudoChannel& channel, Sequencer& sequencer, size_t program, Cycle start) const {
  const isa::Command& command = sequencer.next();
  const bool port = command.op == isa::Op::port;
  const Cycle end = observer_ ? start + sequencer.duration() : 0;
  if (!channel.issue(sequencer, 0, start)) return false;
  if (observer_ && !port) observer_(program, command, start, end);
  return port;
}

// Issues commands up to the end or to an nmu_port, and returns the start of the last one.
Cycle Solo::run_to_port(PseudoChannel& channel, Sequencer& sequencer, size_t program) const {
  Cycle start = 0;
  for (bool at_port = false; !at_port && !sequencer.done();) {
    start = channel.earliest(sequencer);
    at_port = issue(channel, sequencer, program, start);
  }
  return start;
}

// The same for both halves of a transfer in one pseudo-channel, where they take turns.
std::array<Cycle, 2> Solo::run_to_ports(PseudoChannel& channel,
                                        std::array<Sequencer*, 2> halves) const {
  std::array<Cycle, 2> starts{};
  while (halves[0] != nullptr || halves[1] != nullptr) {
    for (size_t i = 0; i < halves.size(); ++i) {
      if (halves[i] != nullptr) starts[i] = channel.earliest(*halves[i]);
    }
    const bool second = halves[0] == nullptr || (halves[1] != nullptr && starts[1] < starts[0]);
    const size_t next = second ? 1 : 0;
    if (issue(channel, *halves[next], next, starts[next])) halves[next] = nullptr;
  }
  return starts;
}

Cycle Solo::run(const isa::Bbop& bbop, const std::array<MicroProgram, 2>& programs,
                Cycle start) const {
  PseudoChannel channel(config_, rules_, nullptr);
  Sequencer sender(rules_, programs[0], bbop.shape(), start);
  if (!is_transfer(bbop)) {
    run_to_port(channel, sender, 0);
    return sender.end() - start;
  }
  const isa::Route route = links_.route(bbop);
  const Cycle latency = links_.latency(route);
  PseudoChannel far_channel(config_, rules_, nullptr);
  Sequencer receiver(rules_, programs[1], bbop.shape(), start);
  for (uint32_t row = 0; row < isa::rows_written(bbop); ++row) {
    const auto ready =
        isa::in_one_pseudo_channel(bbop.a, bbop.dst)
            ? run_to_ports(channel, {&sender, &receiver})
            : std::array{run_to_port(channel, sender, 0), run_to_port(far_channel, receiver, 1)};
    const Cycle both_ready = std::max(ready[0], ready[1] + latency);
    const Cycle sent = both_ready + links_.transfer_cycles(route, interconnect::packet_bytes(bbop));
    if (observer_) {
      observer_(0, programs[0][sender.position() - 1], ready[0], sent);
      observer_(1, programs[1][receiver.position() - 1], ready[1], sent + latency);
    }
    sender.end_port(sent);
    receiver.end_port(sent + latency);
  }
  run_to_port(far_channel, receiver, 1);
  return receiver.end() - start;
}

}  // namespace fhemem::hbm
