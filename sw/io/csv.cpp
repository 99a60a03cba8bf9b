#include "fhemem/sw/io/csv.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "fhemem/support/error.hpp"
#include "fhemem/sw/io/csv_layout.hpp"
#include "fhemem/sw/io/file.hpp"

namespace fhemem::io {
namespace {

using csv::Cells;

bool is_number(std::string_view cell) { return csv::parse_number(cell).has_value(); }

std::string count_of_cells(size_t count) {
  return fmt::format("{} cell{}", count, count == 1 ? "" : "s");
}

std::string why_no_number(std::string_view cell) {
  if (is_number(cell)) return "which is not a finite number";
  const auto is_digit = [](char c) { return c >= '0' && c <= '9'; };
  for (size_t i = 1; i + 3 < cell.size(); ++i) {
    // A space may be a no-break one, of up to three bytes.
    const bool mark = std::string_view(".,'_ \xA0\xAF\x99").find(cell[i]) != std::string_view::npos;
    if (mark && std::ranges::all_of(cell.substr(i + 1, 3), is_digit) && is_digit(cell.back()) &&
        cell.substr(0, i).find_first_of("0123456789") <= 1) {
      return "which is not a number; remove any thousands separators";
    }
  }
  if (std::ranges::none_of(cell, is_digit)) return "which is not a number";
  if (cell.find_first_of(";|\t") != std::string_view::npos) {
    return "which is not a number; other rows have another separator";
  }
  return "which is not a number; write digits alone, with no unit or other sign";
}

class Reader {
 public:
  Reader(std::string_view name, const csv::Layout& layout)
      : separator_(layout.separator), width_(layout.columns) {
    table_.name = name;
    for (const csv::Record& title : layout.titles) {
      const Cells cells = split(title);
      table_.titles.push_back({title.line, {cells.begin(), cells.end()}});
    }
    if (!layout.header) return;
    const Cells names = split(*layout.header);
    table_.header.assign(names.begin(), names.end());
    table_.header_line = layout.header->line;
  }

  void read(const csv::Record& record) {
    Cells cells = split(record);
    // Data frames write "" for a missing value where a blank line would pass for an empty row.
    if (cells.empty() && width_ == 1 && trim(record.text) == "\"\"") cells.emplace_back();
    if (cells.empty()) return;
    if (table_.lines.empty()) {
      first_row_is_text_ = std::ranges::none_of(cells, is_number);
      table_.first_row_counts = table_.header.empty() && csv::counts_from(0, cells);
    }
    shorter_ = cells.size() < last_cells_;
    // In a long column of long numbers, a short one at the very end has lost digits.
    stub_ = table_.rows() >= 3 && 2 * cells.back().size() < shortest_end_ && shortest_end_ > 8;
    shortest_end_ = std::min(shortest_end_, cells.back().size());
    last_cells_ = cells.size();
    check_length(record, cells);
    table_.lines.push_back(line_);
    table_.columns = std::max(table_.columns, cells.size());
    table_.cells.resize(table_.columns);
    for (size_t i = 0; i < cells.size(); ++i) read_cell(cells[i], i);
  }

  Table finish(bool last_line_ends) {
    if (table_.lines.empty()) throw InputError(table_.name + ": the file has no rows of numbers");
    const char usual_mark = separator_ == ';' ? ',' : '.';
    if (mark_ != '\0' && mark_ != usual_mark && marks_may_group_) {
      line_ = first_marked_line_;
      refuse(fmt::format(
          "'{}' is ambiguous: the '{}' may be a decimal mark or set off thousands. Save the file "
          "with commas between cells, decimal points and no thousands separators",
          first_marked_, mark_));
    }
    if (!last_line_ends && (shorter_ || stub_)) {
      table_.warnings.push_back(
          message(table_.lines.back(),
                  "the last row is shorter than the one before, and has no line end. "
                  "The file may have been cut off."));
    }
    return std::move(table_);
  }

 private:
  std::string message(size_t line, const std::string& cause) const {
    return fmt::format("{}:{}: {}", table_.name, line, cause);
  }
  [[noreturn]] void refuse(const std::string& cause) const {
    throw InputError(message(line_, cause));
  }

