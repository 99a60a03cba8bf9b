#pragma once

#include <string>

namespace boost::json {
class value;
}

namespace fhemem::platform {

// Indented, with a line for each field and with numbers as TOML spells them.
std::string json_text(const boost::json::value& value);

}  // namespace fhemem::platform
