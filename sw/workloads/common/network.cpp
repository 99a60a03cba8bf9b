#include "fhemem/sw/workloads/common/network.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <numeric>

#include "fhemem/support/error.hpp"
#include "fhemem/sw/workloads/common/random.hpp"
#include "fhemem/sw/workloads/common/range.hpp"

namespace fhemem::workloads {
namespace {

namespace fs = std::filesystem;

constexpr std::string_view weight_suffix = ".weight.npy";

Layer read_layer(const LayerShape& shape, const fs::path& folder, long double limit) {
  std::vector extents = {shape.outputs, shape.inputs};
  if (shape.kernel > 0) extents.insert(extents.end(), 2, shape.kernel);
  return {shape, read_weights(folder / (shape.name + std::string(weight_suffix)), extents, limit),
          read_weights(folder / (shape.name + ".bias.npy"), {shape.outputs}, limit)};
}

// A variance of one over the fan-in keeps every layer's outputs near the size of its inputs.
Layer draw_layer(const LayerShape& shape, Random random) {
  const size_t fan_in = shape.inputs * std::max<size_t>(1, shape.kernel * shape.kernel);
  Layer layer{shape, std::vector<double>(shape.outputs * fan_in),
              std::vector<double>(shape.outputs)};
  for (double& w : layer.weight) w = random.within(std::sqrt(3 / static_cast<double>(fan_in)));
  for (double& b : layer.bias) b = random.within(0.1);
  return layer;
}

// To skip a layer of the user's would run another network than theirs.
void check_folder(const fs::path& folder, const std::vector<LayerShape>& shapes) {
  std::error_code error;
  const fs::directory_iterator files(folder, error);
  if (error) {
    throw InputError(fmt::format("{}: workload.weights must be a folder of .npy files: {}",
                                 folder.string(), error.message()));
  }
  for (const fs::directory_entry& file : files) {
    std::string name = file.path().filename().string();
    if (name.starts_with('.') || !name.ends_with(weight_suffix)) continue;
    name.resize(name.size() - weight_suffix.size());
    if (std::ranges::find(shapes, name, &LayerShape::name) != shapes.end()) continue;
    throw InputError(fmt::format(
        "{}: the network has no layer '{}'; check the workload's settings, and fold any batch "
        "normalisation into the convolutions",
        file.path().string(), name));
  }
}

double window_sum(const Layer& layer, const Tensor& input, size_t output, size_t y, size_t x) {
  const LayerShape& shape = layer.shape;
  const double* weight = &layer.weight[output * shape.inputs * shape.kernel * shape.kernel];
  double sum = layer.bias[output];
  for (size_t channel = 0; channel < shape.inputs; ++channel) {
    for (size_t i = 0; i < shape.kernel; ++i) {
      for (size_t j = 0; j < shape.kernel; ++j, ++weight) {
        // Above and to the left of the map, these wrap to large numbers.
        const size_t row = y * shape.stride + i - shape.padding;
        const size_t column = x * shape.stride + j - shape.padding;
        if (row < input.side && column < input.side)
          sum += *weight * input.at(channel, row, column);
      }
    }
  }
  return sum;
}

}  // namespace

Tensor convolve(const Layer& layer, const Tensor& input) {
  const LayerShape& shape = layer.shape;
  Tensor result{
      shape.outputs, (input.side + 2 * shape.padding - shape.kernel) / shape.stride + 1, {}};
  for (size_t output = 0; output < shape.outputs; ++output) {
    for (size_t y = 0; y < result.side; ++y) {
      for (size_t x = 0; x < result.side; ++x) {
        result.values.push_back(window_sum(layer, input, output, y, x));
      }
    }
  }
  return result;
}

std::vector<double> affine(const Layer& layer, const std::vector<double>& input) {
  std::vector<double> outputs = layer.bias;
  for (size_t o = 0; o < outputs.size(); ++o) {
    outputs[o] =
        std::inner_product(input.begin(), input.end(), &layer.weight[o * input.size()], outputs[o]);
  }
  return outputs;
}

size_t Weights::index(std::string_view name) const {
  return static_cast<size_t>(std::ranges::find(shapes_, name, &LayerShape::name) - shapes_.begin());
}

void Weights::load() const {
  const std::scoped_lock lock(mutex_);
  if (loaded_) return;
  if (!folder_.empty()) check_folder(folder_, shapes_);
  layers_.clear();
  for (const LayerShape& shape : shapes_) {
    layers_.push_back(folder_.empty()
                          ? draw_layer(shape, {seed_, Random::Purpose::weights, layers_.size()})
                          : read_layer(shape, folder_, limit_));
  }
  loaded_.store(true, std::memory_order_release);
}

}  // namespace fhemem::workloads