  Cells split(const csv::Record& record) {
    line_ = record.line;
    Cells cells = csv::split(record.text, separator_, max_table_columns);
    if (cells.size() > max_table_columns) {
      refuse(fmt::format("the row has more than the limit of {} columns", max_table_columns));
    }
    cell_count_ += cells.size();
    if (cell_count_ > max_table_cells) {
      refuse(fmt::format("the table has more than the limit of {} cells", max_table_cells));
    }
    return cells;
  }

  void check_length(const csv::Record& record, const Cells& cells) const {
    if (cells.size() == width_) return;
    const auto row = [&] { return "the row has " + count_of_cells(cells.size()); };
    if (table_.header.empty()) refuse(fmt::format("{}, but others have {}", row(), width_));
    if (cells.size() > width_) {
      refuse(fmt::format("{}, but the header on line {} has {}{}", row(), table_.header_line,
                         width_,
                         separator_ == ',' || separator_ == ' '
                             ? "; look for decimal commas or thousands separators"
                             : ""));
    }
    const size_t names = table_.header.size();
    if (cells.size() >= names || csv::split_all(record.text, separator_, names).size() >= names) {
      return;
    }
    // With no separators to show the empty cells, only plain numbers surely end a row early.
    if (separator_ == ' ') {
      refuse(fmt::format("{}, but the header has {}, and spaces do not show which are empty", row(),
                         names));
    }
    for (const std::string_view cell : cells) {
      if (cell.empty() || is_number(cell)) continue;
      refuse(fmt::format("{}, but the header has {}, and it holds '{:.40}', {}", row(), names, cell,
                         why_no_number(cell)));
    }
  }

  void read_cell(std::string_view cell, size_t index) {
    Table::Column& column = table_.cells[index];
    const bool named = !table_.header.empty();
    if (!column.fault.empty() || (cell.empty() && named)) return;
    const std::optional<csv::Number> number = csv::parse_number(cell);
    if (cell.empty()) {
      column.fault = message(line_, table_.column_text(index) + " is empty");
    } else if (!number || !std::isfinite(number->value)) {
      column.fault = message(line_, fmt::format("{} holds '{:.40}', {}", table_.column_text(index),
                                                cell, why_no_number(cell)));
      if (first_row_is_text_ && table_.rows() == 1)
        column.fault += "; if the row gives units, remove it";
    } else if (column.values.size() + 1 != table_.rows()) {
      column.fault =
          message(table_.lines[column.values.size()],
                  fmt::format("{} is empty, but goes on at line {}; write 0 if that is meant",
                              table_.column_text(index), line_));
    } else {
      note_mark(*number, cell);
      column.values.push_back(number->value);
      if (cell.find_first_of(".,eE") != std::string_view::npos) ++column.reals;
    }
    if (!column.fault.empty() && !named) throw InputError(column.fault);
  }

  void note_mark(const csv::Number& number, std::string_view cell) {
    if (number.mark == '\0') return;
    if (mark_ == '\0') {
      mark_ = number.mark;
      first_marked_ = cell;
      first_marked_line_ = line_;
    }
    if (number.mark != mark_) {
      refuse(fmt::format(
          "'{:.40}' here and '{:.40}' on line {} differ in their decimal mark, or one has a "
          "thousands separator",
          cell, first_marked_, first_marked_line_));
    }
    marks_may_group_ = marks_may_group_ && number.may_group;
  }

  Table table_;
  char separator_;
  size_t width_;
  size_t cell_count_ = 0;
  size_t line_ = 0;
  bool first_row_is_text_ = false;
  size_t last_cells_ = 0;
  size_t shortest_end_ = SIZE_MAX;  // of the rows' last cells
  bool shorter_ = false;            // the latest row has fewer cells than the one before
  bool stub_ = false;
  char mark_ = '\0';
  bool marks_may_group_ = true;
  std::string first_marked_;
  size_t first_marked_line_ = 0;
};

}  // namespace

Table parse_csv(std::string_view bytes, std::string_view name) {
  const std::string text = decode_text(bytes, name);
  const csv::Layout layout = csv::find_layout(text, name);
  Reader reader(name, layout);
  csv::Records records(text, name);
  while (const std::optional<csv::Record> record = records.next()) {
    if (record->line >= layout.first_line && !record->is_comment()) reader.read(*record);
  }
  return reader.finish(text.ends_with('\n'));
}

Table read_csv(const std::filesystem::path& path) {
  return parse_csv(read_file(path), path.string());
}

}  // namespace fhemem::io
