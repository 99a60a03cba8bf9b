#pragma once

#include <cstring>

#include "fhemem/models/tlm/sockets.hpp"

// Accesses to a 64-bit register: the whole of it, or an aligned half.
namespace fhemem::hbm {

inline bool fits_a_register(const Payload& payload) {
  const unsigned bytes = payload.get_data_length();
  return (bytes == 4 || bytes == 8) && payload.get_address() % bytes == 0;
}

inline uint64_t register_address(const Payload& payload) { return payload.get_address() / 8 * 8; }

// Answers a read with `value`, and refuses a write.
inline tlm::tlm_response_status read_only(Payload& payload, uint64_t value) {
  if (!payload.is_read()) return tlm::TLM_COMMAND_ERROR_RESPONSE;
  value >>= payload.get_address() % 8 * 8;
  std::memcpy(payload.get_data_ptr(), &value, payload.get_data_length());
  return tlm::TLM_OK_RESPONSE;
}

// A debug read of any bytes of neighbouring registers, up to the first that `value_at` does not
// have. Returns how many it read. Registers take no debug writes, since every write has an effect.
template <typename ValueAt>
unsigned peek(Payload& payload, ValueAt value_at) {
  unsigned done = 0;
  for (; payload.is_read() && done < payload.get_data_length(); ++done) {
    const uint64_t address = payload.get_address() + done;
    const auto value = value_at(address / 8 * 8);
    if (!value) break;
    payload.get_data_ptr()[done] = static_cast<unsigned char>(*value >> address % 8 * 8);
  }
  return done;
}

// The bits of a write, in their places in the register.
inline uint64_t written_bits(const Payload& payload) {
  uint64_t value = 0;
  std::memcpy(&value, payload.get_data_ptr(), payload.get_data_length());
  return value << payload.get_address() % 8 * 8;
}

}  // namespace fhemem::hbm
