#pragma once

#include <functional>

#include "fhemem/host/time_spent.hpp"
#include "fhemem/models/hbm/counters.hpp"
#include "fhemem/platform/scenario/scenario.hpp"
#include "fhemem/sw/driver/host_interface.hpp"

namespace fhemem::hbm {
class MemoryEndpoint;
}

namespace fhemem::platform {

// What a step of the software took.
struct Measured {
  double seconds = 0;
  hbm::Counters counters;
  host::TimeSpent cpu;
  std::map<std::string, double> critical_path{};  // the seconds by cause, if it was followed
};

// A host and its memory, as software and its observer see them.
class Machine {
 public:
  virtual driver::HostInterface& host() = 0;

  // The simulated time as the software sees it.
  virtual double now_s() const = 0;

  // The memory must be idle before the step and after it.
  virtual Measured measure(const std::function<void()>& step) = 0;
  // The same with its critical path, which slows the simulator.
  virtual Measured follow(const std::function<void()>& step) = 0;
  // Runs a step of the software, and returns the simulated seconds that it took.
  virtual double time(const std::function<void()>& step) = 0;

  // These take no simulated time. See hbm::MemorySystem.
  virtual hbm::Counters counters() const = 0;
  virtual void finish_data_work() = 0;
  virtual void reserve_storage(uint64_t bytes) = 0;

 protected:
  ~Machine() = default;
};

using Software = std::function<void(Machine&)>;

// Runs `software` in the calling thread of SystemC, on a host that is wired to this memory.
void run_on(driver::HostInterface& host, hbm::MemoryEndpoint& memory, const Software& software);

// Builds the scenario's machine and runs `software` on its CPU to the end. Throws what the software
// throws, and a PlatformError for a deadlock or an error in a model. SystemC elaborates once, so a
// process can call this once.
void simulate(const Scenario& scenario, const Software& software);

}  // namespace fhemem::platform
