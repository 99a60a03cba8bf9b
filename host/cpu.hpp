#pragma once

#include <tlm_utils/simple_initiator_socket.h>

#include <exception>
#include <functional>
#include <memory>
#include <string>
#include <systemc>
#include <tlm>
#include <vector>

#include "fhemem/host/address_map.hpp"
#include "fhemem/host/config.hpp"
#include "fhemem/host/ledger.hpp"
#include "fhemem/host/ram.hpp"
#include "fhemem/host/ring_engine.hpp"
#include "fhemem/host/timekeeper.hpp"
#include "fhemem/sw/driver/host_interface.hpp"

namespace fhemem::host {

using Software = std::function<void(driver::HostInterface&)>;

// Runs software natively in a thread process. Its accesses take simulated time, and its own
// computation takes none.
//
// The CPU runs ahead of the kernel by an offset of its own. It lets the kernel catch up at register
// accesses and interrupts, when a target makes it wait, and between bbops when it is far ahead.
class Cpu : public sc_core::sc_module, public driver::HostInterface, public Timekeeper {
 public:
  tlm_utils::simple_initiator_socket<Cpu, bus_bits> socket{"socket"};
  sc_core::sc_in<bool> memory_irq{"memory_irq"};
  sc_core::sc_in<bool> dma_irq{"dma_irq"};

  using SC_CURRENT_USER_MODULE = Cpu;
  Cpu(const sc_core::sc_module_name& name, const Config& config, Ram& ram, RingEngine& ring_engine,
      Software software);

  sc_core::sc_time now() const override;

  // Whether the software has returned or thrown.
  bool finished() const { return finished_; }
  const sc_core::sc_event& finished_event() const { return finished_event_; }
  // Throws what the software threw, if anything.
  void rethrow() const;

  // What unfinished software waits for, such as "the memory's interrupt".
  std::string waiting_for() const;

  TimeSpent time_spent() const override { return ledger_.totals(); }

 private:
  enum class Activity : uint8_t { start, register_access, post, ring, dma, interrupt, poll };
  using Use = Ledger::Use;

  struct PostedWrite {
    sc_core::sc_time arrives;  // as far as the bus decides
    sc_core::sc_time ends;
  };

  struct Ring {
    Ring(Ram& ram, uint32_t entries);
    uint64_t delivered() const;

    std::vector<isa::EncodedBbop> memory;  // the last holds the engine's count
    Ram::Pin pin;
    uint64_t written = 0;
    uint64_t announced = 0;  // by a doorbell
  };

  struct Transfer {
    uint64_t source;
    uint64_t source_stride;
    uint64_t destination;
    uint64_t destination_stride;
    uint64_t run_bytes;
    uint64_t bytes;
  };

  uint64_t read_register(uint64_t address) override;
  void write_register(uint64_t address, uint64_t value) override;
  bool post(uint64_t address, const isa::EncodedBbop& bbop) override;
  void dma_write(const driver::DmaRegion& to, std::span<const uint64_t> words) override;
  void dma_read(const driver::DmaRegion& from, std::span<uint64_t> words) override;
  void wait_for_interrupt() override;
  uint64_t wait_for_status() override;
  std::optional<isa::Description> memory_description() override;

  void run();
  void synchronise();
  uint64_t access(tlm::tlm_command command, uint64_t address, uint64_t value = 0);
  uint64_t transport(tlm::tlm_command command, uint64_t address, uint64_t value);
  void transfer(const Transfer& transfer);
  void take_interrupt(sc_core::sc_in<bool>& line);
  uint64_t poll();
  void wait_for_next_poll();
  void note_interrupt() { raised_ = sc_core::sc_time_stamp(); }

  // In cpu_posting.cpp.
  bool write_to_queue(uint64_t address, const isa::EncodedBbop& bbop);
  void write_to_ring(uint32_t channel, const isa::EncodedBbop& bbop);
  void ring_doorbells();
  void wait_for_delivery(uint32_t channel, uint64_t count);
  void drain_rings();

  Config config_;
  Ram& ram_;
  RingEngine& ring_engine_;
  Software software_;
  sc_core::sc_time issue_cost_;
  sc_core::sc_time register_cost_;
  sc_core::sc_time interrupt_latency_;
  sc_core::sc_time poll_interval_;
  sc_core::sc_time bus_beat_;
  sc_core::sc_time bus_latency_;

  sc_core::sc_time offset_;
  sc_core::sc_time quantum_;   // TLM's global one; 0 for none
  uint32_t writes_ahead_ = 0;  // to queues, since it last let the kernel catch up
  tlm::tlm_generic_payload payload_;
  std::vector<PostedWrite> posted_;  // the latest, in turn
  size_t oldest_posted_ = 0;
  sc_core::sc_time bus_free_;
  std::vector<std::unique_ptr<Ring>> rings_;  // by channel
  uint32_t unannounced_ = 0;
  sc_core::sc_time raised_;  // when the memory's interrupt line last rose
  Ledger ledger_;

  Activity activity_ = Activity::start;
  uint64_t address_ = 0;  // of that activity
  bool finished_ = false;
  sc_core::sc_event finished_event_;
  std::exception_ptr failure_;
};

}  // namespace fhemem::host
