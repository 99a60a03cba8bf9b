#include "fhemem/sw/io/path.hpp"

#include <cstdlib>

#include "fhemem/sw/io/file.hpp"

namespace fhemem::io {
namespace {

namespace fs = std::filesystem;

// TOML reads the \t of "data\train.csv" as a tab, and so on.
std::string with_slashes(std::string_view text) {
  constexpr std::string_view escapes = "\b\t\n\f\r";
  constexpr std::string_view letters = "btnfr";
  std::string path;
  for (const char c : text) {
    const size_t escape = escapes.find(c);
    if (escape != std::string_view::npos) {
      path += {'/', letters[escape]};
    } else {
      path += c == '\\' ? '/' : c;
    }
  }
  return path;
}

std::string with_home(const std::string& text) {
  const char* home = std::getenv("HOME");
  const bool in_home = home != nullptr && *home != '\0' && (text == "~" || text.starts_with("~/"));
  return in_home ? home + text.substr(1) : text;
}

}  // namespace

fs::path locate(const std::string& text, const fs::path& folder) {
  const std::string trimmed(trim(text));
  for (const std::string& reading : {text, with_home(with_slashes(trimmed))}) {
    std::error_code ignored;
    if (!reading.empty() && fs::exists(folder / reading, ignored)) {
      return folder / reading;
    }
  }
  // A run without data may not need it. One that does will name it in its message.
  return folder / with_home(text);
}

}  // namespace fhemem::io
