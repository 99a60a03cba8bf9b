#include "fhemem/sw/workloads/program/program_file.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "fhemem/support/error.hpp"
#include "fhemem/sw/io/file.hpp"
#include "fhemem/sw/programs/calibration.hpp"
#include "fhemem/sw/programs/compile.hpp"
#include "fhemem/sw/programs/defaults.hpp"
#include "fhemem/sw/programs/mlir/reader.hpp"
#include "fhemem/sw/programs/text/source_text.hpp"
#include "fhemem/sw/workloads/built_in.hpp"
#include "fhemem/sw/workloads/common/settings.hpp"
#include "fhemem/sw/workloads/program/inputs.hpp"

namespace fhemem::workloads {
namespace {

using programs::Source;

// A run without data needs no inputs, so a fault in them waits until they are loaded. That reads
// the file again, which a pipe does not allow.
std::shared_ptr<io::Columns> open_inputs(const std::filesystem::path& path, bool needed) {
  if (path.empty()) return nullptr;
  try {
    return std::make_shared<io::Columns>(path);
  } catch (const InputError&) {
    std::error_code ignored;
    if (needed || std::filesystem::is_other(path, ignored)) throw;
    return nullptr;
  }
}

int output_levels(const Options& options) {
  return static_cast<int>(count_setting(options, "output_levels", 0, programs::max_output_levels));
}

// Returns how many samples to take.
size_t fit_to_inputs(Source& source, const Options& options) {
  const size_t slots = source.slots != 0
                           ? source.slots
                           : size_t{1} << (programs::default_settings(source).log_n - 1);
  try {
    const Inputs inputs(Intake::of(source, slots), source.columns, options.seed);
    const std::vector<programs::Length> lengths =
        programs::lengths_of(source, slots, inputs.lengths(0));
    for (std::string& warning : programs::shape_warnings(source, lengths))
      source.warnings.push_back(std::move(warning));
    if (!source.series.empty()) {
      programs::calibrate(source, slots, lengths,
                          std::min(inputs.count(), std::max(options.count, inputs.usual_count())),
                          [&](size_t sample) { return inputs.slots(sample); });
    }
    return inputs.usual_count();
  } catch (const InputError&) {
    return 1;  // loading the inputs reports it, unless a larger ring takes them
  }
}

}  // namespace

ProgramFile::ProgramFile(const Options& options)
    : context_(programs::context_of(options.program)),
      source_(std::static_pointer_cast<const Source>(options.source)) {
  if (options.program.empty()) {
    throw InputError("the workload program needs workload.program, a .fhe or a .mlir file");
  }
  if (source_) return;
  text_ = io::read_text(options.program, programs::max_program_bytes);
  context_.function = io::trim(options.settings.at("function"));
  context_.bound = real_setting(options, "bound", 0, programs::max_bound);
  context_.seed = options.seed;
  const bool is_mlir = programs::is_mlir(options.program);
  if (!is_mlir) {
    refuse_path(options.weights, "workload.weights", "a .fhe program");
    refuse_path(context_.function, "workload.function", "a .fhe program");
    head_ = programs::read_listing_head(text_, context_);
  }
  if (!head_) {
    read_source(options, is_mlir);
    return;
  }
  const char* const idle = context_.bound != 0                    ? "bound"
                           : boolean_setting(options, "hoisting") ? "hoisting"
                           : output_levels(options) != 0          ? "output_levels"
                                                                  : nullptr;
  if (idle == nullptr) return;
  throw InputError(
      fmt::format("{}: the program is already compiled, so workload.{} would have no effect",
                  context_.name, idle));
}

void ProgramFile::read_source(const Options& options, bool is_mlir) {
  std::shared_ptr<io::Columns> inputs =
      open_inputs(options.inputs, is_mlir && options.weights.empty());
  const std::shared_ptr<io::Columns> weights = open_inputs(options.weights, true);
  context_.argument = program_arguments(weights, inputs);
  const auto source = std::make_shared<Source>(is_mlir ? programs::read_mlir(text_, context_)
                                                       : programs::read_source(text_, context_));
  source->columns = std::move(inputs);
  if (weights) {
    source->warnings.insert(source->warnings.end(), weights->warnings().begin(),
                            weights->warnings().end());
  }
  for (programs::Port& port : source->outputs)
    port.levels = std::max(port.levels, output_levels(options));
  count_ = fit_to_inputs(*source, options);
  source_ = source;
}

Preferences ProgramFile::preferences() const {
  if (head_) return {head_->settings, head_->has_data};
  return {programs::default_settings(*source_), true, source_, count_};
}

programs::Executable ProgramFile::compile(const ckks::Settings& settings,
                                          library::Rotations rotations) const {
  if (head_) return programs::read_listing(text_, context_, settings);
  const ckks::Parameters parameters(settings);
  try {
    return programs::compile(source_, parameters, rotations);
  } catch (const InputError&) {
    // A chain of the user's own may hold the program only as it is written.
    if (std::ranges::none_of(source_->series, &programs::Series::calibrated)) throw;
    Source plain = *source_;
    programs::forget_intervals(plain);
    return programs::compile(std::move(plain), parameters, rotations);
  }
}

}  // namespace fhemem::workloads
