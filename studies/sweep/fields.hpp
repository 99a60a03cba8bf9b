#pragma once

#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "fhemem/platform/scenario/value.hpp"

namespace fhemem::sweep {

// One cell of a table. A number is kept as it was spelt, so no digit changes on the way.
struct Field {
  std::string name;
  std::string value;
  bool is_text = true;  // or else a number, true or false
};

using Fields = std::vector<Field>;

Field make_field(std::string name, const platform::Value& value);

// Null if there is none.
const Field* find(const Fields& fields, std::string_view name);

// The values of a JSON object that are not null and in no list, by dotted name, and a report's
// `warnings` with a line for each. Nothing if the text
// is not JSON.
std::optional<Fields> flatten_json(std::string_view text);

// Text is quoted and kept to one line, and has an apostrophe put before it if a spreadsheet would
// take it for a formula.
std::string csv_cell(const Field& field);

// With spaces for control characters.
std::string one_line(std::string_view text);

}  // namespace fhemem::sweep
