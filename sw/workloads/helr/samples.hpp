#pragma once

#include <array>
#include <filesystem>
#include <optional>
#include <string>

#include "fhemem/sw/workloads/helr/training.hpp"

namespace fhemem::workloads::helr {

// The labels that count as -1 and as 1.
using Classes = std::array<double, 2>;

// From the text of workload.classes, which may be empty.
std::optional<Classes> parse_classes(std::string_view text);

struct Samples {
  std::vector<Row> rows;  // in the file's order
  std::string description;
  std::vector<std::string> warnings;
};

// Reads a CSV of a label and features, or a CSV or IDX file of 28x28 images, which are averaged
// down until they fit. An empty path is Fashion-MNIST. Without `classes`, a user's file must have
// two.
//
// Each row has `features` values: 1 for the bias, then each of the file's features less its mean
// and divided by its range, then zeros.
Samples read_samples(const std::filesystem::path& inputs, std::optional<Classes> classes,
                     size_t features);

}  // namespace fhemem::workloads::helr
