#pragma once

#include <cstdint>
#include <filesystem>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "fhemem/studies/sweep/fields.hpp"

namespace fhemem::sweep {

enum class Status : uint8_t { done, check_failed, bad_input, platform_error, crashed, pending };

// As results.csv spells it.
std::string_view name(Status status);

// What has become of a point.
struct Result {
  std::string id;  // the fingerprint of its settings
  Fields labels;
  Status status = Status::pending;
  std::string message;           // why it failed
  std::filesystem::path report;  // its JSON, relative to the sweep's folder; empty if it has none
  Fields figures;                // the report's single values, by dotted name, less `scenario`
  bool reused = false;           // from an earlier run

  // Empty if it has no such label.
  std::string_view label(std::string_view key) const;

  // A figure such as "time.latency_s", if the report has it.
  std::optional<double> number(std::string_view figure) const;

  std::vector<std::string> warnings() const;

  // "hmul hardware.stacks=4"
  std::string title() const;
};

// A header, and a row for each result.
std::string to_csv(const std::vector<Result>& results);

}  // namespace fhemem::sweep
