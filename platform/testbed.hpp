#pragma once

#include "fhemem/host/host.hpp"
#include "fhemem/models/hbm/memory_system.hpp"
#include "fhemem/platform/scenario/scenario.hpp"

namespace fhemem::platform {

// A scenario's host and memory system, wired together.
class Testbed : public sc_core::sc_module {
 public:
  hbm::MemorySystem memory;
  host::Host host;

  using SC_CURRENT_USER_MODULE = Testbed;
  Testbed(const sc_core::sc_module_name& name, const Scenario& scenario, host::Software software);

  // Runs the simulation until this machine's software ends. Throws what that throws, and a
  // PlatformError for a deadlock.
  void run();

 private:
  void pause();
  void abandon();
  std::string describe_deadlock() const;

  bool running_ = false;
  sc_core::sc_process_handle software_;
  sc_core::sc_event deadlocked_;
};

// Turns what SystemC reports of a simulation into a PlatformError.
void with_own_errors(const std::function<void()>& simulation);

}  // namespace fhemem::platform
