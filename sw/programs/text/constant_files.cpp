#include "fhemem/sw/programs/text/constant_files.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "fhemem/support/error.hpp"
#include "fhemem/sw/io/grid.hpp"

namespace fhemem::programs::text {

const ConstantFiles::Content& ConstantFiles::content(const std::string& file) {
  if (const auto known = contents_.find(file); known != contents_.end()) return known->second;
  if (!context_.read_file) throw InputError(file + ": no file can be read here");
  const std::string bytes = context_.read_file(file);
  Content read;
  if (bytes.starts_with("\x93NUMPY")) {
    numbers_ += read.emplace<io::Array>(io::parse_npy(bytes, file)).values.size();
  } else {
    const io::Table& table = read.emplace<io::Table>(io::parse_csv(bytes, file));
    numbers_ += table.rows() * table.columns;
    warnings_.insert(table.warnings.begin(), table.warnings.end());
  }
  if (numbers_ > context_.limits.numbers) {
    throw InputError(fmt::format("the files of constants pass the limit of {} numbers in all",
                                 context_.limits.numbers));
  }
  return contents_.emplace(file, std::move(read)).first->second;
}

std::vector<double> ConstantFiles::vector(const std::string& file, const std::string& column) {
  if (const auto* array = std::get_if<io::Array>(&content(file))) {
    if (!column.empty()) throw InputError(file + ": a .npy file has no named columns");
    if (std::ranges::count_if(array->shape, [](size_t size) { return size != 1; }) <= 1) {
      return array->values;
    }
    throw InputError(fmt::format("{}: the shape is {}, but a vector has one dimension", file,
                                 io::shape_text(array->shape)));
  }
  const auto& table = std::get<io::Table>(content(file));
  if (!column.empty()) return table.column(column);
  if (io::data_columns(table, {}).size() == 1) return matrix(file).values;
  if (table.rows() <= (table.first_row_counts ? 2 : 1) && !io::has_own_names(table)) {
    if (Matrix row = matrix(file); row.rows() == 1) return std::move(row.values);
  }
  throw InputError(fmt::format(
      "{}: the file has {} columns; {}", file, table.columns,
      table.header.empty() ? "a vector is one column or one row" : "choose one with column=NAME"));
}

Matrix ConstantFiles::matrix(const std::string& file) {
  if (const auto* array = std::get_if<io::Array>(&content(file))) {
    if (array->shape.size() == 2) return {array->shape[1], array->values};
    throw InputError(fmt::format("{}: the shape is {}, but a matrix has two dimensions", file,
                                 io::shape_text(array->shape)));
  }
  io::Grid grid = io::grid_of(std::get<io::Table>(content(file)));
  warnings_.insert(grid.warnings.begin(), grid.warnings.end());
  return {grid.array.shape[1], std::move(grid.array.values)};
}

}  // namespace fhemem::programs::text
