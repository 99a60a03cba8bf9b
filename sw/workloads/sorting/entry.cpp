#include <fmt/core.h>

#include <algorithm>

#include "fhemem/support/error.hpp"
#include "fhemem/sw/io/grid.hpp"
#include "fhemem/sw/workloads/built_in.hpp"
#include "fhemem/sw/workloads/common/packed.hpp"
#include "fhemem/sw/workloads/common/random.hpp"
#include "fhemem/sw/workloads/common/settings.hpp"
#include "fhemem/sw/workloads/sorting/program.hpp"

namespace fhemem::workloads {
namespace {

struct Interval {
  double lowest = 0;
  double highest = 1;

  double width() const { return highest - lowest; }
  double middle() const { return (lowest + highest) / 2; }
};

Interval read_interval(const Options& options) {
  constexpr double limit = 1e15;
  const Interval interval{real_setting(options, "lowest", -limit, limit),
                          real_setting(options, "highest", -limit, limit)};
  if (interval.lowest >= interval.highest) {
    throw InputError(fmt::format("workload.lowest is {}; it must be below workload.highest, {}",
                                 interval.lowest, interval.highest));
  }
  return interval;
}

std::vector<double> read_values(const io::Table& table, Interval interval) {
  const std::optional<size_t> named = table.find_column("value");
  if (!named && table.columns > 1 && table.rows() > 1) {
    throw InputError(fmt::format(
        "{}: there are {} rows of {} columns; the values must be one row, one column, or the "
        "column named 'value', which also lets decimal commas be told from separators",
        table.name, table.rows(), table.columns));
  }
  std::vector<double> values;
  const size_t rows = named ? table.column("value").size() : table.rows();
  for (size_t row = 0; row < rows; ++row) {
    for (size_t column = 0; column < (named ? 1 : table.columns); ++column) {
      const double value = values.emplace_back(table.at(row, named.value_or(column)));
      if (value >= interval.lowest && value <= interval.highest) continue;
      throw InputError(
          fmt::format("{}:{}: the value {} is outside {} to {}, where the comparison holds; set "
                      "workload.lowest and workload.highest",
                      table.name, table.lines[row], value, interval.lowest, interval.highest));
    }
  }
  return values;
}

std::vector<double> draw_values(size_t size, Interval interval, Random random) {
  std::vector<double> values(size);
  for (size_t i = 0; i < size; ++i) {
    values[i] = i % 8 == 7 ? values[random.below(i)]
                           : interval.lowest + random.fraction() * interval.width();
  }
  return values;
}

std::vector<sorting::Stage> read_stages(const Options& options, size_t size) {
  std::vector<sorting::Stage> stages = sorting::network(size);
  const size_t count = count_setting(options, "stages", 0, stages.size());
  if (count != 0) stages.resize(count);
  return stages;
}

void apply_stages(const std::vector<sorting::Stage>& stages, std::vector<double>& values) {
  for (const auto& [run, distance] : stages) {
    for (size_t j = 0; j < values.size(); ++j) {
      if ((j & distance) == 0 && (values[j] > values[j + distance]) == ((j & run) == 0)) {
        std::swap(values[j], values[j + distance]);
      }
    }
  }
}

class Sorting : public Workload {
 public:
  Sorting(Options options, const ckks::Settings& settings)
      : options_(std::move(options)),
        size_(power_of_two_setting(options_, "size", 2, size_t{1} << (ckks::max_log_n - 1))),
        interval_(read_interval(options_)),
        stages_(read_stages(options_, size_)),
        program_(sorting::record(Circuit(ckks::Parameters(settings), circuit_options(options_)),
                                 size_, stages_,
                                 sorting::comparison(count_setting(options_, "g_count", 0, 16),
                                                     count_setting(options_, "f_count", 1, 16)))) {
    refuse_path(options_.weights, "workload.weights", "sorting");
    refuse_path(options_.program, "workload.program", "sorting");
  }

  const trace::Program& program() const override { return program_; }

  Dataset load() const override {
    Dataset dataset;
    dataset.count = options_.count;
    dataset.synthetic = options_.inputs.empty();
    if (dataset.synthetic) {
      dataset.notes = {fmt::format(
          "values: {} synthetic, uniform from {} to {} from the seed; every eighth is a repeat",
          size_, interval_.lowest, interval_.highest)};
      dataset.sample = [this](size_t i) {
        return sample(draw_values(size_, interval_, {options_.seed, Random::Purpose::inputs, i}));
      };
    } else {
      dataset.sample = [this, values = read_file(dataset)](size_t i) {
        const auto part = std::span(values).subspan(i * size_, size_);
        return sample({part.begin(), part.end()});
      };
    }
    return dataset;
  }

  std::vector<double> pick(const std::vector<ckks::Slots>& outputs) const override {
    std::vector<double> values = real_parts(outputs.at(0), size_);
    for (double& value : values) value = value * interval_.width() + interval_.middle();
    return values;
  }

  double tolerance() const override { return 0x1p-10 * interval_.width(); }

 private:
  // Exactly the values of all the samples.
  std::vector<double> read_file(Dataset& dataset) const {
    const io::Table table = io::read_csv(options_.inputs);
    dataset.warnings = table.warnings;
    std::vector<std::string>& notes = dataset.notes;
    std::vector<double> values = read_values(table, interval_);
    if (table.header.empty())
      std::ranges::copy(io::grid_of(table).warnings, std::back_inserter(dataset.warnings));
    const size_t needed = (values.size() + size_ - 1) / size_;
    if (needed != options_.count) {
      throw InputError(fmt::format(
          "{}: its {} values make {} list(s) of workload.size = {}, but workload.count is {}; "
          "change one of the two",
          table.name, values.size(), needed, size_, options_.count));
    }
    notes.push_back(fmt::format("values: the {} of {}", values.size(), table.name));
    if (const size_t missing = needed * size_ - values.size(); missing > 0) {
      notes.push_back(fmt::format("padding: the last {} outputs are copies of workload.highest, {}",
                                  missing, interval_.highest));
    }
    values.resize(needed * size_, interval_.highest);
    return values;
  }

  Sample sample(std::vector<double> values) const {
    Sample result;
    ckks::Slots& slots = result.inputs.emplace_back();
    for (const double value : values) {
      slots.emplace_back((value - interval_.middle()) / interval_.width());
    }
    if (stages_.size() == sorting::network(size_).size()) {
      std::ranges::sort(values);
    } else {
      apply_stages(stages_, values);
    }
    result.expected = std::move(values);
    return result;
  }

  Options options_;
  size_t size_;
  Interval interval_;
  std::vector<sorting::Stage> stages_;
  trace::Program program_;
};

}  // namespace

Entry sorting_entry() {
  return {"sorting",
          "Sort encrypted values with a bitonic network",
          library::bootstrap_settings(),
          {{"size", "16384", "Values in a list, a power of two"},
           {"lowest", "0.0", "No value is below this"},
           {"highest", "1.0", "No value is above this"},
           {"g_count", "8", "How often a comparison applies g, which separates close values"},
           {"f_count", "4", "How often it then applies f, which sharpens the result"},
           {"stages", "0", "Stop after so many stages of the network; 0 for all"},
           hoisting_setting()},
          [](const Options& options, const ckks::Settings& settings) {
            return std::make_unique<Sorting>(options, settings);
          }};
}

}  // namespace fhemem::workloads
