#pragma once

#include <string>
#include <string_view>

namespace fhemem {

// From Latin-1, with no byte-order mark.
inline std::string utf16(std::string_view text, bool big_endian = false) {
  std::string bytes;
  for (const char c : text) bytes += big_endian ? std::string{'\0', c} : std::string{c, '\0'};
  return bytes;
}

}  // namespace fhemem
