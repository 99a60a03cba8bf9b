#pragma once

#include <functional>

#include "fhemem/models/hbm/micro/programs.hpp"
#include "fhemem/models/hbm/timing/pseudo_channel.hpp"
#include "fhemem/models/interconnect/link.hpp"

namespace fhemem::hbm {

// Runs one phase under the timing rules, in a machine that does nothing else.
class Solo {
 public:
  // Told of each command as it issues. The end of an nmu_port is that of its packet.
  using Observer =
      std::function<void(size_t program, const isa::Command& command, Cycle start, Cycle end)>;

  Solo(const Config& config, const Rules& rules, const interconnect::LinkTiming& links,
       Observer observer = {})
      : config_(config), rules_(rules), links_(links), observer_(std::move(observer)) {}

  // Returns the cycles that it takes. Only a transfer has the second program, its receiver's.
  Cycle run(const isa::Bbop& bbop, const std::array<MicroProgram, 2>& programs, Cycle start) const;

 private:
  bool issue(PseudoChannel& channel, Sequencer& sequencer, size_t program, Cycle start) const;
  Cycle run_to_port(PseudoChannel& channel, Sequencer& sequencer, size_t program) const;
  std::array<Cycle, 2> run_to_ports(PseudoChannel& channel, std::array<Sequencer*, 2> halves) const;

  const Config& config_;
  const Rules& rules_;
  const interconnect::LinkTiming& links_;
  Observer observer_;
};

}  // namespace fhemem::hbm
