#include "fhemem/isa/bbop_text.hpp"

#include <fmt/core.h>

namespace fhemem::isa {
namespace {

TextField operand_field(Field field, std::string_view key, Operand operand) {
  if (operand == Operand::channel) return {field, "channel", UINT32_MAX};
  if (operand == Operand::token) return {field, "token", UINT32_MAX};
  return {field, key, UINT32_MAX, true};
}

TextField immediate_field(Immediate imm) {
  const bool counts = imm == Immediate::tokens || imm == Immediate::bbops;
  TextField field{Field::imm, counts ? "count" : "imm", UINT64_MAX};
  if (imm == Immediate::scale || imm == Immediate::tokens) field.otherwise = 1;
  if (imm == Immediate::rows || imm == Immediate::any) field.otherwise = 0;
  return field;
}

}  // namespace

std::vector<TextField> text_fields(Opcode op) {
  const OpcodeInfo& row = info(op);
  std::vector<TextField> fields;
  if (works_on_limbs(op))
    fields = {{Field::log_n, "log_n", 31}, {Field::spread, "spread", 7, false, 0}};
  if (row.dst != Operand::unused) fields.push_back(operand_field(Field::dst, "dst", row.dst));
  if (row.a != Operand::unused) fields.push_back(operand_field(Field::a, "a", row.a));
  if (row.b != Operand::unused) fields.push_back(operand_field(Field::b, "b", row.b));
  if (has_modulus(op)) fields.push_back({Field::modulus, "modulus", UINT64_MAX});
  if (row.imm != Immediate::unused) fields.push_back(immediate_field(row.imm));
  if (has_width(op)) fields.push_back({Field::width, "width", UINT8_MAX, false, 0});
  return fields;
}

uint64_t get(const Bbop& bbop, Field field) {
  const auto [log_n, spread] = bbop.shape();
  const std::array<uint64_t, 8> values = {
      static_cast<uint64_t>(log_n), bbop.dst, bbop.a, bbop.b, bbop.modulus, bbop.imm, bbop.width,
      static_cast<uint64_t>(spread)};
  return values[static_cast<size_t>(field)];
}

void set(Bbop& bbop, Field field, uint64_t value) {
  LimbShape shape = bbop.shape();
  if (field == Field::log_n) shape.log_n = static_cast<int>(value);
  if (field == Field::spread) shape.spread = static_cast<int>(value);
  bbop.log_n = shape.field();
  if (field == Field::dst) bbop.dst = static_cast<RowAddress>(value);
  if (field == Field::a) bbop.a = static_cast<RowAddress>(value);
  if (field == Field::b) bbop.b = static_cast<RowAddress>(value);
  if (field == Field::modulus) bbop.modulus = value;
  if (field == Field::imm) bbop.imm = value;
  if (field == Field::width) bbop.width = static_cast<uint8_t>(value);
}

std::string fields_text(const Bbop& bbop, const std::function<std::string(RowAddress)>& address) {
  std::string text;
  for (const TextField& field : text_fields(bbop.op)) {
    const uint64_t value = get(bbop, field.field);
    if (value == 0 && field.otherwise == uint64_t{0}) continue;
    text += fmt::format(
        " {}={}", field.key,
        field.is_address ? address(static_cast<RowAddress>(value)) : std::to_string(value));
  }
  return text;
}

std::string to_string(const Bbop& bbop) {
  std::string text(name(bbop.op));
  if (is_custom(bbop.op) || info(bbop.op).work == Work::illegal) {
    text += fmt::format(" opcode={}", static_cast<int>(bbop.op));
  }
  return text + fields_text(bbop, [](RowAddress row) { return fmt::format("{:#x}", row); });
}

}  // namespace fhemem::isa
