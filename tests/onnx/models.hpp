#pragma once

#include "fhemem/sw/io/npy.hpp"
#include "fhemem/sw/onnx/reader.hpp"
#include "fhemem/sw/workloads/workload.hpp"

// The files of make_models.py.
namespace fhemem::onnx {

inline const std::filesystem::path models = FHEMEM_SOURCE_DIR "/tests/onnx/models";

inline workloads::Options options_for(const std::string& name,
                                      const std::filesystem::path& folder = models) {
  return {.inputs = folder / (name + ".inputs.npy"),
          .weights = {},
          .program = folder / (name + ".onnx"),
          .settings = {},
          .read_model = read_model};
}

// With its default parameters, unless others are given.
inline std::unique_ptr<workloads::Workload> make(const workloads::Options& options,
                                                 std::optional<ckks::Settings> settings = {}) {
  const workloads::Entry& entry = workloads::find("onnx");
  return entry.make(options, settings ? *settings : entry.preferences(options).ckks);
}

inline std::vector<double> runtime_results(const std::string& name, size_t sample,
                                           const std::filesystem::path& folder = models) {
  const io::Array all = io::read_npy(folder / (name + ".expected.npy"));
  const auto row = std::span(all.values).subspan(sample * all.shape[1], all.shape[1]);
  return {row.begin(), row.end()};
}

}  // namespace fhemem::onnx
