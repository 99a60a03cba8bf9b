#pragma once

#include <cstring>
#include <optional>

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

// Answers a debug read of one whole register, as the decoder sends them. Returns the bytes read.
inline unsigned peek(Payload& payload, std::optional<uint64_t> value) {
  const bool read = value && read_only(payload, *value) == tlm::TLM_OK_RESPONSE;
  return read ? payload.get_data_length() : 0;
}

// The bits of a write, in their places in the register.
inline uint64_t written_bits(const Payload& payload) {
  uint64_t value = 0;
  std::memcpy(&value, payload.get_data_ptr(), payload.get_data_length());
  return value << payload.get_address() % 8 * 8;
}

}  // namespace fhemem::hbm
