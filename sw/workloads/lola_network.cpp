#include "fhemem/sw/workloads/lola_network.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <numeric>

#include "fhemem/support/error.hpp"
#include "fhemem/sw/io/npy.hpp"
#include "fhemem/sw/workloads/common/range.hpp"
#include "fhemem/sw/workloads/embedded.hpp"

namespace fhemem::workloads::lola {
namespace {

namespace fs = std::filesystem;

// Calls `visit` with the file name, the shape and the values of each array.
template <class SomeNetwork, class Visitor>
void for_each_array(SomeNetwork& network, Visitor visit) {
  visit("conv.weight.npy", {maps, 1, kernel_side, kernel_side}, network.conv.weight);
  visit("conv.bias.npy", {maps}, network.conv.bias);
  visit("fc1.weight.npy", {hidden, features}, network.fc1.weight);
  visit("fc1.bias.npy", {hidden}, network.fc1.bias);
  visit("fc2.weight.npy", {classes, hidden}, network.fc2.weight);
  visit("fc2.bias.npy", {classes}, network.fc2.bias);
}

std::vector<double> affine(const Layer& layer, std::span<const double> inputs) {
  std::vector<double> outputs = layer.bias;
  for (size_t o = 0; o < outputs.size(); ++o) {
    outputs[o] = std::inner_product(inputs.begin(), inputs.end(), &layer.weight[o * inputs.size()],
                                    outputs[o]);
  }
  return outputs;
}

}  // namespace

fs::path dataset_file(std::string_view name) {
  fs::path path = fs::path(dataset_folder) / name;
  std::error_code ignored;
  if (!fs::exists(path, ignored)) {
    throw InputError(fmt::format(
        "{} is missing; install Debian's dataset-fashion-mnist, or name an IDX or CSV file of "
        "images in workload.inputs",
        path.string()));
  }
  return path;
}

Network Network::load(const fs::path& folder, long double limit) {
  Network network;
  for_each_array(network, [&](const std::string& file, const std::vector<size_t>& shape,
                              std::vector<double>& values) {
    const std::string built_in = "lola-mnist/" + file;
    values = folder.empty() ? io::parse_npy(embedded_weights(built_in), built_in).values
                            : read_weights(folder / file, shape, limit);
  });
  return network;
}

void Network::save(const fs::path& folder) const {
  for_each_array(*this, [&](const std::string& file, const std::vector<size_t>& shape,
                            const std::vector<double>& values) {
    io::write_npy(folder / file, {shape, values});
  });
}

std::vector<double> Network::scores(std::span<const uint8_t> image) const {
  std::vector<double> activations(features);
  std::vector<double> window(taps);
  for (size_t position = 0; position < positions; ++position) {
    for (size_t tap = 0; tap < taps; ++tap) window[tap] = pixel_under(image, position, tap);
    const std::vector<double> sums = affine(conv, window);
    for (size_t map = 0; map < maps; ++map) {
      activations[map * positions + position] = sums[map] * sums[map];
    }
  }
  activations = affine(fc1, activations);
  for (double& x : activations) x *= x;
  return affine(fc2, activations);
}

double pixel_under(std::span<const uint8_t> image, size_t position, size_t tap) {
  const size_t row = position / map_side * 2 + tap / kernel_side;
  const size_t column = position % map_side * 2 + tap % kernel_side;
  if (row == 0 || column == 0) return 0;
  return image[(row - 1) * image_shape.width + column - 1] / 255.0;
}

double accuracy(const Network& network, const io::Images& images) {
  size_t right = 0;
  for (size_t i = 0; i < images.count(); ++i) {
    const std::vector<double> scores = network.scores(images.image(i));
    if (images.labels[i] == std::ranges::max_element(scores) - scores.begin()) ++right;
  }
  return static_cast<double>(right) / static_cast<double>(images.count());
}

}  // namespace fhemem::workloads::lola
