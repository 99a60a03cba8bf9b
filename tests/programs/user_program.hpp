#pragma once

#include <fmt/core.h>

#include "fhemem/sw/workloads/workload.hpp"
#include "library/fixtures.hpp"
#include "programs/fixtures.hpp"
#include "scratch_folder.hpp"

// Runs the workload `program` encrypted, with no simulator.
namespace fhemem::programs {

using workloads::Options;
using workloads::Workload;

inline Options options_for(const std::filesystem::path& program,
                           const std::filesystem::path& inputs = {}) {
  Options options;
  options.program = program;
  options.inputs = inputs;
  return options;
}

// The program's own chain, on a ring of 256 slots.
inline ckks::Settings small_ring(const Options& options) {
  ckks::Settings settings = workloads::find("program").preferences(options).ckks;
  settings.log_n = 9;
  return settings;
}

inline std::unique_ptr<Workload> make(const Options& options,
                                      std::optional<ckks::Settings> settings = {}) {
  return workloads::find("program").make(options, settings ? *settings : small_ring(options));
}

struct Outcome {
  Numbers decrypted;
  double error = 0;
  double tolerance = 0;
};

inline Outcome run(const Workload& workload) {
  const workloads::Dataset dataset = workload.load();
  const workloads::Sample sample = dataset.sample(0);
  const Numbers decrypted =
      workload.pick(library::run_encrypted(workload.program(), sample.inputs));
  return {decrypted, workloads::max_abs_error(decrypted, sample.expected),
          dataset.tolerance.value_or(workload.tolerance())};
}

struct UserProgram : testing::Test {
  ScratchFolder folder;

  Options with(const std::string& program, const std::string& inputs = "") {
    return options_for(folder.write("p.fhe", program),
                       inputs.empty() ? "" : folder.write("in.csv", inputs));
  }

  static std::string squarings(int count) {
    std::string text = "x0 = input\n";
    for (int i = 0; i < count; ++i) text += fmt::format("x{} = mul x{} x{}\n", i + 1, i, i);
    return text + fmt::format("output x{}\n", count);
  }
};

}  // namespace fhemem::programs
