#pragma once

#include <cstdio>
#include <iosfwd>
#include <memory>

#include "fhemem/host/host.hpp"
#include "fhemem/sim/report.hpp"

namespace fhemem::sim {

struct RunOptions {
  // Whether to measure the full machine too, which a report needs and a result does not.
  bool full_machine = true;
  std::FILE* progress = nullptr;  // shows how far a long run has come
  std::ostream* bbops = nullptr;  // receives those of one input, as a bbop file
};

// Builds the scenario's own host and memory, and runs the simulation, as `fhemem run` does. SystemC
// elaborates once, so a process can call this once. Errors in a model are PlatformErrors.
Report run(const Scenario& scenario, const RunOptions& options = {});

// A scenario's workload in a memory, or a partition, of your platform.
//
// The interval and the energy of a report are those of a full machine. A private host and memory
// within this module measure them, in the simulated time after the workload has ended in yours.
class Run : public sc_core::sc_module {
 public:
  // Traces and maps the workload. The hardware, the fidelity and whether there is data are the
  // memory's, and a report warns where the scenario has others. Faults are InputErrors.
  Run(const sc_core::sc_module_name& name, const Scenario& scenario, hbm::MemoryEndpoint& memory,
      const RunOptions& options = {});
  ~Run() override;

  // For a host::Host that reaches the memory. Any other driver::HostInterface will do too: call
  // this with it, once, from a thread that has a stack of some MiB.
  host::Software software();

  // Whether all is over, the full machine included, or has failed.
  bool finished() const;
  const sc_core::sc_event& finished_event() const;

  // These throw what the run threw, and a PlatformError if it has not come so far.
  Result result() const;
  Report report() const;

 private:
  friend Report run(const Scenario& scenario, const RunOptions& options);

  class Parts;
  std::unique_ptr<Parts> parts_;
};

}  // namespace fhemem::sim
