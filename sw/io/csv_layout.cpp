#include "fhemem/sw/io/csv_layout.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <map>
#include <span>
#include <utility>

#include "fhemem/support/error.hpp"
#include "fhemem/sw/io/csv.hpp"
#include "fhemem/sw/io/file.hpp"

namespace fhemem::io::csv {
namespace {

constexpr size_t rows_to_look_at = 64;

bool is_number(std::string_view cell) { return parse_number(cell).has_value(); }

// Neither a mistyped number nor what spreadsheets and data frames write for a missing one.
bool may_be_name(std::string_view cell) {
  const std::string lower = lower_case(cell);
  return !lower.empty() && lower.find_first_of("0123456789+-.#") != 0 && lower != "na" &&
         lower != "n/a" && lower != "null" && lower != "none";
}

// As in "label,0,1,2" or ",0,1", which data frames write for columns that have no names.
bool numbers_its_columns(const Cells& cells) {
  if (cells.size() < 2) return false;
  const auto rest = std::span(cells).subspan(1);
  if (cells[0].empty()) return counts_from(0, rest);
  return cells.size() >= 4 && may_be_name(cells[0]) && !is_number(cells[0]) &&
         (counts_from(0, rest) || counts_from(1, rest));
}

// What a record holds if it is cut at one separator.
struct Summary {
  Summary(std::string_view text, char cut_at) : separator(cut_at) {
    const Cells all = split(text, separator, max_table_columns);
    cells = all.size();
    numbers = static_cast<size_t>(std::ranges::count_if(all, is_number));
    begins_with_number = cells > 0 && is_number(all[0]);
    words = static_cast<size_t>(std::ranges::count_if(all, may_be_name));
    names = (numbers == 0 && words > 0) || numbers_its_columns(all);
  }

  bool is_prose() const { return numbers == 0 || (separator == ' ' && numbers != cells); }
  bool mostly_numbers() const { return !is_prose() && 2 * numbers >= cells; }
  // "Exported, 2024" may be. What could be a damaged row may not, so that it gives an error.
  bool may_be_title() const { return numbers == 0 || (!begins_with_number && numbers <= 2); }

