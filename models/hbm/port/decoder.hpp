#pragma once

#include <deque>
#include <functional>

#include "fhemem/isa/window.hpp"
#include "fhemem/models/hbm/port/direct_access.hpp"

namespace fhemem::hbm {

// Checks the host's transactions, and passes them to the modules that have their addresses. Those
// see no streaming, and byte enables only in a write to storage, with one for each byte.
class Decoder : public sc_core::sc_module {
 public:
  Initiator<Decoder> system_block{"system_block"};
  sc_core::sc_vector<Initiator<Decoder>> controllers;  // those of its view

  // The bytes of a transaction with the storage that lie in one beat, and in one subarray or line
  // of a window. Each part is a request of its own to a controller.
  struct Part {
    uint64_t address;  // in the machine
    unsigned offset;   // in the data
    unsigned bytes;
  };

  Decoder(const sc_core::sc_module_name& name, const PortContext& context, const Socket& socket,
          DirectAccess& direct);

  static bool is_register(uint64_t address) {
    return address >= isa::reg::base && address < isa::Window::base;
  }

  // 0 for the system registers, and 1 + c for those of the view's channel c.
  static uint32_t block_at(uint64_t address) {
    return static_cast<uint32_t>((address - isa::reg::base) / isa::reg::block_bytes);
  }

  // Gives its response to a transaction that is malformed or asks for nothing.
  bool answer_at_once(Payload& payload) const;
  void transport(Payload& payload, sc_core::sc_time& delay);
  unsigned debug(Payload& payload);

  // The steps of transport(), for a transaction that was not answered at once.
  void access_registers(Payload& payload, sc_core::sc_time& delay);
  Part part_at(const Payload& payload, unsigned offset) const;
  // Queues a part, for which its controller must have room. `done` is told when it will end.
  using Done = std::function<void(const sc_core::sc_time& delay)>;
  void queue_part(const Payload& payload, Part part, Done done);
  void end_storage_access(Payload& payload);

 private:
  // A part on its way to a controller.
  struct Piece : Payload {
    const Payload* whole = nullptr;
    unsigned offset = 0;
    std::vector<uint8_t>
        spare;  // with byte enables: the mask of a write, or all the bytes of a read
    Done done;
  };

  uint64_t bytes_from(uint64_t address) const;
  Part locate(uint64_t address, uint64_t most) const;
  Piece& take_piece(const Payload& payload, Part part);
  void give_back(Piece& piece);
  tlm::tlm_sync_enum on_answer(Payload& payload, tlm::tlm_phase& phase, sc_core::sc_time& delay);
  Initiator<Decoder>& controller_at(uint64_t address) {
    return controllers[c_.channel_at(address) - view_.first_channel()];
  }
  tlm::tlm_response_status check(const Payload& payload) const;
  void access_storage(Payload& payload, sc_core::sc_time& delay);
  void access_register(Payload& payload, sc_core::sc_time& delay);
  tlm::tlm_response_status access_beats(const Payload& payload, sc_core::sc_time& delay);
  tlm::tlm_response_status access_beat(const Payload& payload, unsigned offset,
                                       sc_core::sc_time& delay);
  unsigned debug_registers(const Payload& payload);
  Initiator<Decoder>& block(uint32_t number) {
    return number == 0 ? system_block : controllers[number - 1];
  }

  const PortContext& c_;
  const Socket& socket_;
  const View& view_;
  DirectAccess& direct_;
  uint64_t storage_end_;
  uint64_t registers_end_;
  std::deque<Piece> pieces_;
  std::vector<Piece*> spare_pieces_;
};

}  // namespace fhemem::hbm
