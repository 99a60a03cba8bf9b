#pragma once

#include <deque>
#include <functional>
#include <optional>

#include "fhemem/models/hbm/micro/programs.hpp"
#include "fhemem/models/hbm/timing/pseudo_channel.hpp"
#include "fhemem/models/interconnect/link.hpp"

namespace fhemem::hbm {

// Runs one phase under the timing rules, in a machine that does nothing else.
class Solo {
 public:
  // Told of each command as it issues. The end of an nmu_port is that of its packet. The
  // receivers of a transfer are the programs from 1 on.
  using Observer =
      std::function<void(size_t program, const isa::Command& command, Cycle start, Cycle end)>;

  Solo(const Config& config, const Rules& rules, const interconnect::LinkTiming& links,
       Observer observer = {})
      : config_(config), rules_(rules), links_(links), observer_(std::move(observer)) {}

  // Returns the cycles that it takes. Only a transfer has the second program, which each receiver
  // runs.
  Cycle run(const isa::Bbop& bbop, const std::array<MicroProgram, 2>& programs, Cycle start) const;

 private:
  // One program of the phase.
  struct Part {
    Part(const Rules& rules, const MicroProgram& program, isa::LimbShape shape, Cycle start,
         PseudoChannel& where, uint32_t bank)
        : sequencer(rules, program, shape, start, bank), channel(where) {}

    Sequencer sequencer;
    PseudoChannel& channel;
    std::optional<Cycle> at_port;  // when it issued the nmu_port that it waits at
  };

  void run_to_ports(std::deque<Part>& parts) const;

  const Config& config_;
  const Rules& rules_;
  const interconnect::LinkTiming& links_;
  Observer observer_;
};

}  // namespace fhemem::hbm
