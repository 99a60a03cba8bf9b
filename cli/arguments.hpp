#pragma once

#include <map>
#include <string>
#include <string_view>
#include <vector>

#include "fhemem/platform/scenario/assignment.hpp"

namespace fhemem::cli {

struct Flag {
  std::string_view name;   // without the dashes
  std::string_view value;  // how help names its value; empty if it takes none
  std::string_view help;
};

const std::vector<Flag>& flags();

// What follows a command's name.
struct Arguments {
  std::vector<std::string> operands;
  platform::Assignments overrides;  // from --set and the flags that stand for keys, in order
  std::vector<std::string> varied;  // from each --vary
  std::map<std::string, std::string> values;  // of the other flags that were given

  // Empty if the flag was not given.
  std::string value(const std::string& flag) const;
  // 0 if the flag was not given, and an InputError unless it is from 1 to `most`.
  uint32_t count(const std::string& flag, uint32_t most) const;
};

// Throws an InputError for a flag that is malformed, or not among those that `command` takes.
Arguments parse_arguments(const std::vector<std::string>& words, std::string_view command,
                          const std::vector<std::string>& taken);

}  // namespace fhemem::cli
