#pragma once

#include <filesystem>
#include <optional>
#include <string>
#include <vector>

#include "fhemem/sw/io/csv.hpp"
#include "fhemem/sw/io/npy.hpp"

namespace fhemem::io {

// The numbers that a file has under one name, or all of its numbers.
struct Column {
  std::string place(size_t index) const;  // of values[index], for a message
  // Whether more than one of its dimensions is longer than 1.
  bool is_flattened() const;

  std::string file;
  std::vector<double> values;
  std::vector<size_t> shape;
  std::vector<size_t> lines = {};  // of each row, in a CSV
  std::string headings = {};       // the first and the last, if columns were taken by their order
};

// Numbers by name: the columns of a CSV, or the files NAME.npy and NAME.csv of a folder. A .npy
// file has no names, so its columns go by their order.
class Columns {
 public:
  explicit Columns(const std::filesystem::path& path);

  const std::filesystem::path& path() const { return path_; }
  bool is_folder() const { return !array_ && !table_; }
  bool has_names() const { return !array_ && (!table_ || has_own_names(*table_)); }

  // The columns NAME_0, NAME_1 and so on are one with two dimensions.
  std::optional<Column> find(const std::string& name);
  // Of a file: its array, or its table without the columns that number or label the rows.
  Column whole();
  size_t width() const;  // of that table
  // The whole numbers of a table's column `label`, `target` or `class`, if it has one.
  std::vector<int> labels() const;

  // Says which of the names find() misses, and what there is.
  [[noreturn]] void refuse(const std::vector<std::string>& names);

  // About what has been read so far.
  const std::vector<std::string>& warnings() const { return warnings_; }

 private:
  std::optional<Column> find_in_folder(const std::string& name);
  void warn(const std::vector<std::string>& warnings);

  std::filesystem::path path_;
  std::optional<Table> table_;
  std::optional<Array> array_;
  std::vector<std::string> files_;  // of a folder
  std::vector<std::string> warnings_;
};

}  // namespace fhemem::io
