#pragma once

#include <filesystem>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

namespace fhemem::io {

constexpr size_t max_table_cells = size_t{1} << 27;
constexpr size_t max_table_columns = size_t{1} << 20;
constexpr size_t max_title_lines = 1000;

// At least one row. Under a header, a column may end before the others, and may hold text or gaps
// as long as nobody asks for it.
struct Table {
  struct Column {
    std::vector<double> values;  // finite, from the first row on
    std::string fault;           // the message for its first gap, or cell that is no such number
    size_t reals = 0;            // cells that have a decimal mark or an exponent
  };
  // A line that was passed over.
  struct Title {
    size_t line = 0;
    std::vector<std::string> cells;
  };

  std::string name;                 // of the file
  std::vector<std::string> header;  // the names of the columns, or empty
  size_t header_line = 0;
  std::vector<Title> titles;
  size_t columns = 0;                 // those of the longest row
  std::vector<Column> cells;          // by column
  std::vector<size_t> lines;          // where each row is in the file, from 1
  bool first_row_counts = false;      // it is 0,1,2 and so on, under no header
  std::vector<std::string> warnings;  // that the file seems to be cut off

  size_t rows() const { return lines.size(); }
  std::string column_text(size_t column) const;  // "column 2 (value)", for a message
  // An InputError if the column has a fault, or has ended.
  double at(size_t row, size_t column) const;

  // Letter case does not matter. It is an InputError if two columns have the name, if its column
  // is empty, or if only a line that could not be the header has it.
  std::optional<size_t> find_column(std::string_view wanted) const;
  // From 1 to rows() values, or an InputError.
  std::vector<double> column(std::string_view wanted) const;
};

// Whether it has a header that does more than number the columns.
bool has_own_names(const Table& table);

// Cells are parted by commas, semicolons, tabs, bars or spaces, and may be quoted. Titles, a
// header, empty rows and lines that begin with "# " are recognised, and so are decimal commas.
Table parse_csv(std::string_view bytes, std::string_view name);
Table read_csv(const std::filesystem::path& path);

}  // namespace fhemem::io
