#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "fhemem/cli/arguments.hpp"
#include "fhemem/cli/outputs.hpp"

namespace fhemem::cli {

enum class ExitStatus : uint8_t { done, check_failed, bad_input, platform_error };

struct Command {
  std::string_view name;
  std::string_view operands;  // as help shows them: none, one, or with "..." one or more
  std::vector<std::string> flags;
  std::string_view help;
  ExitStatus (*action)(const Arguments&, Outputs&);
};

const std::vector<Command>& commands();

}  // namespace fhemem::cli
