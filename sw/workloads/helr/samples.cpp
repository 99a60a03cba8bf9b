#include "fhemem/sw/workloads/helr/samples.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <set>

#include "fhemem/support/error.hpp"
#include "fhemem/sw/io/csv.hpp"
#include "fhemem/sw/io/csv_cells.hpp"
#include "fhemem/sw/io/file.hpp"
#include "fhemem/sw/workloads/lola_network.hpp"

namespace fhemem::workloads::helr {
namespace {

namespace fs = std::filesystem;

constexpr io::ImageShape image_shape = lola::image_shape;
constexpr Classes sneaker_and_boot = {7, 9};

struct Labelled {
  std::vector<double> labels;
  std::vector<Row> rows;
  std::string form;
  std::vector<std::string> warnings = {};
};

// The largest square of means that leaves room for the bias.
size_t pooled_side(size_t features) {
  size_t side = image_shape.width;
  while (image_shape.width % side != 0 || side * side >= features) --side;
  return side;
}

Labelled from_images(std::string_view bytes, const fs::path& path, size_t features) {
  constexpr int most_classes = 256;
  const io::Images images = io::parse_images(bytes, path, image_shape, most_classes);
  const size_t side = pooled_side(features);
  const size_t cell = image_shape.width / side;
  Labelled data{{}, {}, fmt::format("images at {0}x{0}", side)};
  for (size_t i = 0; i < images.count(); ++i) {
    if (!images.labels[i]) {
      throw InputError(fmt::format(
          "{}: image {} has no label, which training needs; an IDX file's are in the file beside "
          "it that has 'labels' for 'images' in its name",
          path.string(), i));
    }
    data.labels.push_back(*images.labels[i]);
    Row& row = data.rows.emplace_back(side * side);
    const uint8_t* pixel = images.image(i).data();
    for (size_t y = 0; y < image_shape.height; ++y) {
      for (size_t x = 0; x < side; ++x) {
        for (size_t k = 0; k < cell; ++k) row[y / cell * side + x] += *pixel++;
      }
    }
  }
  return data;
}

Labelled from_table(const io::Table& table, size_t features) {
  if (table.columns < 2 || table.columns > features) {
    throw InputError(fmt::format(
        "{}:{}: the row has {} cell(s); with workload.features = {} it must have a label and 1 to "
        "{} features, or a label and {} pixels",
        table.name, table.lines[0], table.columns, features, features - 1, image_shape.size()));
  }
  // Every column counts, so a data frame's index or a lost column must not pass unseen.
  for (size_t i = 0; i < table.header.size(); ++i) {
    if (!table.header[i].empty() && i < table.columns) continue;
    throw InputError(fmt::format(
        "{}:{}: column {} has {}; every column but the label is a feature, so remove it",
        table.name, table.header_line, i + 1,
        i < table.columns ? "no name, as a row index has" : "no values"));
  }
  const size_t label = table.find_column("label").value_or(0);
  Labelled data{{},
                std::vector<Row>(table.rows()),
                fmt::format("rows of {} features", table.columns - 1),
                table.warnings};
  if (table.first_row_counts && table.columns > 2) {
    data.warnings.push_back(fmt::format(
        "{}:{}: this row counts from 0, as the header of a data frame does, and is taken as data.",
        table.name, table.lines[0]));
  }
  for (size_t row = 0; row < table.rows(); ++row) {
    for (size_t column = 0; column < table.columns; ++column) {
      (column == label ? data.labels : data.rows[row]).push_back(table.at(row, column));
    }
  }
  return data;
}

Labelled read(const fs::path& path, size_t features) {
  const std::string bytes = io::read_file(path);
  if (io::is_idx(bytes)) return from_images(bytes, path, features);
  const io::Table table = io::parse_csv(bytes, path.string());
  const bool images = table.columns == image_shape.size() + 1 && table.columns > features;
  return images ? from_images(bytes, path, features) : from_table(table, features);
}

Classes choose_classes(const Labelled& data, std::optional<Classes> classes, const fs::path& path) {
  const std::set<double> found(data.labels.begin(), data.labels.end());
  if (!classes && found.size() != 2) {
    throw InputError(fmt::format(
        "{}: the label, which is the first column or the one named 'label', has {} different "
        "value(s); it must have two, unless workload.classes picks two",
        path.string(), found.size()));
  }
  const Classes chosen = classes.value_or(Classes{*found.begin(), *found.rbegin()});
  for (const double label : chosen) {
    if (found.contains(label)) continue;
    throw InputError(fmt::format("{}: workload.classes names {}, but no sample has that label",
                                 path.string(), label));
  }
  return chosen;
}

void normalise(std::vector<Row>& rows) {
  for (size_t j = 0; j < rows[0].size(); ++j) {
    // The wider type keeps the sum and the range of any finite column finite.
    long double sum = 0;
    double lowest = rows[0][j];
    double highest = lowest;
    for (const Row& row : rows) {
      sum += row[j];
      lowest = std::min(lowest, row[j]);
      highest = std::max(highest, row[j]);
    }
    const long double mean = sum / static_cast<long double>(rows.size());
    const long double range = static_cast<long double>(highest) - lowest;
    for (Row& row : rows) row[j] = range > 0 ? static_cast<double>((row[j] - mean) / range) : 0;
  }
}

}  // namespace

std::optional<Classes> parse_classes(std::string_view text) {
  if (io::trim(text).empty()) return std::nullopt;
  const std::vector<std::string_view> cells = io::csv::split(text, ',', 2);
  if (cells.size() == 2) {
    const auto first = io::csv::parse_number(cells[0]);
    const auto second = io::csv::parse_number(cells[1]);
    if (first && second && std::islessgreater(first->value, second->value)) {
      return Classes{first->value, second->value};
    }
  }
  throw InputError(fmt::format(
      "workload.classes is '{}'; it must be two different labels, such as '3,8'", text));
}

Samples read_samples(const fs::path& inputs, std::optional<Classes> classes, size_t features) {
  const fs::path path = inputs.empty() ? lola::dataset_file("train-images-idx3-ubyte.gz") : inputs;
  if (inputs.empty() && !classes) classes = sneaker_and_boot;
  Labelled data = read(path, features);
  const auto [negative, positive] = choose_classes(data, classes, path);

  Samples samples;
  samples.warnings = std::move(data.warnings);
  std::vector<double> signs;
  for (size_t i = 0; i < data.rows.size(); ++i) {
    if (data.labels[i] != negative && data.labels[i] != positive) continue;
    samples.rows.push_back(std::move(data.rows[i]));
    signs.push_back(data.labels[i] == positive ? 1 : -1);
  }
  normalise(samples.rows);
  for (size_t i = 0; i < signs.size(); ++i) {
    Row& row = samples.rows[i];
    row.insert(row.begin(), 1);
    for (double& x : row) x *= signs[i];
    row.resize(features);
  }
  samples.description = fmt::format("{} {} with the labels {} and {} in {}", signs.size(),
                                    data.form, negative, positive, path.string());
  return samples;
}

}  // namespace fhemem::workloads::helr
