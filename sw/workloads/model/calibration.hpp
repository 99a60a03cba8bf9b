#pragma once

#include "fhemem/sw/io/samples.hpp"
#include "fhemem/sw/workloads/network/activations.hpp"
#include "fhemem/sw/workloads/workload.hpp"

namespace fhemem::workloads {

// A network's inputs, from workload.inputs or else from the seed.
class ModelInputs {
 public:
  ModelInputs(const network::Network& net, const Options& options);

  bool synthetic() const { return !columns_; }
  size_t count() const { return columns_ ? samples_.count : SIZE_MAX; }
  bool has_labels() const { return !samples_.labels.empty(); }
  std::vector<network::Values> at(size_t sample) const;
  std::optional<int> label(size_t sample) const;
  std::string place(size_t sample) const;  // for a message

  // Says where the dataset's samples come from, and refuses more than there are.
  void describe(Dataset& dataset) const;

 private:
  std::vector<io::TensorShape> shapes_;
  uint64_t seed_;
  std::optional<io::Columns> columns_;
  io::Samples samples_;
};

// What the exact network does on the first samples.
struct Calibration {
  // So many are looked at, if there are so many, and at least those that are run.
  static constexpr size_t usual_samples = 64;

  Calibration(const network::Network& net, const ModelInputs& inputs, size_t count);

  size_t samples;
  network::Bounds bounds;
  std::vector<double> sizes;  // of each output: what an error in it must be small against
};

}  // namespace fhemem::workloads
