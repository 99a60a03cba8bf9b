#pragma once

#include <functional>
#include <optional>

#include "fhemem/models/hbm/control/controller.hpp"
#include "fhemem/models/tlm/clock.hpp"
#include "fhemem/models/tlm/sockets.hpp"

namespace fhemem::hbm {

// The memory controller of one channel: its registers and sockets, around a Controller.
class MemoryController : public sc_core::sc_module, private Wiring {
 public:
  // Its register block, and its banks' storage within one subarray, at their system addresses.
  Target<MemoryController> host{"host"};
  sc_core::sc_vector<Initiator<MemoryController>> bank_commands{"bank_commands",
                                                                isa::banks_per_channel};
  sc_core::sc_vector<Initiator<MemoryController>> bank_io{"bank_io", isa::banks_per_channel};
  Initiator<MemoryController> messages_out{"messages_out"};
  Target<MemoryController> messages_in{"messages_in"};

  // Sets bits of IRQ_STATUS at a cycle.
  using RaiseInterrupt = std::function<void(uint64_t bits, Cycle time)>;

  SC_HAS_PROCESS(MemoryController);
  MemoryController(const sc_core::sc_module_name& name, const Machine& machine, uint32_t channel,
                   const Clock& clock, RaiseInterrupt raise);

  const Controller& logic() const { return logic_; }
  // Whether all the bbops that it has accepted, lists included, have ended by then.
  bool idle_at(Cycle time) const { return logic_.idle_at(time); }

  // Waits until the queue has room, and returns when an access that is sent at once will enter it.
  Cycle wait_for_room();
  // Notified after each change of state, for as long as a thread waits in this controller.
  const sc_core::sc_event& progress() const { return progress_; }

 private:
  void on_host(Payload& payload, sc_core::sc_time& delay);
  unsigned on_debug(Payload& payload);
  std::optional<uint64_t> register_value(uint64_t address, Cycle time) const;
  void on_message(Payload& payload, sc_core::sc_time& delay);
  void on_wake();
  void access_storage(Payload& payload, sc_core::sc_time& delay);
  tlm::tlm_response_status access_register(Payload& payload, sc_core::sc_time& delay);
  tlm::tlm_response_status enqueue(const isa::Bbop& bbop, sc_core::sc_time& delay);
  template <typename Condition>
  void wait_until(Condition condition);
  void report_progress();

  Cycle send_commands(uint32_t bank, std::span<isa::CommandWord> words, bool ends_program,
                      isa::Transfer banks, Cycle time) override;
  void send_bbop(uint32_t bank, isa::Bbop bbop, Cycle time) override;
  void send_access(const Access& access, Cycle time) override;
  void send_message(Message message, uint32_t from_bank, uint32_t to_bank, Cycle time) override;
  void raise_completion(Cycle time) override;
  void raise_error(isa::BbopError error, Cycle time) override;
  Cycle now() const override { return clock_.cycle(sc_core::SC_ZERO_TIME); }
  void wake_at(Cycle time) override { wake_.notify(clock_.delay_until(time)); }
  void send_micro_program(uint32_t bank, const isa::Bbop& bbop, Cycle time);
  Cycle transport(Initiator<MemoryController>& socket, Cycle time);

  const Config& config_;
  uint32_t channel_;
  const Clock& clock_;
  RaiseInterrupt raise_;
  Controller logic_;
  isa::EncodedBbop staged_{};
  uint64_t accepted_ = 0;
  isa::BbopError error_ = isa::BbopError::none;
  uint32_t waiters_ = 0;
  sc_core::sc_event progress_;
  sc_core::sc_event wake_;
  Payload payload_;
};

}  // namespace fhemem::hbm
