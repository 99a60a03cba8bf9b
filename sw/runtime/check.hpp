#pragma once

#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "fhemem/sw/workloads/workload.hpp"

namespace fhemem::runtime {

// What became of one input.
struct Outcome {
  std::vector<double> decrypted;
  std::vector<double> expected;
  std::optional<int> label;
  std::vector<workloads::Metric> metrics = {};
  std::vector<workloads::Output> outputs = {};
};

// The decrypted results against the same computation unencrypted.
struct Check {
  std::vector<Outcome> outcomes;         // none without data
  std::vector<std::string> class_names;  // of a classifier
  double tolerance = 0;
  std::string digest;

  double max_abs_error() const;
  double mean_abs_error() const;
  // How many inputs a classifier puts in the same class as it does unencrypted.
  size_t agreeing_classes() const;
  // The first result that misses a tolerance of its own, and by how much.
  struct Swamped {
    const workloads::Output* output;
    double error;
  };
  std::optional<Swamped> swamped() const;
  bool failed() const;
  std::string_view status() const;
};

// The index of the highest score.
size_t best_class(const std::vector<double>& scores);

}  // namespace fhemem::runtime
