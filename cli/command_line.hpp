#pragma once

#include <string>
#include <vector>

namespace fhemem::cli {

// The whole program, from the words after its name to its exit status.
int run_command_line(const std::vector<std::string>& words) noexcept;

}  // namespace fhemem::cli
