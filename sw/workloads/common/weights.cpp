#include "fhemem/sw/workloads/common/weights.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "fhemem/support/error.hpp"
#include "fhemem/sw/workloads/common/random.hpp"
#include "fhemem/sw/workloads/common/range.hpp"

namespace fhemem::workloads {
namespace {

namespace fs = std::filesystem;
using network::Coefficients;
using Shape = Weights::Shape;

constexpr std::string_view weight_suffix = ".weight.npy";

Coefficients read_layer(const Shape& shape, const fs::path& folder, long double limit) {
  const network::Window& window = shape.window;
  std::vector extents = {window.to.channels, window.from.channels};
  if (window.from.area() > 1)
    extents.insert(extents.end(), {window.rows.kernel, window.columns.kernel});
  return {read_weights(folder / (shape.name + std::string(weight_suffix)), extents, limit),
          read_weights(folder / (shape.name + ".bias.npy"), {window.to.channels}, limit)};
}

// A variance of one over the fan-in keeps every layer's outputs near the size of its inputs.
Coefficients draw_layer(const network::Window& window, Random random) {
  const size_t fan_in = window.fan_in();
  Coefficients layer{network::Values(window.to.channels * fan_in),
                     network::Values(window.to.channels)};
  for (double& w : layer.weight) w = random.within(std::sqrt(3 / static_cast<double>(fan_in)));
  for (double& b : layer.bias) b = random.within(0.1);
  return layer;
}

// To skip a layer of the user's would run another network than theirs.
void check_folder(const fs::path& folder, const std::vector<Shape>& shapes) {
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
    if (std::ranges::find(shapes, name, &Shape::name) != shapes.end()) continue;
    throw InputError(fmt::format(
        "{}: the network has no layer '{}'; check the workload's settings, and fold any batch "
        "normalisation into the convolutions",
        file.path().string(), name));
  }
}

}  // namespace

network::LazyCoefficients declare(const std::shared_ptr<Weights>& weights, std::string name,
                                  const network::Window& window) {
  weights->shapes_.push_back({std::move(name), window});
  return [weights, index = weights->shapes_.size() - 1]() -> const Coefficients& {
    if (!weights->loaded_.load(std::memory_order_acquire)) weights->load();
    return weights->layers_[index];
  };
}

void Weights::load() const {
  const std::scoped_lock lock(mutex_);
  if (loaded_) return;
  if (!folder_.empty()) check_folder(folder_, shapes_);
  layers_.clear();
  for (const Shape& shape : shapes_) {
    layers_.push_back(folder_.empty() ? draw_layer(shape.window, {seed_, Random::Purpose::weights,
                                                                  layers_.size()})
                                      : read_layer(shape, folder_, limit_));
  }
  loaded_.store(true, std::memory_order_release);
}

}  // namespace fhemem::workloads
