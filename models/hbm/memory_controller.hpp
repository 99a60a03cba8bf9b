#pragma once

#include <tlm_utils/multi_passthrough_target_socket.h>

#include <deque>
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
  // A partition's socket reaches it beside the machine's. nb_transport has only BEGIN_REQ and
  // BEGIN_RESP, takes only storage, and needs wait_for_room() first.
  tlm_utils::multi_passthrough_target_socket<MemoryController, 256> host{"host"};
  sc_core::sc_vector<Initiator<MemoryController>> bank_commands{"bank_commands",
                                                                isa::banks_per_channel};
  sc_core::sc_vector<Initiator<MemoryController>> bank_io{"bank_io", isa::banks_per_channel};
  Initiator<MemoryController> messages_out{"messages_out"};
  Target<MemoryController> messages_in{"messages_in"};

  // Sets bits of IRQ_STATUS at a cycle.
  using RaiseInterrupt = std::function<void(uint64_t bits, Cycle time)>;

  using SC_CURRENT_USER_MODULE = MemoryController;
  MemoryController(const sc_core::sc_module_name& name, const Machine& machine, uint32_t channel,
                   const Clock& clock, RaiseInterrupt raise);

  const Controller& logic() const { return logic_; }
  // Whether all the bbops that it has accepted, lists included, have ended by then.
  bool idle_at(Cycle time) const { return logic_.idle_at(time); }

  void close_rows() { logic_.close_rows(); }

  // Waits until an access can be queued.
  void wait_for_room(uint64_t address, bool write);
  // That is called whenever it may have become idle.
  void watch(std::function<void()> work_ended) { work_ended_ = std::move(work_ended); }
  // Notified after each change of state, for as long as a thread waits in this controller.
  const sc_core::sc_event& progress() const { return progress_; }

 private:
  struct Queued : Access {
    Payload* payload = nullptr;
    int initiator = 0;
  };

  void on_host(int initiator, Payload& payload, sc_core::sc_time& delay);
  tlm::tlm_sync_enum on_request(int initiator, Payload& payload, tlm::tlm_phase& phase,
                                sc_core::sc_time& delay);
  unsigned on_debug(int initiator, Payload& payload);
  std::optional<uint64_t> register_value(uint64_t address, Cycle time) const;
  void on_message(Payload& payload, sc_core::sc_time& delay);
  void on_wake();
  void on_work_ended();
  void access_storage(Payload& payload, sc_core::sc_time& delay);
  tlm::tlm_response_status access_register(Payload& payload, sc_core::sc_time& delay);
  tlm::tlm_response_status enqueue(isa::Bbop bbop, sc_core::sc_time& delay);
  template <typename Condition>
  void wait_until(Condition condition);
  void report_progress();

  Cycle send_commands(uint32_t bank, std::span<isa::CommandWord> words, bool ends_program,
                      isa::Transfer banks, Cycle time) override;
  void send_bbop(uint32_t bank, isa::Bbop bbop, Cycle time) override;
  void send_access(const Access& access, Cycle time) override;
  void answer(Access& queued) override;
  void send_message(Message message, uint32_t from_bank, uint32_t to_bank, Cycle time) override;
  void raise_completion(Cycle time) override;
  void raise_error(isa::BbopError error, Cycle time) override;
  Cycle now() const override { return clock_.cycle(sc_core::SC_ZERO_TIME); }
  void wake_at(Cycle time) override { wake_.notify(clock_.delay_until(time)); }
  void send_micro_program(uint32_t bank, const isa::Bbop& bbop, Cycle time);
  Cycle transport(Initiator<MemoryController>& socket, Cycle time);

  const Config& config_;
  const View& view_;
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
  std::function<void()> work_ended_;
  sc_core::sc_event work_ends_;
  Cycle watched_end_ = 0;  // for which that was last notified
  bool watching_ = false;
  std::deque<Queued> queued_;
  std::vector<Queued*> spare_;
  Payload payload_;
};

}  // namespace fhemem::hbm