  char separator;
  size_t cells;
  size_t numbers;
  size_t words;  // cells that may be names
  bool begins_with_number;
  bool names;
};

struct Line {
  Record record;
  Summary summary;
  std::optional<Record> comment;  // the last one since the line before
};

std::vector<Line> first_lines(std::string_view text, std::string_view name) {
  std::vector<Line> lines;
  std::optional<Record> comment;
  size_t rows = 0;
  Records records(text, name);
  while (rows < rows_to_look_at && lines.size() <= max_title_lines) {
    const std::optional<Record> record = records.next();
    if (!record) break;
    if (record->is_comment()) {
      comment = record;
      continue;
    }
    const Summary summary(record->text, separator_of(record->text));
    if (summary.cells == 0) continue;
    if (!summary.is_prose()) ++rows;
    lines.push_back({*record, summary, std::exchange(comment, {})});
  }
  if (rows == 0 && lines.size() > max_title_lines) {
    throw InputError(fmt::format("{}: no row of numbers begins within the limit of {} lines", name,
                                 max_title_lines));
  }
  return lines;
}

// The commonest key among the rows of numbers that have one. The later wins a tie, as titles lead.
template <class Key>
Key vote(std::span<const Line> lines, Key Summary::*key) {
  const bool choosy = std::ranges::any_of(lines, &Summary::mostly_numbers, &Line::summary);
  std::map<Key, int> votes;
  Key best{};
  for (const Line& line : lines) {
    const Summary& row = line.summary;
    if (row.is_prose() || (choosy && !row.mostly_numbers()) || row.*key == Key{}) continue;
    const int count = ++votes[row.*key];
    if (count >= votes[best]) best = row.*key;
  }
  return best;
}

// Rows that end early may show no separator but a decimal comma, so the header is asked first.
char find_separator(std::span<const Line> lines) {
  const auto row = std::ranges::find_if_not(lines, &Summary::is_prose, &Line::summary);
  if (row != lines.begin() && row != lines.end() && row[-1].summary.names) {
    const char named = row[-1].summary.separator;
    const bool sure = named == ';' || named == '|' || named == '\t';
    if (sure && row->record.text.find(named) != std::string_view::npos) return named;
  }
  return vote(lines, &Summary::separator);
}

// A spreadsheet saves one column with decimal commas as "x", "0,5", "1,25". Under a title, those
// would be rows of two cells, but a title is seldom one word. Rows that count up in their first
// cell may well be numbered, and stay as they are.
bool is_one_column(const Record& above, std::span<const Line> rows) {
  const std::string_view word = trim(above.text);
  if (separator_of(word) != '\0' || word.ends_with(':')) return false;
  size_t next = trim(rows[0].record.text).starts_with('0') ? 0 : 1;
  bool numbered = true;
  for (const Line& row : rows) {
    const std::string_view text = trim(row.record.text);
    if (!is_number(text)) return false;
    numbered = numbered && text.starts_with(std::to_string(next++) + ',');
  }
  return !numbered;
}

// With its empty cells, under which a spreadsheet may have remarks.
size_t width(const Record& record, char separator) {
  return split_all(record.text, separator, max_table_columns).size();
}

void take_header(Layout& layout, Record header) {
  if (layout.separator == '\0' && separator_of(header.text) != ' ') {
    layout.separator = separator_of(header.text);  // the rows end after their first cell
  }
  layout.columns = width(header, layout.separator);
  layout.header = header;
}

// numpy.savetxt writes its header as a comment.
void try_comment(Layout& layout, Record comment) {
  comment.text = trim(comment.text).substr(1);
  const Summary summary(comment.text, layout.separator);
  if (summary.names && summary.cells == layout.columns) layout.header = comment;
}

}  // namespace

Layout find_layout(std::string_view text, std::string_view name) {
  std::vector<Line> lines = first_lines(text, name);
  Layout layout;
  layout.separator = find_separator(lines);
  for (Line& line : lines) line.summary = Summary(line.record.text, layout.separator);
  layout.columns = vote(lines, &Summary::cells);

  // No header comes after the first line that is surely a row.
  const size_t usual_numbers = std::max<size_t>(1, vote(lines, &Summary::numbers));
  const auto row = std::ranges::find_if(lines, [&](const Line& line) {
    const Summary& summary = line.summary;
    if (summary.names) return false;
    const Summary own(line.record.text, separator_of(line.record.text));
    return !summary.may_be_title() || (own.numbers > 0 && own.numbers == own.cells) ||
           (summary.cells == layout.columns && summary.numbers >= usual_numbers);
  });
  if (row == lines.end()) {
    // Numbers with units, say.
    const auto digit = std::ranges::find_if(lines, [](const Line& line) {
      return trim(line.record.text).find_first_of("0123456789") <= 2;
    });
    if (digit == lines.end())
      throw InputError(std::string(name) + ": the file has no rows of numbers");
    throw InputError(fmt::format(
        "{}:{}: the file has no rows of numbers, as '{:.40}' is none; remove any units and "
        "thousands separators",
        name, digit->record.line, trim(digit->record.text)));
  }

  if (layout.separator == ',' && row != lines.begin() && row[-1].summary.names &&
      is_one_column(row[-1].record, {row, lines.end()})) {
    layout.separator = '\0';
    layout.columns = 1;
  }
  auto first = row;  // the line after the header
  while (first != lines.begin() && !(first[-1].summary.names &&
                                     width(first[-1].record, layout.separator) >= layout.columns)) {
    --first;
  }
  // Rows that have text and lack their numbers look like a header with gaps.
  for (auto above = first; above != lines.begin() && above[-1].summary.names; --above) {
    const Summary& summary = above[-1].summary;
    if (summary.numbers == 0 && summary.words < layout.columns) continue;
    first = above;
    break;
  }
  if (first != lines.begin()) {
    for (auto line = lines.begin(); line != first - 1; ++line)
      layout.titles.push_back(line->record);
    take_header(layout, first[-1].record);
  } else {
    for (; first != row && first->summary.cells != layout.columns; ++first) {
      layout.titles.push_back(first->record);
    }
    if (first->comment) try_comment(layout, *first->comment);
  }
  layout.first_line = first->record.line;
  return layout;
}

}  // namespace fhemem::io::csv
