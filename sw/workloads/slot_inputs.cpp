#include "fhemem/sw/workloads/slot_inputs.hpp"

#include <fmt/core.h>

#include <cmath>
#include <random>

#include "fhemem/support/error.hpp"
#include "fhemem/sw/io/csv.hpp"
#include "fhemem/sw/workloads/common/range.hpp"

namespace fhemem::workloads {
namespace {

using Inputs = std::vector<ckks::Slots>;

Inputs draw(const trace::Program& program, uint64_t seed, uint64_t sample) {
  // The engine and seed_seq are the same in every standard library; distributions are not.
  std::seed_seq sequence{seed, seed >> 32, sample};
  std::mt19937_64 random(sequence);
  Inputs inputs(program.inputs.size(), ckks::Slots(program.parameters.slots()));
  for (ckks::Slots& slots : inputs) {
    for (auto& slot : slots) slot = static_cast<double>(random() >> 11) * 0x1p-52 - 1;
  }
  return inputs;
}

// The columns of a file, cut to the samples that are taken.
class Columns {
 public:
  Columns(const trace::Program& program, const Options& options, const Limit& limit,
          Dataset& dataset)
      : slots_(program.parameters.slots()) {
    io::Table table = io::read_csv(options.inputs);
    size_t longest = 0;
    for (const trace::Port& port : program.inputs) {
      longest = std::max(longest, columns_.emplace_back(table.column(port.name)).size());
    }
    dataset.warnings = table.warnings;
    name_ = table.name;
    lines_ = std::move(table.lines);
    const size_t samples = (longest + slots_ - 1) / slots_;
    if (options.count > samples) {
      throw InputError(
          fmt::format("{}: workload.count is {}, but {} rows at {} a sample make only {}", name_,
                      options.count, longest, slots_, samples));
    }
    const size_t rows = std::min(longest, options.count * slots_);
    dataset.notes.push_back(fmt::format("inputs: {} of the {} rows of {}", rows, longest, name_));
    for (size_t i = 0; i < columns_.size(); ++i) {
      const trace::Port& port = program.inputs[i];
      columns_[i].resize(std::min(rows, columns_[i].size()));
      if (columns_[i].size() < rows) {
        dataset.warnings.push_back(
            fmt::format("{}:{}: {} ends after {} of the {} rows, and is zero from there.", name_,
                        lines_[columns_[i].size()], port.name, columns_[i].size(), longest));
      }
      check_range(columns_[i], port.name, room(program, port.op), limit);
    }
  }

  Inputs operator()(size_t sample) const {
    Inputs inputs(columns_.size(), ckks::Slots(slots_));
    for (size_t i = 0; i < columns_.size(); ++i) {
      for (size_t j = 0; j < slots_ && sample * slots_ + j < columns_[i].size(); ++j) {
        inputs[i][j] = columns_[i][sample * slots_ + j];
      }
    }
    return inputs;
  }

  std::string place(size_t sample, size_t slot) const {
    const size_t row = sample * slots_ + slot;
    return row < lines_.size() ? fmt::format("{}:{}", name_, lines_[row]) : name_;
  }

 private:
  void check_range(std::span<const double> column, const std::string& name, long double capacity,
                   const Limit& limit) const {
    for (size_t row = 0; row < column.size(); ++row) {
      const double size = std::fabs(column[row]);
      if (size <= limit.size && size < capacity) continue;
      throw InputError(fmt::format(
          "{}: {} is {}, but {}", place(0, row), name, column[row],
          size > limit.size ? limit.reason
                            : fmt::format("the scale leaves room only below {:.3g}", capacity)));
    }
  }

  size_t slots_;
  std::string name_;
  std::vector<size_t> lines_;
  std::vector<std::vector<double>> columns_;
};

}  // namespace

Dataset slot_inputs(const trace::Program& program, const Options& options, Reference reference,
                    const Limit& limit, ResultCheck check) {
  Dataset dataset;
  dataset.count = options.count;
  dataset.synthetic = options.inputs.empty();
  std::shared_ptr<const Columns> file;
  if (dataset.synthetic) {
    dataset.notes.emplace_back("inputs: synthetic, uniform in [-1, 1) from the seed");
  } else {
    file = std::make_shared<const Columns>(program, options, limit, dataset);
  }
  const bool check_now = file && check;
  dataset.sample = [&program, seed = options.seed, file, reference = std::move(reference),
                    check = std::move(check)](size_t i) {
    Sample sample;
    sample.inputs = file ? (*file)(i) : draw(program, seed, i);
    sample.expected = reference(sample.inputs);
    if (const std::optional<SlotFault> fault = check ? check(sample.expected) : std::nullopt) {
      throw InputError(fmt::format(
          "{}: {}", file ? file->place(i, fault->slot) : "synthetic inputs", fault->cause));
    }
    return sample;
  };
  for (size_t i = 0; check_now && i < dataset.count; ++i) dataset.sample(i);
  return dataset;
}

}  // namespace fhemem::workloads
