#pragma once

#include "fhemem/isa/registers.hpp"
#include "fhemem/models/hbm/port/direct_access.hpp"

namespace fhemem::hbm {

// Checks the host's transactions, and passes them to the modules that have their addresses. Those
// see no streaming, and byte enables only in a write to storage, with one for each byte.
class Decoder : public sc_core::sc_module {
 public:
  Initiator<Decoder> system_block{"system_block"};
  sc_core::sc_vector<Initiator<Decoder>> controllers;

  // The bytes of a transaction with the storage that lie in one beat and one subarray. Each part
  // is a request of its own to a controller.
  struct Part {
    uint64_t address;
    unsigned offset;  // in the data
    unsigned bytes;
  };

  Decoder(const sc_core::sc_module_name& name, const PortContext& context, DirectAccess& direct);

  // 0 for the system registers, and 1 + c for those of channel c.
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
  void access_part(const Payload& payload, Part part, sc_core::sc_time& delay);
  void end_storage_access(Payload& payload);

 private:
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
  DirectAccess& direct_;
  uint64_t storage_end_;
  uint64_t registers_end_;
};

}  // namespace fhemem::hbm
