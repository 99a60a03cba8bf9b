#include "fhemem/isa/bbop.hpp"

#include <fmt/core.h>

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

std::string_view name(Opcode op) {
  static constexpr std::array names = {
      "illegal",   "add",       "sub",       "neg",        "mul",    "mac",
      "add_const", "mul_const", "mac_const", "mod_change", "ntt",    "intt",
      "automorph", "move",      "signal",    "wait",       "notify", "replay"};
  const auto index = static_cast<size_t>(op);
  return is_custom(op) ? "custom" : names[index < names.size() ? index : 0];
}

std::string to_string(const Bbop& bbop) {
  if (bbop.op == Opcode::signal) return fmt::format("signal channel={} token={}", bbop.a, bbop.b);
  if (bbop.op == Opcode::wait) return fmt::format("wait token={} count={}", bbop.b, bbop.imm);
  if (bbop.op == Opcode::notify) return "notify";
  if (bbop.op == Opcode::replay) return fmt::format("replay a={:#x} count={}", bbop.a, bbop.imm);
  std::string text(name(bbop.op));
  if (is_custom(bbop.op)) text += fmt::format(" opcode={}", static_cast<int>(bbop.op));
  text += fmt::format(" log_n={} dst={:#x} a={:#x}", bbop.log_n, bbop.dst, bbop.a);
  if (has_second_source(bbop.op)) text += fmt::format(" b={:#x}", bbop.b);
  if (bbop.modulus != 0) text += fmt::format(" modulus={}", bbop.modulus);
  if (bbop.imm != 0) text += fmt::format(" imm={}", bbop.imm);
  if (bbop.width != 0) text += fmt::format(" width={}", bbop.width);
  return text;
}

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
