#pragma once

#include <filesystem>
#include <optional>
#include <string>
#include <vector>

#include "fhemem/sw/io/csv.hpp"
#include "fhemem/sw/io/npy.hpp"

namespace fhemem::workloads {

struct Column {
  std::string place(size_t row) const;  // for a message

  std::string file;
  std::vector<double> values;
  std::vector<size_t> lines = {};  // of each row, in a CSV
  bool is_flattened = false;       // it was an array of several dimensions
};

// Numbers by name: the columns of a CSV, or the files NAME.npy and NAME.csv of a folder. A .npy
// file has no names, so its columns go by their order.
class Columns {
 public:
  explicit Columns(const std::filesystem::path& path);

  bool has_names() const { return !array_ && (!table_ || !table_->header.empty()); }
  std::optional<Column> find(const std::string& name) const;
  // One for each name, or an InputError.
  std::vector<Column> take(const std::vector<std::string>& names) const;

 private:
  std::vector<Column> in_order(const std::vector<std::string>& names) const;

  std::filesystem::path path_;
  std::optional<io::Table> table_;
  std::optional<io::Array> array_;
  std::vector<std::string> files_;  // of a folder
};

}  // namespace fhemem::workloads
