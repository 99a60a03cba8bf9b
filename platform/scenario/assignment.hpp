#pragma once

#include <filesystem>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "fhemem/platform/scenario/value.hpp"

namespace fhemem::platform {

// One key's value as the user gave it, not yet checked.
struct Assignment {
  std::string key;
  std::string text;            // as written
  bool typed = false;          // from TOML; the command line's text takes the key's type
  std::optional<Value> value;  // if typed, and of a type that some key has

  // For messages: "my.toml:7:16" or "--set".
  std::string key_place;
  std::string value_place;
  std::filesystem::path folder;  // that paths are relative to

  bool empty_table = false;  // `key` names a TOML table, which sets nothing
};

// Assignments that were given together: a file's, or the command line's.
using Assignments = std::vector<Assignment>;

// Those of a scenario file's decoded text, in the file's order.
Assignments parse_toml(std::string_view text, const std::string& name,
                       const std::filesystem::path& folder);

// From "KEY=VALUE", given with the flag `place`.
Assignment parse_override(std::string_view text, const std::string& place = "--set");

}  // namespace fhemem::platform
