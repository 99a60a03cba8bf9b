#pragma once

#include <functional>
#include <memory>
#include <string>
#include <systemc>

#include "fhemem/host/any_socket.hpp"
#include "fhemem/host/config.hpp"
#include "fhemem/host/time_spent.hpp"
#include "fhemem/sw/driver/host_interface.hpp"

namespace fhemem::host {

using Software = std::function<void(driver::HostInterface&)>;

struct Parts;

// A CPU, its RAM and its DMA engines on a bus. The software starts with the simulation, and runs
// natively in a thread process. docs/reference/host.md has the address map and the costs.
class Host : public sc_core::sc_module {
 public:
  Host(const sc_core::sc_module_name& name, const Config& config, Software software);
  ~Host() override;

  // Puts a memory system on the bus, and wires its interrupt line to the CPU.
  void attach_memory(const AnyTarget& socket, sc_core::sc_out<bool>& irq);
  // Puts another target on the bus, which sees addresses from 0. Throws an InputError if the range
  // is empty, wraps, or overlaps another.
  void attach(const AnyTarget& socket, uint64_t base, uint64_t bytes);
  // Gives another initiator access to the bus.
  void connect(const AnyInitiator& socket);

  // The time as the software sees it, which may be ahead of the kernel's.
  sc_core::sc_time now() const;
  TimeSpent time_spent() const;

  // Whether the software has returned or thrown.
  bool finished() const;
  const sc_core::sc_event& finished_event() const;
  // Throws what the software threw, if anything.
  void rethrow() const;
  // What unfinished software waits for, such as "the memory's interrupt".
  std::string waiting_for() const;

 private:
  std::unique_ptr<Parts> parts_;
};

}  // namespace fhemem::host
