#include "fhemem/platform/report/json_text.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <boost/json/serialize.hpp>
#include <boost/json/value.hpp>
#include <cmath>
#include <limits>

#include "fhemem/platform/scenario/value.hpp"

namespace fhemem::platform {
namespace {

namespace json = boost::json;

// JSON has no infinity or NaN, which a faulty machine can give. The largest number stands for both.
double finite(double value) {
  constexpr double largest = std::numeric_limits<double>::max();
  return std::isnan(value) ? largest : std::clamp(value, -largest, largest);
}

void print(const json::value& value, const std::string& indent, std::string& out);

// A line for each entry, unless they are numbers.
void print_array(const json::array& array, const std::string& indent, std::string& out) {
  const bool flat = array.empty() || array.front().is_number();
  const std::string inner = indent + "  ";
  out += '[';
  for (const json::value& entry : array) {
    if (&entry != array.begin()) out += flat ? ", " : ",";
    if (!flat) out += '\n' + inner;
    print(entry, inner, out);
  }
  out += flat ? "]" : '\n' + indent + ']';
}

// Boost.JSON itself writes a single line, with numbers such as 5E2.
void print(const json::value& value, const std::string& indent, std::string& out) {
  if (const json::object* object = value.if_object()) {
    const std::string inner = indent + "  ";
    out += '{';
    for (const json::key_value_pair& field : *object) {
      out += fmt::format("{}\n{}{}: ", &field == object->begin() ? "" : ",", inner,
                         json::serialize(json::string(field.key())));
      print(field.value(), inner, out);
    }
    out += '\n' + indent + '}';
  } else if (const json::array* array = value.if_array()) {
    print_array(*array, indent, out);
  } else if (const double* number = value.if_double()) {
    out += to_toml(finite(*number));
  } else {
    out += json::serialize(value);
  }
}

}  // namespace

std::string json_text(const json::value& value) {
  std::string out;
  print(value, "", out);
  return out + '\n';
}

}  // namespace fhemem::platform
