#include "fhemem/sw/workloads/program/inputs.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <bit>

#include "fhemem/support/error.hpp"
#include "fhemem/sw/trace/evaluate.hpp"
#include "fhemem/sw/workloads/common/random.hpp"
#include "fhemem/sw/workloads/common/range.hpp"

namespace fhemem::workloads {
namespace {

using ckks::Slots;
using io::Column;

size_t longest(const std::vector<Column>& columns) {
  size_t rows = 0;
  for (const Column& column : columns) rows = std::max(rows, column.values.size());
  return rows;
}

// Rows that are left over would be missed by a rotation, so they must be whole samples.
void check_rows(const ckks::Parameters& parameters, const std::string& file, size_t rows,
                size_t slots, size_t count) {
  const size_t samples = (rows + slots - 1) / slots;
  if (count > samples) {
    throw InputError(
        fmt::format("{}: workload.count is {}, but {} rows at {} a sample make only {}", file,
                    count, rows, slots, samples));
  }
  if (count == samples || rows % slots == 0) return;
  const auto log_n = static_cast<int>(std::bit_width(std::bit_ceil(rows)));
  const bool can_grow = slots == parameters.slots() && log_n <= ckks::max_log_n;
  throw InputError(fmt::format(
      "{}: there are {} rows, but the program has {} slots; set workload.count = {} to take them "
      "as so many samples{}",
      file, rows, slots, samples,
      can_grow ? fmt::format(", or ckks.log_n = {} for a ring that holds them", log_n) : ""));
}

}  // namespace

Intake Intake::of(const programs::Source& source, size_t slots) {
  Intake intake{slots, {}};
  std::vector<Port> all;
  for (const programs::Port& port : source.inputs) all.push_back({port.name, port.zeros});
  for (const programs::Tensor& tensor : source.input_tensors) {
    for (const programs::Tensor::Piece& piece : tensor.pieces) {
      all.at(piece.port).tensor = intake.tensors.size();
      all.at(piece.port).piece = &piece;
    }
    intake.tensors.push_back({tensor.name, tensor.shape});
  }
  const std::vector<bool> live = source.live();
  for (size_t i = 0; i < all.size(); ++i) {
    if (live[source.inputs[i].node]) intake.ports.push_back(all[i]);
  }
  intake.widths = {slots};
  for (const programs::Vector& vector : source.vectors) intake.widths.insert(vector.values.size());
  for (const programs::Matrix& matrix : source.matrices)
    intake.widths.insert({matrix.columns, matrix.rows()});
  intake.widths.erase(1);
  return intake;
}

Inputs::Inputs(Intake intake, std::shared_ptr<io::Columns> columns, uint64_t seed)
    : intake_(std::move(intake)),
      columns_(std::move(columns)),
      seed_(seed),
      shapes_(intake_.tensors) {
  trace::check_held_slots(intake_.ports.size() * intake_.slots);
  if (!columns_) return;
  if (shapes_.empty()) {
    read_ports();
  } else {
    samples_ = io::read_samples(*columns_, shapes_);
  }
}

void Inputs::read_ports() {
  std::vector<std::string> names;
  for (const Intake::Port& port : intake_.ports) {
    if (port.zeros) continue;
    names.push_back(port.name);
    if (std::optional<Column> column = columns_->find(port.name))
      samples_.inputs.push_back(*std::move(column));
  }
  if (samples_.inputs.size() < names.size()) samples_.inputs = unnamed_ports(names);
  if (std::ranges::any_of(samples_.inputs, &Column::is_flattened)) return take_as_rows();
  // One row of a table is one sample, and no column of slots.
  for (Column& column : samples_.inputs) {
    if (column.shape.size() > 1 && column.shape[0] == 1 && !columns_->is_folder())
      return take_as_rows();
  }
  samples_.count =
      std::max<size_t>(1, (longest(samples_.inputs) + intake_.slots - 1) / intake_.slots);
}

std::vector<Column> Inputs::unnamed_ports(const std::vector<std::string>& names) {
  if (columns_->is_folder() || (names.size() > 1 && columns_->has_names())) columns_->refuse(names);
  // A header that lacks the input's name is a slip, unless its columns suit the program.
  if (columns_->has_names() && !intake_.widths.contains(columns_->width())) columns_->refuse(names);
  Column all = columns_->whole();
  if (names.size() == 1 && !all.shape.empty()) return {std::move(all)};
  if (!all.lines.empty() || all.shape.size() != 2 || all.shape[1] != names.size())
    columns_->refuse(names);
  std::vector<Column> columns(names.size(), {all.file, {}, {all.shape[0]}});
  for (size_t i = 0; i < all.values.size(); ++i)
    columns[i % names.size()].values.push_back(all.values[i]);
  return columns;
}

void Inputs::take_as_rows() {
  samples_.count = samples_.inputs[0].shape.empty() ? 1 : samples_.inputs[0].shape[0];
  for (const Intake::Port& port : intake_.ports) {
    if (port.zeros) continue;
    const Column& column = samples_.inputs[shapes_.size()];
    if (column.shape.empty() || column.shape[0] != samples_.count) {
      throw InputError(fmt::format(
          "{}: {} has the shape {}, but with one sample a row, every input must have {} rows",
          column.file, port.name, io::shape_text(column.shape), samples_.count));
    }
    shapes_.push_back({port.name, {column.shape.begin() + 1, column.shape.end()}});
    if (shapes_.back().size() <= intake_.slots) continue;
    throw InputError(fmt::format(
        "{}: {} has the shape {}, so a sample has {} values, but the program has {} slots",
        column.file, port.name, io::shape_text(column.shape), shapes_.back().size(),
        intake_.slots));
  }
  samples_.labels = columns_->labels();
}

size_t Inputs::count() const { return columns_ ? samples_.count : SIZE_MAX; }

size_t Inputs::usual_count() const {
  return columns_ && !shapes_.empty() ? std::min(samples_.count, workloads::usual_count) : 1;
}

void Inputs::admit(const trace::Program& program, Dataset& dataset) const {
  if (!columns_) {
    const auto stored = std::ranges::count_if(
        intake_.ports, [](const Intake::Port& port) { return static_cast<bool>(port.stored); });
    if (stored > 0) dataset.notes.emplace_back("inputs: those that were written with the program");
    if (stored == std::ssize(intake_.ports)) return;
    dataset.synthetic = true;
    dataset.notes.emplace_back("inputs: synthetic, uniform in [-1, 1) from the seed");
    return;
  }
  const std::vector<std::string>& warnings = columns_->warnings();
  dataset.warnings.insert(dataset.warnings.end(), warnings.begin(), warnings.end());
  if (shapes_.empty()) {
    check_rows(program.parameters, columns_->path().string(), longest(samples_.inputs),
               intake_.slots, dataset.count);
    admit_slots(dataset);
  } else {
    dataset.notes.push_back(io::describe(samples_, *columns_, shapes_, dataset.count));
  }
  for (size_t i = 0, next = 0; i < intake_.ports.size(); ++i) {
    const Intake::Port& port = intake_.ports[i];
    if (port.zeros) continue;
    const size_t index = port.piece != nullptr ? port.tensor : next++;
    const Column& column = samples_.inputs[index];
    const size_t taken = dataset.count * (shapes_.empty() ? intake_.slots : shapes_[index].size());
    const long double limit = room(program, program.inputs[i].op);
    for (size_t j = 0; j < std::min(taken, column.values.size()); ++j) {
      if (std::fabs(column.values[j]) < limit) continue;
      throw InputError(fmt::format("{}: {} is {}, but the scale leaves room only below {:.3g}",
                                   column.place(j), port.name, column.values[j], limit));
    }
  }
}

void Inputs::admit_slots(Dataset& dataset) const {
  const size_t rows = longest(samples_.inputs);
  const size_t taken = std::min(rows, dataset.count * intake_.slots);
  dataset.notes.push_back(fmt::format("inputs: {} of the {} rows of {}, one slot a row", taken,
                                      rows, columns_->path().string()));
  auto column = samples_.inputs.begin();
  for (const Intake::Port& port : intake_.ports) {
    if (port.zeros) continue;
    if (const size_t length = column->values.size(); length < taken) {
      dataset.warnings.push_back(fmt::format(
          "{}: {} ends after {} of the {} rows, and is zero from there.",
          length < column->lines.size() ? fmt::format("{}:{}", column->file, column->lines[length])
                                        : column->file,
          port.name, length, rows));
    }
    ++column;
  }
}

std::span<const double> Inputs::values(size_t sample, size_t column) const {
  if (!shapes_.empty()) return samples_.at(sample, column);
  const std::span all(samples_.inputs[column].values);
  const size_t first = std::min(all.size(), sample * intake_.slots);
  return all.subspan(first, std::min(intake_.slots, all.size() - first));
}

std::vector<Slots> Inputs::packed(size_t sample) const {
  Random random(seed_, Random::Purpose::inputs, sample);
  std::vector<std::vector<double>> drawn(shapes_.size());
  for (size_t i = 0; !columns_ && i < shapes_.size(); ++i) {
    drawn[i].resize(shapes_[i].size());
    for (double& value : drawn[i]) value = random.within(1);
  }
  std::vector<Slots> inputs;
  for (const Intake::Port& port : intake_.ports) {
    Slots& slots = inputs.emplace_back(intake_.slots);
    if (port.piece == nullptr) continue;
    const std::span<const double> tensor =
        columns_ ? values(sample, port.tensor) : drawn[port.tensor];
    const std::vector<int64_t>& elements = port.piece->elements;
    for (size_t j = 0; j < slots.size(); ++j) {
      const int64_t element = elements[j % elements.size()];
      if (element != programs::Tensor::none) slots[j] = tensor[static_cast<size_t>(element)];
    }
  }
  return inputs;
}

std::vector<Slots> Inputs::slots(size_t sample) const {
  if (!intake_.tensors.empty()) return packed(sample);
  Random random(seed_, Random::Purpose::inputs, sample);
  std::vector<Slots> inputs;
  size_t column = 0;
  for (const Intake::Port& port : intake_.ports) {
    Slots& slots = inputs.emplace_back(intake_.slots);
    if (port.zeros) continue;
    if (columns_) {
      std::ranges::copy(values(sample, column++), slots.begin());
    } else if (port.stored) {
      slots = port.stored();
    } else {
      for (auto& slot : slots) slot = random.within(1);
    }
  }
  return inputs;
}

std::vector<programs::Length> Inputs::lengths(size_t sample) const {
  std::vector<programs::Length> lengths;
  size_t column = 0;
  for (const Intake::Port& port : intake_.ports) {
    if (!columns_ || !intake_.tensors.empty()) {
      lengths.push_back({intake_.slots, false});
    } else {
      lengths.push_back({port.zeros ? 0 : values(sample, column++).size()});
    }
  }
  return lengths;
}

std::optional<int> Inputs::label(size_t sample) const {
  if (sample >= samples_.labels.size()) return std::nullopt;
  return samples_.labels[sample];
}

decltype(programs::Context::argument) program_arguments(std::shared_ptr<io::Columns> weights,
                                                        std::shared_ptr<io::Columns> inputs) {
  const bool required = weights != nullptr;
  if (!required && !inputs) return {};
  return [required, columns = required ? std::move(weights) : std::move(inputs)](
             const std::string& name, size_t count) -> std::optional<std::vector<double>> {
    if (required && !columns->has_names()) {
      throw InputError(fmt::format(
          "{}: workload.weights must be a CSV with a header, or a folder that holds {}.npy",
          columns->path().string(), name));
    }
    std::optional<Column> column = columns->find(name);
    if (!column && required) columns->refuse({name});
    if (!column) return std::nullopt;
    std::vector<double>& values = column->values;
    const bool padded = std::all_of(values.begin() + std::min<ptrdiff_t>(count, std::ssize(values)),
                                    values.end(), [](double value) { return value == 0; });
    if (column->is_flattened() ? values.size() != count : !padded) {
      throw InputError(fmt::format("{}: there are {} values for {}, which takes {}", column->file,
                                   values.size(), name, count));
    }
    values.resize(count);
    return std::move(values);
  };
}

}  // namespace fhemem::workloads
