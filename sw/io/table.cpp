#include <fmt/core.h>

#include <algorithm>

#include "fhemem/support/error.hpp"
#include "fhemem/support/wording.hpp"
#include "fhemem/sw/io/csv.hpp"
#include "fhemem/sw/io/file.hpp"

namespace fhemem::io {
namespace {

// Why a line that names a column was not taken as the header.
InputError misplaced_header(const Table& table, const Table::Title& title, std::string_view name) {
  if (!table.header.empty()) {
    return InputError{fmt::format(
        "{}:{}: this row holds no numbers, yet follows the header that names '{}' on line {}; if "
        "it gives units or remarks, remove it or begin it with '# '",
        table.name, table.header_line, name, title.line)};
  }
  if (title.cells.size() == 1 && table.columns == 2) {
    return InputError{fmt::format(
        "{}:{}: a row such as '{:g},{:g}' can be read in two ways: as one number with a decimal "
        "comma, or as two cells, of which line {} names only one. Write decimal points, or name "
        "both columns",
        table.name, table.lines[0], table.at(0, 0), table.at(0, 1), title.line)};
  }
  return InputError{fmt::format(
      "{}:{}: this line names '{}', but is not a header with a name for each of the {} cells of "
      "the rows; look for a column without a name, or for decimal commas or thousands separators "
      "that were taken to part cells",
      table.name, title.line, name, table.columns)};
}

std::string describe_header(const Table& table, std::string_view wanted) {
  constexpr size_t most_names = 1000;
  if (table.header.empty() && table.titles.empty()) return "the file has no header";
  if (table.header.empty()) {
    return fmt::format(
        "the file has no header, as line {} does not have a name for each of the {} cell(s) of the "
        "rows, with the same separator",
        table.titles.back().line, table.columns);
  }
  std::vector<std::string> names = table.header;
  names.resize(std::min(names.size(), most_names));
  std::string list;
  for (const std::string& name : names) list += (list.empty() ? "" : ", ") + name;
  const std::string hint = suggest(wanted, names, "");
  return fmt::format("the header has {:.200}{}", list, hint.empty() ? "" : " (" + hint + ")");
}

}  // namespace

double Table::at(size_t row, size_t column) const {
  if (column < cells.size()) {
    if (!cells[column].fault.empty()) throw InputError(cells[column].fault);
    if (row < cells[column].values.size()) return cells[column].values[row];
  }
  throw InputError(fmt::format("{}:{}: {} is empty", name, lines.at(row), column_text(column)));
}

std::string Table::column_text(size_t column) const {
  const bool named = column < header.size() && !header[column].empty();
  return fmt::format("column {}{}", column + 1,
                     named ? fmt::format(" ({:.40})", header[column]) : "");
}

bool has_own_names(const Table& table) {
  return std::ranges::any_of(table.header, [](const std::string& name) {
    return name.find_first_not_of("0123456789") != std::string::npos;
  });
}

std::optional<size_t> Table::find_column(std::string_view wanted) const {
  const std::string lower = lower_case(wanted);
  const auto matches = [&](const std::string& cell) { return lower_case(cell) == lower; };
  const auto found = std::ranges::find_if(header, matches);
  if (found != header.end()) {
    if (std::any_of(found + 1, header.end(), matches)) {
      throw InputError(fmt::format("{}:{}: two columns are named '{}'", name, header_line, wanted));
    }
    const auto index = static_cast<size_t>(found - header.begin());
    if (index < columns && !(cells[index].values.empty() && cells[index].fault.empty()))
      return index;
    throw InputError(
        fmt::format("{}:{}: the column '{}' has no values", name, header_line, wanted));
  }
  for (const Title& title : titles) {
    if (std::ranges::any_of(title.cells, matches)) throw misplaced_header(*this, title, wanted);
  }
  return std::nullopt;
}

std::vector<double> Table::column(std::string_view wanted) const {
  const std::optional<size_t> index = find_column(wanted);
  if (!index) {
    throw InputError(fmt::format("{}: no column is named '{}'; {}", name, wanted,
                                 describe_header(*this, wanted)));
  }
  if (!cells[*index].fault.empty()) throw InputError(cells[*index].fault);
  return cells[*index].values;
}

}  // namespace fhemem::io
