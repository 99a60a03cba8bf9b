#pragma once

#include "fhemem/sw/workloads/network/network.hpp"
#include "fhemem/sw/workloads/workload.hpp"

namespace fhemem::workloads {

constexpr size_t colours = 3;
constexpr size_t cifar_classes = 10;

// A classifier of square colour images, which it gets map by map with pixels from 0 to 1.
struct ColourClassifier {
  size_t side = 0;
  // The unencrypted scores. May throw an InputError for an image that the program cannot take.
  std::function<std::vector<double>(const network::Values&)> scores;
  std::function<std::vector<ckks::Slots>(const network::Values&)> pack;
};

// The first images of workload.inputs, or synthetic ones. All are classified at once, so that an
// image out of range is refused before any key is made.
Dataset colour_images(const Options& options, const ckks::Parameters& parameters,
                      const ColourClassifier& classifier);

}  // namespace fhemem::workloads
