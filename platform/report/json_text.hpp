#pragma once

#include <boost/json/value.hpp>
#include <string>

namespace fhemem::platform {

template <typename Range>
boost::json::array array_of(const Range& range) {
  boost::json::array array;
  for (const auto& entry : range) array.emplace_back(entry);
  return array;
}

// Indented, with a line for each field and with numbers as TOML spells them.
std::string json_text(const boost::json::value& value);

}  // namespace fhemem::platform
