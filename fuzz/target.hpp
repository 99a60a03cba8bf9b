#pragma once

#include <cstdint>
#include <cstdio>
#include <cstdlib>
#include <optional>
#include <source_location>
#include <string_view>

#include "fhemem/support/error.hpp"

// Each target defines this, and returns 0.
extern "C" int LLVMFuzzerTestOneInput(const uint8_t* data, size_t size);

namespace fhemem::fuzz {

inline std::string_view as_text(const uint8_t* data, size_t size) {
  return {reinterpret_cast<const char*>(data), size};
}

// A property that does not hold is a finding.
inline void require(bool holds, const char* property,
                    std::source_location place = std::source_location::current()) {
  if (holds) return;
  std::fprintf(stderr, "%s:%u: this does not hold: %s\n", place.file_name(), place.line(),
               property);
  std::abort();
}

// What `parse` returns, or nothing if it refuses its input. Any other exception is a finding.
template <class Parser>
auto attempt(Parser parse) -> std::optional<decltype(parse())> {
  try {
    return parse();
  } catch (const InputError& error) {
    require(*error.what() != '\0', "a refusal has a message");
    return std::nullopt;
  }
}

}  // namespace fhemem::fuzz
