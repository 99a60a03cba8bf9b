#include "fhemem/isa/bbop.hpp"

#include <bit>
#include <cstring>

namespace fhemem::isa {
namespace {

static_assert(std::endian::native == std::endian::little, "fields are copied as they are");

template <typename T>
void put(EncodedBbop& bytes, size_t offset, T value) {
  std::memcpy(&bytes[offset], &value, sizeof value);
}

template <typename T>
T get(const EncodedBbop& bytes, size_t offset) {
  T value;
  std::memcpy(&value, &bytes[offset], sizeof value);
  return value;
}

}  // namespace

std::string_view name(Opcode op) { return info(op).name; }

EncodedBbop encode(const Bbop& bbop) {
  EncodedBbop bytes{static_cast<uint8_t>(bbop.op), bbop.log_n, bbop.width};
  put(bytes, 4, bbop.dst);
  put(bytes, 8, bbop.a);
  put(bytes, 12, bbop.b);
  put(bytes, 16, bbop.modulus);
  put(bytes, 24, bbop.imm);
  return bytes;
}

Bbop decode(const EncodedBbop& bytes) {
  return {.op = bytes[3] == 0 ? static_cast<Opcode>(bytes[0]) : Opcode{},
          .log_n = bytes[1],
          .width = bytes[2],
          .dst = get<uint32_t>(bytes, 4),
          .a = get<uint32_t>(bytes, 8),
          .b = get<uint32_t>(bytes, 12),
          .modulus = get<uint64_t>(bytes, 16),
          .imm = get<uint64_t>(bytes, 24)};
}

}  // namespace fhemem::isa
