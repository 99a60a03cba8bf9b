#include <fmt/core.h>

#include <algorithm>

#include "fhemem/support/error.hpp"
#include "fhemem/sw/trace/noise.hpp"
#include "fhemem/sw/workloads/built_in.hpp"
#include "fhemem/sw/workloads/common/settings.hpp"
#include "fhemem/sw/workloads/program/inputs.hpp"
#include "fhemem/sw/workloads/program/program_file.hpp"
#include "fhemem/sw/workloads/program/results.hpp"

// A user's own program, from a .fhe or a .mlir file.
namespace fhemem::workloads {
namespace {

// Real noise is a product of two near-Gaussian numbers, whose largest among thousands of slots is
// about twice that of the estimate's uniform ones. The rest is for chance.
constexpr double noise_margin = 32;
// Of a result's largest value. Beyond it, a check would pass results that are of no use.
constexpr double loosest_tolerance = 0x1p-10;

// A result that is exactly zero has no size to go by.
double loosest_for(double largest) { return loosest_tolerance * (largest == 0 ? 1 : largest); }

double largest_of(std::span<const double> values) {
  double largest = 0;
  for (const double value : values) largest = std::max(largest, std::fabs(value));
  return largest;
}

bool keeps_slots_apart(const programs::Source& source) {
  return std::ranges::none_of(source.nodes, [](const programs::Node& node) {
    return node.operation == programs::Operation::rotate ||
           node.operation == programs::Operation::matrix;
  });
}

class UserProgram : public Workload {
 public:
  UserProgram(Options options, const ckks::Settings& settings)
      : options_(std::move(options)),
        tolerance_(real_setting(options_, "tolerance", 0, 1e100)),
        executable_(ProgramFile(options_).compile(settings, circuit_options(options_).rotations)) {}

  const trace::Program& program() const override { return executable_.program; }

  Dataset load() const override {
    Dataset dataset;
    dataset.count = options_.count;
    dataset.synthetic = executable_.synthetic;
    dataset.notes = {"program: " + options_.program.string()};
    dataset.notes.insert(dataset.notes.end(), executable_.notes.begin(), executable_.notes.end());
    const auto inputs = std::make_shared<const Inputs>(intake(), columns(), options_.seed);
    inputs->admit(program(), dataset);

    // Every sample is tried now, so that a bad one is refused before keys are made.
    double noise = 0;
    double largest = 0;
    std::vector<double> sizes;  // of each result
    for (size_t i = 0; i < dataset.count; ++i) {
      const Sample tried = sample(*inputs, i);
      largest = std::max(largest, largest_of(tried.expected));
      sizes.resize(tried.outputs.size());
      for (size_t j = 0; j < sizes.size(); ++j) {
        const Output& output = tried.outputs[j];
        sizes[j] = std::max(
            sizes[j], largest_of(std::span(tried.expected).subspan(output.offset, output.size())));
      }
      if (tolerance_ == 0) noise = std::max(noise, trace::estimate_noise(program(), tried.inputs));
    }
    dataset.tolerance =
        tolerance_ != 0 ? tolerance_ : std::min(noise_margin * noise, loosest_for(largest));
    dataset.sample = [this, inputs, sizes](size_t i) {
      Sample made = sample(*inputs, i);
      for (size_t j = 0; tolerance_ == 0 && j < sizes.size(); ++j)
        made.outputs[j].tolerance = loosest_for(sizes[j]);
      return made;
    };
    if (noise > loosest_for(largest)) {
      dataset.notes.push_back(fmt::format(
          "noise of about {:.2g} is expected: too much for results up to {:.3g}, unless the scale "
          "and the primes are larger",
          noise, largest));
    } else if (largest <= *dataset.tolerance) {
      dataset.notes.emplace_back(
          "no result is larger than the tolerance, so the check shows little");
    }
    return dataset;
  }

  std::vector<double> pick(const std::vector<ckks::Slots>& outputs) const override {
    return pick_results(executable_, outputs);
  }

  // Unless the user gives it, it depends on the data.
  double tolerance() const override { return tolerance_; }

  std::vector<std::string> warnings() const override {
    return executable_.source ? executable_.source->warnings : std::vector<std::string>{};
  }

 private:
  Intake intake() const {
    if (executable_.source) return Intake::of(*executable_.source, executable_.input_slots);
    Intake compiled{executable_.input_slots, {}};
    for (size_t i = 0; i < program().inputs.size(); ++i)
      compiled.ports.push_back({program().inputs[i].name, false, executable_.stored[i]});
    return compiled;
  }

  std::shared_ptr<io::Columns> columns() const {
    if (executable_.source && executable_.source->columns) return executable_.source->columns;
    return options_.inputs.empty() ? nullptr : std::make_shared<io::Columns>(options_.inputs);
  }

  Sample sample(const Inputs& inputs, size_t index) const {
    Sample made{inputs.slots(index), {}, inputs.label(index)};
    const std::vector<programs::Length> lengths = inputs.lengths(index);
    made.outputs = place_results(executable_, lengths);
    try {
      made.expected = pick(executable_.reference(made.inputs));
    } catch (const InputError&) {
      if (index == 0 || !executable_.source || !keeps_slots_apart(*executable_.source)) throw;
      // The last sample may have more padding than the program was fitted to. Where no slot sees
      // another, the first sample's values will do there.
      const std::vector<ckks::Slots> first = inputs.slots(0);
      for (size_t i = 0; i < first.size(); ++i) {
        for (size_t j = lengths[i].slots; j < first[i].size(); ++j) made.inputs[i][j] = first[i][j];
      }
      made.expected = pick(executable_.reference(made.inputs));
    }
    return made;
  }

  Options options_;
  double tolerance_;
  programs::Executable executable_;
};

// Those of a program with one product, for a scenario that names no file.
ckks::Settings plain_defaults() {
  ckks::Settings settings;
  settings.log_n = 13;
  settings.dnum = 2;
  settings.q_bits = {60, 40};
  return settings;
}

}  // namespace

Entry program_entry() {
  return {"program",
          "A program of your own, from a .fhe or a .mlir file",
          plain_defaults(),
          {{"function", "", "The function of an MLIR file to run; empty chooses"},
           {"bound", "0.0", "Largest value that bootstraps expect; 0 for the program's own"},
           {"tolerance", "0.0", "Largest error that passes the check; 0 works it out"},
           {"output_levels", "0", "Levels that every output keeps at least, to hold larger values"},
           hoisting_setting()},
          [](const Options& options, const ckks::Settings& settings) {
            return std::make_unique<UserProgram>(options, settings);
          },
          [](const Options& options) {
            return options.program.empty() ? Preferences{plain_defaults()}
                                           : ProgramFile(options).preferences();
          },
          true};
}

}  // namespace fhemem::workloads
