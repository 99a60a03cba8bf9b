#pragma once

#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

// The lexical part of the CSV reader.
namespace fhemem::io::csv {

using Cells = std::vector<std::string_view>;

// A line, with those that follow it if a quoted cell goes on in them.
struct Record {
  std::string_view text;
  size_t line = 0;

  bool is_comment() const;
};

// The records of a text that are not blank, in turn.
class Records {
 public:
  Records(std::string_view text, std::string_view name) : rest_(text), name_(name) {}

  // An InputError if a quote is left open.
  std::optional<Record> next();

 private:
  size_t record_length() const;

  std::string_view rest_;
  std::string_view name_;
  size_t line_ = 1;
};

// The trimmed and unquoted cells of a record. A separator of ' ' stands for any run of spaces.
// Stops once there are more than `limit`.
Cells split_all(std::string_view line, char separator, size_t limit);
// The same, without the empty ones at the end.
Cells split(std::string_view line, char separator, size_t limit);

// The separator that a row of numbers uses, or '\0' if it has one cell.
char separator_of(std::string_view line);

// Whether the cells are so many whole numbers in turn, as a data frame names its columns.
bool counts_from(size_t first, std::span<const std::string_view> cells);

struct Number {
  double value = 0;        // may be NaN or infinite
  char mark = '\0';        // its decimal point or comma, if it has one
  bool may_group = false;  // as in 1,234, where the mark could also set off thousands
};

std::optional<Number> parse_number(std::string_view cell);

}  // namespace fhemem::io::csv
