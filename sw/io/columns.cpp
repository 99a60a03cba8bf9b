#include "fhemem/sw/io/columns.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <map>

#include "fhemem/support/error.hpp"
#include "fhemem/support/wording.hpp"
#include "fhemem/sw/io/file.hpp"
#include "fhemem/sw/io/grid.hpp"

namespace fhemem::io {

namespace fs = std::filesystem;

namespace {

std::optional<size_t> label_column(const Table& table) {
  for (size_t i = 0; table.columns > 1 && i < std::min(table.header.size(), table.columns); ++i) {
    const std::string name = lower_case(table.header[i]);
    if (name == "label" || name == "target" || name == "class") return i;
  }
  return std::nullopt;
}

std::optional<Column> numbered_columns(const Table& table, const std::string& name) {
  const std::string prefix = lower_case(name) + '_';
  std::map<std::string, size_t> places;
  for (size_t i = 0; i < table.header.size(); ++i) {
    const std::string key = lower_case(table.header[i]);
    if (!key.starts_with(prefix) || key.size() == prefix.size() ||
        key.find_first_not_of("0123456789", prefix.size()) != std::string::npos) {
      continue;
    }
    if (places.emplace(key.substr(prefix.size()), i).second) continue;
    throw InputError(fmt::format("{}:{}: two columns are named '{}'", table.name, table.header_line,
                                 table.header[i]));
  }
  if (places.empty()) return std::nullopt;
  std::vector<size_t> order;
  for (size_t number = places.contains("0") ? 0 : 1; order.size() < places.size(); ++number) {
    const auto place = places.find(std::to_string(number));
    if (place == places.end()) {
      throw InputError(fmt::format("{}:{}: the numbered columns lack {}_{}", table.name,
                                   table.header_line, name, number));
    }
    order.push_back(place->second);
  }
  Column column{table.name, {}, {table.rows(), order.size()}, table.lines};
  for (size_t row = 0; row < table.rows(); ++row) {
    for (const size_t index : order) column.values.push_back(table.at(row, index));
  }
  return column;
}

}  // namespace

std::string Column::place(size_t index) const {
  if (lines.empty()) {
    return shape.size() > 1 ? fmt::format("{}: element {}", file, index_text(index, shape))
                            : fmt::format("{}: row {}", file, index);
  }
  return fmt::format("{}:{}", file, lines[index / (values.size() / shape[0])]);
}

bool Column::is_flattened() const {
  return std::ranges::count_if(shape, [](size_t extent) { return extent != 1; }) > 1;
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
  const std::string bytes = read_file(path);
  if (bytes.starts_with("\x93NUMPY") || lower_case(path.extension().string()) == ".npy") {
    array_ = parse_npy(bytes, path.string());
    if (array_->values.empty()) {
      throw InputError(fmt::format("{}: the shape is {}, so the array is empty", path.string(),
                                   shape_text(array_->shape)));
    }
  } else {
    table_ = parse_csv(bytes, path.string());
    warn(table_->warnings);
  }
}

void Columns::warn(const std::vector<std::string>& warnings) {
  for (const std::string& warning : warnings) {
    if (std::ranges::find(warnings_, warning) == warnings_.end()) warnings_.push_back(warning);
  }
}

std::optional<Column> Columns::find(const std::string& name) {
  if (!table_) return find_in_folder(name);
  if (!table_->find_column(name)) return numbered_columns(*table_, name);
  Column column{table_->name, table_->column(name), {}, table_->lines};
  column.shape = {column.values.size()};
  return column;
}

std::optional<Column> Columns::find_in_folder(const std::string& name) {
  const std::string lower = lower_case(name);
  std::vector<std::string> found;
  for (const std::string& file : files_) {
    const std::string key = lower_case(file);
    if (key == lower + ".npy" || key == lower + ".csv") found.push_back(file);
  }
  if (found.empty()) return std::nullopt;
  if (found.size() > 1) {
    throw InputError(
        fmt::format("{}: {} could be {}; keep one", path_.string(), name, alternatives(found)));
  }
  Columns file(path_ / found[0]);
  std::optional<Column> column = file.find(name);
  if (!column) column = file.whole();
  warn(file.warnings_);
  return column;
}

Column Columns::whole() {
  if (array_) return {path_.string(), array_->values, array_->shape};
  Grid grid = grid_of(table_.value(), label_column(*table_));
  warn(grid.warnings);
  Column all{path_.string(), std::move(grid.array.values), grid.array.shape, std::move(grid.lines)};
  if (const std::vector<size_t> taken = data_columns(*table_, label_column(*table_));
      has_names() && taken.size() > 1 && taken.back() < table_->header.size()) {
    all.headings = fmt::format("'{:.40}' to '{:.40}'", table_->header[taken.front()],
                               table_->header[taken.back()]);
  }
  return all;
}

size_t Columns::width() const { return data_columns(table_.value(), label_column(*table_)).size(); }

std::vector<int> Columns::labels() const {
  const std::optional<size_t> index = table_ ? label_column(*table_) : std::nullopt;
  if (!index) return {};
  const std::vector<double>& values = table_->cells[*index].values;
  const auto is_class = [](double x) { return x == std::floor(x) && std::fabs(x) < 1e9; };
  if (values.size() != table_->rows() || !std::ranges::all_of(values, is_class)) return {};
  return {values.begin(), values.end()};
}

void Columns::refuse(const std::vector<std::string>& names) {
  std::string all;
  for (const std::string& name : names) all += (all.empty() ? "" : ", ") + name;
  for (const std::string& name : names) {
    if (array_ || find(name)) continue;
    if (is_folder())
      throw InputError(fmt::format("{0}: there is no {1}.npy or {1}.csv", path_.string(), name));
    if (!table_->header.empty()) table_->column(name);  // it names the columns that there are
  }
  if (!array_) {
    throw InputError(
        fmt::format("{}: the file has no header; its first line must name the columns {}",
                    path_.string(), all));
  }
  throw InputError(fmt::format(
      "{}: the shape is {}, but it must be (rows, {}): one slot a row, and the columns {}. For one "
      "sample a row, give a folder with a file for each",
      path_.string(), shape_text(array_->shape), names.size(), all));
}

}  // namespace fhemem::io
