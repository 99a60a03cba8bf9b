#include "fhemem/models/hbm/timing/solo.hpp"

namespace fhemem::hbm {

// Issues commands in the order of time, until each program has ended or awaits a packet.
void Solo::run_to_ports(std::deque<Part>& parts) const {
  for (;;) {
    size_t next = 0;
    Cycle start = never;
    for (size_t i = 0; i < parts.size(); ++i) {
      if (parts[i].at_port || parts[i].sequencer.done()) continue;
      const Cycle earliest = parts[i].channel.earliest(parts[i].sequencer);
      if (earliest >= start) continue;
      start = earliest;
      next = i;
    }
    if (start == never) return;
    Part& part = parts[next];
    const isa::Command& command = part.sequencer.next();
    const Cycle end = observer_ ? start + part.sequencer.duration() : 0;
    if (!part.channel.issue(part.sequencer, 0, start)) continue;
    if (command.awaits_packet()) {
      part.at_port = start;
    } else if (observer_) {
      observer_(next, command, start, end);
    }
  }
}

Cycle Solo::run(const isa::Bbop& bbop, const std::array<MicroProgram, 2>& programs,
                Cycle start) const {
  PseudoChannels near(config_, rules_, nullptr);
  PseudoChannels far(config_, rules_, nullptr);
  PseudoChannels& receiving = isa::channel_of(bbop.a) == isa::channel_of(bbop.dst) ? near : far;
  std::deque<Part> parts;
  parts.emplace_back(rules_, programs[0], bbop.shape(), start, near.of_bank(isa::bank_of(bbop.a)),
                     0);
  for (uint32_t i = 0; is_transfer(bbop) && i < isa::transfer_of(bbop).receivers(); ++i) {
    parts.emplace_back(rules_, programs[1], bbop.shape(), start,
                       receiving.of_bank(isa::bank_of(bbop.dst)), i + 1);
  }
  for (run_to_ports(parts); parts[0].at_port; run_to_ports(parts)) {
    const auto latency = [&](size_t part) { return part == 0 ? 0 : links_.latency(bbop); };
    Cycle ready = 0;
    for (size_t i = 0; i < parts.size(); ++i)
      ready = std::max(ready, parts[i].at_port.value_or(0) + latency(i));
    const Cycle sent =
        ready + links_.transfer_cycles(links_.route(bbop), interconnect::packet_bytes(bbop));
    for (size_t i = 0; i < parts.size(); ++i) {
      Part& part = parts[i];
      if (observer_) {
        observer_(i, programs[i == 0 ? 0 : 1][part.sequencer.position() - 1],
                  part.at_port.value_or(0), sent + latency(i));
      }
      part.sequencer.end_port(sent + latency(i));
      part.at_port.reset();
    }
  }
  Cycle end = start;
  for (const Part& part : parts) end = std::max(end, part.sequencer.end());
  return end - start;
}

}  // namespace fhemem::hbm
