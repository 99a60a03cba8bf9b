#include "fhemem/sw/io/csv_cells.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <charconv>
#include <limits>

#include "fhemem/support/error.hpp"
#include "fhemem/sw/io/file.hpp"

namespace fhemem::io::csv {
namespace {

bool is_digit(char c) { return c >= '0' && c <= '9'; }

constexpr size_t nowhere = std::string_view::npos;
constexpr std::string_view separators = ";|\t,";

// Whether the quote at `place` begins a cell, and is not one such as that of 12" wafer.
bool opens_cell(std::string_view text, size_t place, bool after_space) {
  const std::string_view before = text.substr(0, place);
  const size_t last = before.find_last_not_of(' ');
  return last == nowhere || separators.find(before[last]) != nowhere ||
         (after_space && last + 1 != place);
}

// Within quotes, two of them stand for one.
size_t closing_quote(std::string_view text, size_t opening) {
  size_t place = text.find('"', opening + 1);
  while (place != nowhere && text.substr(place).starts_with("\"\"")) {
    place = text.find('"', place + 2);
  }
  return place;
}

size_t find_unquoted(std::string_view line, char wanted) {
  for (size_t i = 0; i < line.size(); ++i) {
    if (line[i] == wanted) return i;
    if (line[i] != '"' || !opens_cell(line, i, wanted == ' ')) continue;
    i = closing_quote(line, i);
    if (i == nowhere) break;
  }
  return nowhere;
}

std::string_view unquote(std::string_view cell) {
  cell = trim(cell);
  const bool quoted = cell.size() >= 2 && cell.front() == cell.back() &&
                      (cell.front() == '"' || cell.front() == '\'');
  return quoted ? trim(cell.substr(1, cell.size() - 2)) : cell;
}

}  // namespace

bool Record::is_comment() const {
  const std::string_view content = trim(text);
  return content == "#" || content.starts_with("# ");  // but not a sheet's #N/A
}

size_t Records::record_length() const {
  size_t end = std::min(rest_.find('\n'), rest_.size());
  if (Record{rest_.substr(0, end)}.is_comment()) return end;
  for (size_t i = 0; (i = rest_.substr(0, end).find('"', i)) != nowhere; ++i) {
    if (!opens_cell(rest_, i, false)) continue;
    i = closing_quote(rest_, i);
    if (i < end) continue;
    // A stray quote must not swallow the rows up to the next one.
    const size_t next = i == nowhere ? nowhere : rest_.find_first_not_of(' ', i + 1);
    if (i == nowhere ||
        (next != nowhere && rest_[next] != '\n' && separators.find(rest_[next]) == nowhere)) {
      throw InputError(
          fmt::format("{}:{}: a quote opens a cell, and none closes it", name_, line_));
    }
    end = std::min(rest_.find('\n', i), rest_.size());
  }
  return end;
}

std::optional<Record> Records::next() {
  while (!rest_.empty()) {
    const Record record{rest_.substr(0, record_length()), line_};
    rest_.remove_prefix(std::min(record.text.size() + 1, rest_.size()));
    line_ += 1 + static_cast<size_t>(std::ranges::count(record.text, '\n'));
    if (!trim(record.text).empty()) return record;
  }
  return std::nullopt;
}

Cells split_all(std::string_view line, char separator, size_t limit) {
  Cells cells;
  while (cells.size() <= limit) {
    if (separator == ' ') line = trim(line);
    const size_t end = find_unquoted(line, separator);
    cells.push_back(unquote(line.substr(0, end)));
    if (end == std::string_view::npos) break;
    line.remove_prefix(end + 1);
  }
  return cells;
}

Cells split(std::string_view line, char separator, size_t limit) {
  Cells cells = split_all(line, separator, limit);
  while (cells.size() <= limit && !cells.empty() && cells.back().empty()) cells.pop_back();
  return cells;
}

char separator_of(std::string_view line) {
  line = trim(line);
  // A comma is a separator only if no other is there, since it may be a decimal mark. A tab
  // beside one is mere padding.
  for (const char separator : {';', '|', '\t', ',', ' '}) {
    const size_t place = find_unquoted(line, separator);
    if (place == std::string_view::npos) continue;
    const bool padding = separator == '\t' && (trim(line.substr(0, place)).ends_with(',') ||
                                               trim(line.substr(place)).starts_with(','));
    if (!padding) return separator;
  }
  return '\0';
}

bool counts_from(size_t first, std::span<const std::string_view> cells) {
  return std::ranges::all_of(
      cells, [&](std::string_view cell) { return cell == std::to_string(first++); });
}

std::optional<Number> parse_number(std::string_view cell) {
  bool negative = false;
  for (const std::string_view sign : {"-", "\xE2\x88\x92" /* U+2212 */, "+"}) {
    if (!cell.starts_with(sign)) continue;
    negative = sign != "+";
    cell.remove_prefix(sign.size());
    break;
  }
  if (cell.empty() || cell.front() == '-') return std::nullopt;

  Number number;
  std::string text(cell);
  if (const size_t mark = text.find_first_of(".,"); mark != std::string::npos) {
    number.mark = text[mark];
    if (number.mark == ',' && !is_digit(text[mark + 1])) return std::nullopt;
    number.may_group = mark >= 1 && mark <= 3 && text.front() != '0' && text.size() == mark + 4 &&
                       std::ranges::all_of(cell.substr(mark + 1), is_digit);
    text[mark] = '.';
  }
  const char* const end = text.data() + text.size();
  const auto [stop, error] = std::from_chars(text.data(), end, number.value);
  if (stop != end) return std::nullopt;
  if (error == std::errc::result_out_of_range) {
    // With fewer digits than a double has powers of ten, the exponent's sign tells which way.
    const bool tiny = text.size() < 300 && text.find('-') != std::string::npos;
    number.value = tiny ? 0 : std::numeric_limits<double>::infinity();
  }
  if (negative) number.value = -number.value;
  return number;
}

}  // namespace fhemem::io::csv
