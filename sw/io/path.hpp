#pragma once

#include <filesystem>
#include <string>

namespace fhemem::io {

// The path that `text` means in a file of `folder`. If nothing has that very name, it may
// have stray spaces, Windows' backslashes, or a first part "~" for the home folder.
std::filesystem::path locate(const std::string& text, const std::filesystem::path& folder);

}  // namespace fhemem::io
