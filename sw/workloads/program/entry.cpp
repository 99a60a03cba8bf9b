#include <fmt/core.h>

#include <algorithm>

#include "fhemem/support/error.hpp"
#include "fhemem/sw/io/file.hpp"
#include "fhemem/sw/programs/compile.hpp"
#include "fhemem/sw/programs/defaults.hpp"
#include "fhemem/sw/programs/mlir/reader.hpp"
#include "fhemem/sw/programs/text/listing.hpp"
#include "fhemem/sw/programs/text/source_text.hpp"
#include "fhemem/sw/trace/noise.hpp"
#include "fhemem/sw/workloads/built_in.hpp"
#include "fhemem/sw/workloads/common/settings.hpp"
#include "fhemem/sw/workloads/program/inputs.hpp"

// A user's own program, from a .fhe or a .mlir file.
namespace fhemem::workloads {
namespace {

// Real noise is a product of two near-Gaussian numbers, whose largest among thousands of slots is
// about twice that of the estimate's uniform ones. The rest is for chance.
constexpr double noise_margin = 32;
// Of the largest result, or of 1. Beyond it, a check would pass results that are of no use.
constexpr double loosest_tolerance = 0x1p-6;

class ProgramFile {
 public:
  explicit ProgramFile(const Options& options)
      : context_(programs::context_of(options.program)), source_(options.source) {
    if (options.program.empty()) {
      throw InputError("the workload program needs workload.program, a .fhe or a .mlir file");
    }
    if (source_) return;
    text_ = io::read_text(options.program, programs::max_program_bytes);
    is_mlir_ = programs::is_mlir(options.program);
    context_.function = io::trim(options.settings.at("function"));
    context_.bound = real_setting(options, "bound", 0, programs::max_bound);
    context_.seed = options.seed;
    if (is_mlir_) {
      context_.argument = program_arguments(options);
      return;
    }
    refuse_path(options.weights, "workload.weights", "a .fhe program");
    refuse_path(context_.function, "workload.function", "a .fhe program");
    head_ = programs::read_listing_head(text_, context_);
    if (head_ && (context_.bound != 0 || boolean_setting(options, "hoisting"))) {
      throw InputError(
          fmt::format("{}: the program is already compiled, so workload.{} would have no effect",
                      context_.name, context_.bound != 0 ? "bound" : "hoisting"));
    }
  }

  Preferences preferences() const {
    if (head_) return {head_->settings, head_->has_data};
    const auto read = source();
    return {programs::default_settings(*read), true, read};
  }

  programs::Executable compile(const ckks::Settings& settings, library::Rotations rotations) const {
    if (head_) return programs::read_listing(text_, context_, settings);
    return programs::compile(source(), ckks::Parameters(settings), rotations);
  }

 private:
  std::shared_ptr<const programs::Source> source() const {
    if (source_) return source_;
    return std::make_shared<programs::Source>(is_mlir_ ? programs::read_mlir(text_, context_)
                                                       : programs::read_source(text_, context_));
  }

  programs::Context context_;
  std::shared_ptr<const programs::Source> source_;
  std::string text_;
  bool is_mlir_ = false;
  std::optional<programs::ListingHead> head_;
};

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
    dataset.sample = [this, inputs = program_inputs(executable_, options_, dataset)](size_t i) {
      Sample sample;
      sample.inputs = inputs(i);
      sample.expected = pick(executable_.reference(sample.inputs));
      return sample;
    };

    // Every sample is tried now, so that a bad one is refused before keys are made.
    double noise = 0;
    double largest = 0;
    for (size_t i = 0; i < dataset.count; ++i) {
      const Sample sample = dataset.sample(i);
      if (i == 0) describe_outputs(sample.expected, dataset.notes);
      for (const double value : sample.expected) largest = std::max(largest, std::fabs(value));
      if (tolerance_ == 0) noise = std::max(noise, trace::estimate_noise(program(), sample.inputs));
    }
    const double loosest = loosest_tolerance * std::max(largest, 1.0);
    dataset.tolerance = tolerance_ != 0 ? tolerance_ : std::min(noise_margin * noise, loosest);
    if (noise_margin * noise > loosest) {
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

  // Output by output: the real parts, and then the imaginary ones if there can be any.
  std::vector<double> pick(const std::vector<ckks::Slots>& outputs) const override {
    std::vector<double> values;
    for (size_t i = 0; i < outputs.size(); ++i) {
      const auto slots = std::span(outputs[i]).first(executable_.output_slots);
      for (const auto& slot : slots) values.push_back(slot.real());
      if (!executable_.complex.at(i)) continue;
      for (const auto& slot : slots) values.push_back(slot.imag());
    }
    return values;
  }

  // Unless the user gives it, it depends on the data.
  double tolerance() const override { return tolerance_; }

 private:
  void describe_outputs(std::span<const double> values, std::vector<std::string>& notes) const {
    constexpr size_t most_outputs = 4;
    constexpr size_t most_slots = 5;
    const size_t slots = executable_.output_slots;
    const std::vector<trace::Port>& ports = program().outputs;
    for (size_t i = 0; i < std::min(ports.size(), most_outputs); ++i) {
      std::string note = fmt::format("output {}, {}{} slots, unencrypted:", ports[i].name, slots,
                                     executable_.complex[i] ? " complex" : "");
      for (const double value : values.first(std::min(slots, most_slots))) {
        note += fmt::format(" {:.6g}", value + 0.0);
      }
      notes.push_back(slots > most_slots ? note + " ..." : note);
      values = values.subspan(executable_.complex[i] ? 2 * slots : slots);
    }
    if (ports.size() > most_outputs) {
      notes.push_back(fmt::format("and {} more outputs", ports.size() - most_outputs));
    }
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
