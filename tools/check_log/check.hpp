#pragma once

#include <cstdint>
#include <iosfwd>
#include <string>
#include <string_view>
#include <vector>

// Replays a command log against docs/reference/models.md and docs/reference/isa.md, with no code
// from the models.
namespace fhemem::check_log {

struct Violation {
  uint32_t line = 0;
  std::string_view rule;  // one of the names in docs/reference/command-log.md
  std::string cause;
};

constexpr size_t violations_kept = 100;

struct Report {
  uint64_t lines = 0;
  uint64_t violation_count = 0;
  std::vector<Violation> violations;  // the first violations_kept of them, by line
};

// Throws an InputError, which starts with `name` and a line number, if the log is malformed.
Report check(std::istream& in, std::string_view name);

// A line for each violation kept, then a summary.
std::string to_string(const Report& report, std::string_view name);

}  // namespace fhemem::check_log
