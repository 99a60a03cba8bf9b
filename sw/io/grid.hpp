#pragma once

#include "fhemem/sw/io/csv.hpp"
#include "fhemem/sw/io/npy.hpp"

namespace fhemem::io {

// A table as a matrix, without the numbers that a data frame gives its rows and columns.
struct Grid {
  Array array;                // of two dimensions
  std::vector<size_t> lines;  // of its rows
  // For each such row or column that could also be data, how it was read.
  std::vector<std::string> warnings;
};

std::vector<size_t> data_columns(const Table& table, std::optional<size_t> left_out);

// An InputError if a cell is empty or no number.
Grid grid_of(const Table& table, std::optional<size_t> left_out = std::nullopt);

}  // namespace fhemem::io
