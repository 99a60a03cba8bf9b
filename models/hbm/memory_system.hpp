#pragma once

#include <deque>
#include <memory>
#include <string>
#include <systemc>
#include <tlm>
#include <vector>

#include "fhemem/models/hbm/config.hpp"
#include "fhemem/models/hbm/counters.hpp"
#include "fhemem/models/hbm/stack_link.hpp"

namespace fhemem::hbm {

struct Domain;

// What lies behind one socket: a whole memory system, or a partition of one.
class MemoryEndpoint : public sc_core::sc_module {
 public:
  sc_core::sc_out<bool> irq;  // high while IRQ_STATUS & IRQ_ENABLE is not zero; may stay unbound

  // A partition's has the geometry of its own channels.
  const Config& config() const;

  // What its channels have done by the kernel's time. Work that is under way counts in proportion.
  Counters counters() const;

  // A line for each controller whose work is not over, saying what it waits for or when it ends. If
  // there are any when the simulation has run out of events, it has deadlocked.
  std::vector<std::string> waiting() const;

  // Returns once the worker threads have done the data work of every bbop that has run. Reads do
  // this themselves, so it matters only for measuring the simulator.
  void finish_data_work();

  // Maps so much of this computer's memory now, for rows that will be written later. It changes no
  // result, and keeps the operating system's page faults out of a measurement of the simulator.
  void reserve_storage(uint64_t bytes);

  // For the reports of this library.
  CriticalPath& critical_path();

 protected:
  explicit MemoryEndpoint(const sc_core::sc_module_name& name) : sc_module(name), irq("irq") {}

  void stand_for(Domain& domain);
  // Takes the backward path of the socket, and returns what serves its forward path.
  tlm::tlm_fw_transport_if<>& serve(sc_core::sc_port_b<tlm::tlm_bw_transport_if<>>& backward);

  void before_end_of_elaboration() override;

 private:
  Domain* domain_ = nullptr;
};

// One of Config::partitions.
template <unsigned BusBits>
class BasicPartition : public MemoryEndpoint {
 public:
  tlm::tlm_target_socket<BusBits> socket{"socket"};

  BasicPartition(const sc_core::sc_module_name& name, Domain& domain) : MemoryEndpoint(name) {
    stand_for(domain);
    socket.bind(serve(socket.get_base_port()));
  }
};

// All of a memory system that does not depend on the width of its socket.
class MemorySystemBase : public MemoryEndpoint {
 public:
  // A pair for each stack. Bind them all to a link model, or none to have the built-in links.
  sc_core::sc_vector<StackLinkOut> link_out;
  sc_core::sc_vector<StackLinkIn> link_in;

  ~MemorySystemBase() override;

  // Ends the command log with the refreshes up to now.
  void close_command_log();

 protected:
  MemorySystemBase(const sc_core::sc_module_name& name, const Config& config);

  Domain& partition(size_t index);

 private:
  class Parts;
  std::unique_ptr<Parts> parts_;
};

// All the stacks behind one TLM-2.0 base-protocol target socket, with the address map of
// isa/registers.hpp and isa/window.hpp. docs/reference/sockets.md describes it. The width changes
// no time.
//
// The constructor throws an InputError if the settings are out of range, or if the time resolution
// is too coarse for the clock.
template <unsigned BusBits>
class BasicMemorySystem : public MemorySystemBase {
 public:
  tlm::tlm_target_socket<BusBits> socket{"socket"};
  // With any, the sockets that nobody needs may stay unbound.
  std::deque<BasicPartition<BusBits>> partitions;

  BasicMemorySystem(const sc_core::sc_module_name& name, const Config& config)
      : MemorySystemBase(name, config) {
    socket.bind(serve(socket.get_base_port()));
    for (size_t i = 0; i < config.partitions.size(); ++i)
      partitions.emplace_back(("partition_" + std::to_string(i)).c_str(), partition(i));
  }
};

using MemorySystem = BasicMemorySystem<256>;

}  // namespace fhemem::hbm
