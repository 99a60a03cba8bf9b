#include "fhemem/sw/io/samples.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <functional>
#include <numeric>
#include <utility>

#include "fhemem/support/error.hpp"

namespace fhemem::io {
namespace {

using Shape = std::vector<size_t>;

Shape squeezed(Shape shape) {
  std::erase(shape, 1);
  return shape;
}

bool holds_samples(const Shape& given, const TensorShape& input) {
  const Shape all = squeezed(given);
  const Shape one = squeezed(input.shape);
  const Shape flat = squeezed({input.size()});
  if (all == one || all == flat) return true;
  if (given.empty()) return false;
  const Shape rest = squeezed({given.begin() + 1, given.end()});
  return rest == one || rest == flat || (rest.empty() && given[0] % input.size() == 0);
}

void check_shape(const Column& column, const TensorShape& input) {
  if (holds_samples(column.shape, input)) return;
  const Shape all = squeezed(column.shape);
  const Shape one = squeezed(input.shape);
  const bool reordered =
      (all.size() >= one.size() && std::is_permutation(one.rbegin(), one.rend(), all.rbegin())) ||
      (all.size() == 2 && all[0] == input.size());
  throw InputError(fmt::format("{}: the shape is {}, but a sample of {} has the shape {}{}",
                               column.file, shape_text(column.shape), input.name,
                               shape_text(input.shape),
                               reordered ? "; the axes seem to be in another order" : ""));
}

std::vector<Column> side_by_side(const Column& all, std::span<const TensorShape> inputs,
                                 size_t width) {
  const size_t rows = all.values.size() / width;
  std::vector<Column> columns;
  auto from = all.values.begin();
  for (const TensorShape& input : inputs)
    columns.push_back({all.file, {}, {rows, input.size()}, all.lines});
  for (size_t row = 0; row < rows; ++row) {
    for (Column& column : columns) {
      const auto to = from + static_cast<ptrdiff_t>(column.shape[1]);
      column.values.insert(column.values.end(), std::exchange(from, to), to);
    }
  }
  return columns;
}

std::vector<Column> columns_of(Columns& file, std::span<const TensorShape> inputs) {
  std::vector<Column> columns;
  std::vector<std::string> names;
  size_t width = 0;
  for (const TensorShape& input : inputs) {
    names.push_back(input.name);
    width += input.size();
    if (std::optional<Column> column = file.find(input.name)) columns.push_back(*std::move(column));
  }
  // The features x, y and z of an input X are one sample a row, and not its samples in turn.
  const bool is_feature = inputs.size() == 1 && columns.size() == 1 && !file.is_folder() &&
                          columns[0].shape.size() == 1 && width > 1 && file.width() == width;
  if (is_feature) return {file.whole()};
  if (columns.size() == inputs.size()) return columns;
  if (!columns.empty() || file.is_folder() || (file.has_names() && inputs.size() > 1))
    file.refuse(names);
  Column all = file.whole();
  if (inputs.size() == 1) return {std::move(all)};
  if (!all.shape.empty() && all.shape.size() <= 2 && all.shape.back() == width)
    return side_by_side(all, inputs, width);
  throw InputError(fmt::format(
      "{}: the shape is {}, but the {} inputs take rows of {} numbers; or give a folder that holds "
      "{}.npy and so on",
      all.file, shape_text(all.shape), inputs.size(), width, names[0]));
}

}  // namespace

size_t TensorShape::size() const {
  return std::accumulate(shape.begin(), shape.end(), size_t{1}, std::multiplies{});
}

std::span<const double> Samples::at(size_t sample, size_t input) const {
  const std::vector<double>& values = inputs.at(input).values;
  return std::span(values).subspan(sample * (values.size() / count), values.size() / count);
}

Samples read_samples(Columns& columns, std::span<const TensorShape> inputs) {
  Samples samples{0, columns_of(columns, inputs), columns.labels()};
  for (size_t i = 0; i < inputs.size(); ++i) {
    const Column& column = samples.inputs[i];
    check_shape(column, inputs[i]);
    const size_t count = column.values.size() / inputs[i].size();
    if (i > 0 && count != samples.count) {
      throw InputError(fmt::format("{}: {} has {} sample(s), but {} has {}", column.file,
                                   inputs[i].name, count, inputs[0].name, samples.count));
    }
    samples.count = count;
  }
  if (samples.labels.size() != samples.count) samples.labels.clear();
  return samples;
}

std::string describe(const Samples& samples, const Columns& columns,
                     std::span<const TensorShape> inputs, size_t taken) {
  constexpr size_t most_shapes = 4;
  const std::string file = columns.path().string();
  if (taken > samples.count) {
    throw InputError(fmt::format("{}: workload.count is {}, but there are only {} sample(s)", file,
                                 taken, samples.count));
  }
  std::string text = fmt::format("inputs: {} of the {} sample{} of {}", taken, samples.count,
                                 samples.count == 1 ? "" : "s", file);
  for (size_t i = 0; i < std::min(inputs.size(), most_shapes); ++i) {
    text += fmt::format("{} the data for {} has the shape {}", i == 0 ? ";" : ",", inputs[i].name,
                        shape_text(samples.inputs[i].shape));
    if (const std::string& headings = samples.inputs[i].headings; !headings.empty())
      text += fmt::format(", from the columns {} in the file's order", headings);
  }
  return taken < samples.count ? text + "; set workload.count to run more" : text;
}

}  // namespace fhemem::io
