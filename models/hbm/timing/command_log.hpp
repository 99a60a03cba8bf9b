#pragma once

#include <iosfwd>
#include <span>

#include "fhemem/isa/bbop.hpp"
#include "fhemem/isa/command.hpp"
#include "fhemem/models/hbm/timing/rules.hpp"

namespace fhemem::hbm {

// Writes every command with its times, in the form that docs/reference/command-log.md gives.
class CommandLog {
 public:
  CommandLog(std::ostream& out, const Config& config);

  void begin_phase(Cycle time, uint32_t bank, uint32_t home, const isa::Bbop& bbop);
  void end_phase(Cycle time, uint32_t bank, uint32_t home);
  void command(Cycle start, Cycle end, uint32_t bank, const isa::Command& command);
  void activation(std::span<const Cycle> times, uint32_t bank, const isa::Command& command,
                  bool reopening);
  // The data of an nmu_port, as it leaves or reaches a bank.
  void transfer(Cycle start, Cycle end, uint32_t bank, uint32_t subarray, const isa::Bbop& move);

  // A command of an ordinary access: act, rd, wr or pre.
  void access(Cycle time, Event event, isa::RowAddress row);

  // The log ends with the refreshes up to its last command, or up to this time.
  void extend_to(Cycle time) { latest_ = std::max(latest_, time); }
  void close();

 private:
  void line(Cycle start, Cycle end, uint32_t bank, std::string_view text);

  std::ostream& out_;
  isa::Geometry geometry_;
  Timings timings_;
  Cycle latest_ = 0;
};

}  // namespace fhemem::hbm
