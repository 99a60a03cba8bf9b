#pragma once

#include <map>
#include <optional>

#include "fhemem/isa/geometry.hpp"
#include "fhemem/isa/registers.hpp"
#include "fhemem/models/tlm/clock.hpp"
#include "fhemem/models/tlm/sockets.hpp"

namespace fhemem::hbm {

// The system block of registers, and the interrupt line.
class SystemRegisters : public sc_core::sc_module {
 public:
  Target<SystemRegisters> host{"host"};
  sc_core::sc_out<bool> irq{"irq"};

  using SC_CURRENT_USER_MODULE = SystemRegisters;
  SystemRegisters(const sc_core::sc_module_name& name, const isa::Geometry& geometry,
                  const Clock& clock);

  // Sets bits of IRQ_STATUS when that cycle comes.
  void raise(uint64_t bits, Cycle time);

 private:
  void on_host(Payload& payload, sc_core::sc_time& delay);
  unsigned on_debug(Payload& payload);
  std::optional<uint64_t> value_at(uint64_t address) const;
  tlm::tlm_response_status access(Payload& payload);
  void catch_up(const sc_core::sc_time& delay);
  void drive_irq();

  isa::Geometry geometry_;
  const Clock& clock_;
  std::multimap<Cycle, uint64_t> coming_;
  uint64_t status_ = 0;
  uint64_t enable_ = isa::reg::irq_completion | isa::reg::irq_error;
  uint64_t completions_ = 0;
  sc_core::sc_event changed_;
};

}  // namespace fhemem::hbm
