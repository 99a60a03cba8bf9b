#pragma once

#include "fhemem/tools/check_log/dram.hpp"
#include "fhemem/tools/check_log/links.hpp"
#include "fhemem/tools/check_log/phases.hpp"
#include "fhemem/tools/check_log/wires.hpp"

namespace fhemem::check_log {

// Replays the events of a bank in the order of time: finds the subarrays in which each acts, and
// keeps the state of their NMUs.
class Bank {
 public:
  Bank(const Machine& machine, Dram& dram, Links& links, Findings& findings);

  void replay(const Event& e);
  void finish();

 private:
  // The NMUs of a subarray.
  struct Nmus {
    Mark busy, switched, moved;
    std::optional<Event> port;  // from an nmu_port to its packet
  };

  void command(const Event& e);
  void set_switches(const Event& e, uint32_t member);
  void move_vertically(const Event& e, Range set);
  void generate(const Event& e, Range set);
  void packet(const Event& e);
  void end_phase(const Event& e);
  void occupy(const Event& e, Range subarrays);
  void occupy_by_move(const Event& e, Range subarrays);

  const Machine& m_;
  Dram& dram_;
  Links& links_;
  Findings& findings_;
  Phases phases_;
  Wires wires_;
  std::vector<Nmus> nmus_;
};

}  // namespace fhemem::check_log
