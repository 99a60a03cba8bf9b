#pragma once

#include <algorithm>
#include <cmath>

#include "fhemem/sw/library/levels.hpp"
#include "fhemem/sw/programs/compile.hpp"
#include "fhemem/sw/programs/context.hpp"
#include "fhemem/sw/programs/defaults.hpp"
#include "fhemem/sw/trace/noise.hpp"
#include "target.hpp"

// What the targets for the two kinds of program share.
namespace fhemem::fuzz {

// Limits that are quick to reach.
inline programs::Context small_context() {
  return {.name = "fuzz", .limits = {.operations = 400, .numbers = 1 << 13, .steps = 1 << 12}};
}

inline std::vector<ckks::Slots> inputs_for(const programs::Executable& executable) {
  std::vector<ckks::Slots> inputs(executable.stored.size(), ckks::Slots(executable.input_slots));
  double angle = 0;
  for (ckks::Slots& slots : inputs) {
    for (auto& slot : slots) slot = std::sin(++angle);
  }
  return inputs;
}

// The compiled trace must give what the program's definition gives, to within the check's
// tolerance.
inline void compile_and_compare(const programs::Source& source) {
  constexpr size_t longest = 600;
  static const ckks::Parameters ring(library::bootstrap_settings(ckks::min_log_n));
  require(programs::default_settings(source).log_n <= ckks::max_log_n, "the default ring exists");
  const auto executable = attempt([&] { return programs::compile(source, ring); });
  if (!executable || executable->program.ops.size() > longest) return;
  const std::vector<ckks::Slots> inputs = inputs_for(*executable);
  const auto expected = attempt([&] { return executable->reference(inputs); });
  if (!expected) return;

  const std::vector<ckks::Slots> traced = trace::evaluate(executable->program, inputs);
  double error = 0;
  for (size_t i = 0; i < traced.size(); ++i) {
    for (size_t j = 0; j < executable->output_slots; ++j) {
      const double difference = std::abs(traced[i][j] - (*expected)[i][j]);
      error = std::isnan(difference) ? HUGE_VAL : std::max(error, difference);
    }
  }
  require(error < 1e-9 || error <= 32 * trace::estimate_noise(executable->program, inputs),
          "the trace computes the program");
}

}  // namespace fhemem::fuzz
