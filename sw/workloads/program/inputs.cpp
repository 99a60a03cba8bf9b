#include "fhemem/sw/workloads/program/inputs.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <bit>

#include "fhemem/support/error.hpp"
#include "fhemem/sw/trace/evaluate.hpp"
#include "fhemem/sw/workloads/common/random.hpp"
#include "fhemem/sw/workloads/common/range.hpp"
#include "fhemem/sw/workloads/program/columns.hpp"

namespace fhemem::workloads {
namespace {

using Inputs = std::vector<ckks::Slots>;
using programs::Executable;

void check_range(const trace::Program& program, const trace::Port& port, const Column& column,
                 size_t rows) {
  const long double limit = room(program, port.op);
  for (size_t row = 0; row < std::min(rows, column.values.size()); ++row) {
    if (std::fabs(column.values[row]) < limit) continue;
    throw InputError(fmt::format("{}: {} is {}, but the scale leaves room only below {:.3g}",
                                 column.place(row), port.name, column.values[row], limit));
  }
}

// Rows that are left over would be missed by a rotation, so they must be whole samples.
void check_rows(const Executable& executable, const Options& options, size_t rows) {
  const size_t slots = executable.input_slots;
  const size_t samples = (rows + slots - 1) / slots;
  const std::string file = options.inputs.string();
  if (options.count > samples) {
    throw InputError(
        fmt::format("{}: workload.count is {}, but {} rows at {} a sample make only {}", file,
                    options.count, rows, slots, samples));
  }
  if (options.count == samples || rows % slots == 0) return;
  const auto log_n = static_cast<int>(std::bit_width(std::bit_ceil(rows)));
  const bool can_grow = slots == executable.program.parameters.slots() && log_n <= ckks::max_log_n;
  throw InputError(fmt::format(
      "{}: there are {} rows, but the program has {} slots; set workload.count = {} to take them "
      "as so many samples{}",
      file, rows, slots, samples,
      can_grow ? fmt::format(", or ckks.log_n = {} for a ring that holds them", log_n) : ""));
}

std::function<Inputs(size_t)> read(const Executable& executable, const Options& options,
                                   std::vector<std::string>& notes) {
  const trace::Program& program = executable.program;
  std::vector<std::string> names;
  for (const trace::Port& port : program.inputs) names.push_back(port.name);
  std::vector<Column> columns = Columns(options.inputs).take(names);
  const size_t slots = executable.input_slots;
  size_t rows = 0;
  for (size_t i = 0; i < columns.size(); ++i) {
    if (columns[i].is_flattened) {
      throw InputError(columns[i].file + ": an input has one dimension, but this array has more");
    }
    check_range(program, program.inputs[i], columns[i], options.count * slots);
    rows = std::max(rows, columns[i].values.size());
  }
  check_rows(executable, options, rows);
  notes.push_back(fmt::format("inputs: {} of the {} rows of {}",
                              std::min(rows, options.count * slots), rows,
                              options.inputs.string()));
  for (size_t i = 0; i < columns.size(); ++i) {
    if (columns[i].values.size() >= std::min(rows, options.count * slots)) continue;
    notes.push_back(fmt::format("{} ends after {} of them, and is zero from there", names[i],
                                columns[i].values.size()));
  }
  return [columns = std::move(columns), slots](size_t sample) {
    Inputs inputs(columns.size(), ckks::Slots(slots));
    for (size_t i = 0; i < columns.size(); ++i) {
      const std::vector<double>& values = columns[i].values;
      for (size_t j = 0; j < slots && sample * slots + j < values.size(); ++j) {
        inputs[i][j] = values[sample * slots + j];
      }
    }
    return inputs;
  };
}

}  // namespace

std::function<Inputs(size_t)> program_inputs(const Executable& executable, const Options& options,
                                             Dataset& dataset) {
  trace::check_held_slots(executable.stored.size() * executable.input_slots);
  if (!options.inputs.empty()) return read(executable, options, dataset.notes);

  const auto drawn = std::ranges::count_if(executable.stored, std::logical_not{});
  if (drawn < std::ssize(executable.stored)) {
    dataset.notes.emplace_back("inputs: those that were written with the program");
  }
  if (drawn > 0) {
    dataset.synthetic = true;
    dataset.notes.emplace_back("inputs: synthetic, uniform in [-1, 1) from the seed");
  }
  return [&executable, seed = options.seed](size_t sample) {
    Random random(seed, Random::Purpose::inputs, sample);
    Inputs inputs;
    for (const trace::Generator& stored : executable.stored) {
      ckks::Slots& slots = inputs.emplace_back(stored ? stored() : ckks::Slots());
      while (!stored && slots.size() < executable.input_slots) slots.emplace_back(random.within(1));
    }
    return inputs;
  };
}

decltype(programs::Context::argument) program_arguments(const Options& options) {
  const bool required = !options.weights.empty();
  const std::filesystem::path path = required ? options.weights : options.inputs;
  if (path.empty()) return {};
  return [path, required, columns = std::optional<Columns>()](
             const std::string& name, size_t count) mutable -> std::optional<std::vector<double>> {
    if (!columns) columns.emplace(path);
    if (required && !columns->has_names()) {
      throw InputError(fmt::format(
          "{}: workload.weights must be a CSV with a header, or a folder that holds {}.npy",
          path.string(), name));
    }
    std::optional<Column> column = required ? columns->take({name}).front() : columns->find(name);
    if (!column) return std::nullopt;
    std::vector<double>& values = column->values;
    const bool padded = std::all_of(values.begin() + std::min<ptrdiff_t>(count, std::ssize(values)),
                                    values.end(), [](double value) { return value == 0; });
    if (column->is_flattened ? values.size() != count : !padded) {
      throw InputError(fmt::format("{}: there are {} values for {}, which takes {}", column->file,
                                   values.size(), name, count));
    }
    values.resize(count);
    return std::move(values);
  };
}

}  // namespace fhemem::workloads
