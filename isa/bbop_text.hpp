#pragma once

#include <functional>
#include <optional>
#include <vector>

#include "fhemem/isa/bbop.hpp"

// The fields of a bbop in its text form, which follow from its opcode's row.
namespace fhemem::isa {

enum class Field : uint8_t { log_n, dst, a, b, modulus, imm, width, spread };

struct TextField {
  Field field;
  std::string_view key;
  uint64_t most;
  bool is_address = false;
  std::optional<uint64_t> otherwise{};  // its value where the text leaves it out
};

// In the order in which they are written.
std::vector<TextField> text_fields(Opcode op);

uint64_t get(const Bbop& bbop, Field field);
void set(Bbop& bbop, Field field, uint64_t value);

// " key=value" for each field, but for one that is 0 and may be left out.
std::string fields_text(const Bbop& bbop, const std::function<std::string(RowAddress)>& address);

}  // namespace fhemem::isa
