#include "fhemem/sw/workloads/program/columns.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "fhemem/support/error.hpp"
#include "fhemem/support/wording.hpp"
#include "fhemem/sw/io/file.hpp"

namespace fhemem::workloads {

namespace fs = std::filesystem;

std::string Column::place(size_t row) const {
  return lines.empty() ? fmt::format("{}: row {}", file, row)
                       : fmt::format("{}:{}", file, lines[row]);
}

Columns::Columns(const fs::path& path) : path_(path) {
  std::error_code error;
  if (fs::is_directory(path, error)) {
    for (fs::directory_iterator entry(path, error); !error && entry != fs::directory_iterator();
         entry.increment(error)) {
      std::error_code ignored;
      if (entry->is_regular_file(ignored)) files_.push_back(entry->path().filename().string());
    }
    if (error) throw InputError(fmt::format("{}: cannot read: {}", path.string(), error.message()));
    std::ranges::sort(files_);
    return;
  }
  const std::string bytes = io::read_file(path);
  if (bytes.starts_with("\x93NUMPY") || io::lower_case(path.extension().string()) == ".npy") {
    array_ = io::parse_npy(bytes, path.string());
  } else {
    table_ = io::parse_csv(bytes, path.string());
  }
}

std::optional<Column> Columns::find(const std::string& name) const {
  if (table_ && table_->find_column(name)) {
    return Column{table_->name, table_->column(name), table_->lines};
  }
  const std::string lower = io::lower_case(name);
  std::vector<std::string> found;
  for (const std::string& file : files_) {
    const std::string key = io::lower_case(file);
    if (key == lower + ".npy" || key == lower + ".csv") found.push_back(file);
  }
  if (found.empty()) return std::nullopt;
  if (found.size() > 1) {
    throw InputError(
        fmt::format("{}: {} could be {}; keep one", path_.string(), name, alternatives(found)));
  }
  const Columns file(path_ / found[0]);
  if (file.array_) {
    const auto wide = std::ranges::count_if(file.array_->shape, [](size_t n) { return n != 1; });
    return Column{file.path_.string(), file.array_->values, {}, wide > 1};
  }
  return file.take({name}).front();
}

std::vector<Column> Columns::in_order(const std::vector<std::string>& names) const {
  std::string all;
  for (const std::string& name : names) all += (all.empty() ? "" : ", ") + name;
  std::vector<Column> columns(names.size(), {path_.string(), {}});
  if (table_) {
    if (names.size() != 1 || table_->columns != 1) {
      throw InputError(
          fmt::format("{}: the file has no header; its first line must name the "
                      "columns {}",
                      path_.string(), all));
    }
    for (size_t row = 0; row < table_->rows(); ++row)
      columns[0].values.push_back(table_->at(row, 0));
    columns[0].lines = table_->lines;
    return columns;
  }
  const std::vector<size_t>& shape = array_->shape;
  if (shape.empty() || shape.size() > 2 || (shape.size() == 2 ? shape[1] : 1) != names.size()) {
    throw InputError(fmt::format(
        "{}: the shape is {}, but it must be (rows, {}): one slot a row, and the columns {}",
        path_.string(), io::shape_text(shape), names.size(), all));
  }
  for (size_t i = 0; i < array_->values.size(); ++i) {
    columns[i % names.size()].values.push_back(array_->values[i]);
  }
  return columns;
}

std::vector<Column> Columns::take(const std::vector<std::string>& names) const {
  if (!has_names()) return in_order(names);
  std::vector<Column> columns;
  for (const std::string& name : names) {
    if (std::optional<Column> column = find(name)) {
      columns.push_back(std::move(*column));
      continue;
    }
    if (table_) table_->column(name);  // it names the columns that there are
    throw InputError(fmt::format("{0}: there is no {1}.npy or {1}.csv", path_.string(), name));
  }
  return columns;
}

}  // namespace fhemem::workloads
