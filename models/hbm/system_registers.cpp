#include "fhemem/models/hbm/system_registers.hpp"

#include "fhemem/models/hbm/register_access.hpp"

namespace fhemem::hbm {

namespace reg = isa::reg;

SystemRegisters::SystemRegisters(const sc_core::sc_module_name& name, const isa::Geometry& geometry,
                                 const Clock& clock)
    : sc_module(name), geometry_(geometry), clock_(clock) {
  host.register_b_transport(this, &SystemRegisters::on_host);
  host.register_transport_dbg(this, &SystemRegisters::on_debug);
  SC_METHOD(drive_irq);
  sensitive << changed_;
}

void SystemRegisters::raise(uint64_t bits, Cycle time) {
  coming_.emplace(time, bits);
  changed_.notify(clock_.delay_until(time));
}

void SystemRegisters::catch_up(const sc_core::sc_time& delay) {
  while (!coming_.empty() && clock_.delay_until(coming_.begin()->first) <= delay) {
    status_ |= coming_.begin()->second;
    completions_ += coming_.begin()->second == reg::irq_completion ? 1 : 0;
    coming_.erase(coming_.begin());
  }
}

void SystemRegisters::drive_irq() {
  catch_up(sc_core::SC_ZERO_TIME);
  irq.write((status_ & enable_) != 0);
  if (!coming_.empty()) changed_.notify(clock_.delay_until(coming_.begin()->first));
}

// These registers show what controllers have done, so an initiator that is ahead of the kernel's
// time waits for it here.
void SystemRegisters::on_host(Payload& payload, sc_core::sc_time& delay) {
  wait(delay);
  delay = sc_core::SC_ZERO_TIME;
  catch_up(delay);
  payload.set_response_status(access(payload));
  changed_.notify();
}

unsigned SystemRegisters::on_debug(Payload& payload) {
  return peek(payload, value_at(payload.get_address()));
}

std::optional<uint64_t> SystemRegisters::value_at(uint64_t address) const {
  switch (address) {
    case reg::id:
      return reg::id_value;
    case reg::geometry:
      return isa::geometry_register(geometry_);
    case reg::irq_status:
      return status_;
    case reg::irq_enable:
      return enable_;
    case reg::completions:
      return completions_;
    default:
      return std::nullopt;
  }
}

tlm::tlm_response_status SystemRegisters::access(Payload& payload) {
  if (!fits_a_register(payload)) return tlm::TLM_BURST_ERROR_RESPONSE;
  const uint64_t address = register_address(payload);
  const std::optional<uint64_t> value = value_at(address);
  if (!value) return tlm::TLM_ADDRESS_ERROR_RESPONSE;
  if (payload.is_read() || (address != reg::irq_status && address != reg::irq_enable)) {
    return read_only(payload, *value);
  }
  if (address == reg::irq_status) {
    status_ &= ~written_bits(payload);
  } else if (payload.get_address() == reg::irq_enable) {  // its upper half is empty
    enable_ = written_bits(payload) & (reg::irq_completion | reg::irq_error);
  }
  return tlm::TLM_OK_RESPONSE;
}

}  // namespace fhemem::hbm
