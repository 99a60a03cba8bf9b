#pragma once

#include <string>
#include <string_view>

// What people type in a scenario that TOML does not allow.
namespace fhemem::platform {

// The text without the slips that can mean only one thing: True for true, a decimal comma, a
// no-break space, and a Windows path in double quotes. Lines and columns stay where they were.
std::string mend_slips(std::string_view text);

// What to do about a line that is not TOML, or nothing.
std::string advise(std::string_view line);

}  // namespace fhemem::platform
