#include "fhemem/sw/io/grid.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "fhemem/support/error.hpp"
#include "fhemem/sw/io/file.hpp"

namespace fhemem::io {
namespace {

// Fewer numbers than this count up by chance too often to be taken for names.
constexpr size_t least_count = 3;

bool is_index(const std::string& name) {
  const std::string lower = lower_case(name);
  return lower.empty() || lower == "index" || lower.starts_with("unnamed: ");
}

// A data frame writes every real number with a point or an exponent.
bool is_real_after_first_row(const Table::Column& column) {
  return column.values.size() > 1 && column.reals == column.values.size() - 1;
}

bool counts_rows(const Table::Column& column) {
  for (size_t row = 0; row < column.values.size(); ++row) {
    if (column.values[row] != static_cast<double>(row)) return false;
  }
  return column.reals == 0 && column.values.size() > 1;
}

}  // namespace

std::vector<size_t> data_columns(const Table& table, std::optional<size_t> left_out) {
  std::vector<size_t> columns;
  for (size_t j = 0; j < table.columns; ++j) {
    const bool index = columns.empty() && j + 1 < std::min(table.columns, table.header.size()) &&
                       is_index(table.header[j]);
    if (!index && j != left_out) columns.push_back(j);
  }
  return columns;
}

Grid grid_of(const Table& table, std::optional<size_t> left_out) {
  Grid grid;
  size_t first_row = 0;
  if (table.first_row_counts && table.rows() > 1) {
    const bool reals = std::ranges::all_of(table.cells, is_real_after_first_row);
    first_row = reals && table.columns >= least_count ? 1 : 0;
    if (reals || table.columns > 1) {
      grid.warnings.push_back(fmt::format(
          "{}:{}: this row counts from 0, as the header of a data frame does, and is taken as {}. "
          "Write 0.0 if it is data; if not, save the file with header=False.",
          table.name, table.lines[0], first_row == 1 ? "a header" : "data"));
    }
  }
  const std::vector<size_t> columns = data_columns(table, left_out);
  if (columns.empty()) throw InputError(table.name + ": the file has no column of data");
  if (columns.size() > 1 && counts_rows(table.cells[columns[0]]) &&
      (table.rows() >= least_count || table.cells[columns[1]].reals == table.rows())) {
    grid.warnings.push_back(fmt::format(
        "{}: column {} counts from 0, as the index of a data frame does, and is taken as data. "
        "Write 0.0 if it is; if not, save the file with index=False.",
        table.name, columns[0] + 1));
  }
  grid.array.shape = {table.rows() - first_row, columns.size()};
  for (size_t row = first_row; row < table.rows(); ++row) {
    grid.lines.push_back(table.lines[row]);
    for (const size_t j : columns) grid.array.values.push_back(table.at(row, j));
  }
  return grid;
}

}  // namespace fhemem::io
