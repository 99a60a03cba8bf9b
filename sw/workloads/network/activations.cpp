#include "fhemem/sw/workloads/network/activations.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>

#include "fhemem/support/error.hpp"

namespace fhemem::workloads::network {
namespace {

// Those of Lee et al., whose packing this is too.
constexpr std::array sign_degrees = {15, 15, 27};

}  // namespace

Activations::Activations(const Network& network, const Bounds& bounds) {
  for (size_t i = 0; i < network.layers.size(); ++i) {
    const Layer& layer = network.layers[i];
    if (!layer.is_activation()) continue;
    const double bound = bounds_[i] = bounds[layer.a];
    if (layer.kind == Layer::Kind::function) {
      fitted_[i] = library::fit(*layer.function, -bound, bound);
    } else if (sign_.stages.empty()) {
      static const library::Sign sign = library::minimax_sign_for_relu(sign_degrees);
      sign_ = sign;
    }
  }
}

double Activations::operator()(size_t layer, double x) const {
  const library::Real t = x / bounds_.at(layer);
  const auto found = fitted_.find(layer);
  return static_cast<double>(found != fitted_.end() ? found->second.series(t)
                                                    : x * (1 + sign_(t)) / 2);
}

const Layer* first_beyond_bound(const Network& network, const Bounds& bounds,
                                std::span<const Values> layers) {
  const auto found = std::ranges::find_if(network.layers, [&](const Layer& layer) {
    return layer.is_activation() && largest(layers[layer.a]) > bounds[layer.a];
  });
  return found == network.layers.end() ? nullptr : &*found;
}

void check_bounds(const Network& network, const Bounds& bounds, std::span<const Values> layers,
                  std::string_view key) {
  const Layer* const layer = first_beyond_bound(network, bounds, layers);
  if (layer == nullptr) return;
  throw InputError(fmt::format(
      "{} gets a value of size {:.4g}, but its approximation holds only up to {:g}; raise {}",
      layer->name, largest(layers[layer->a]), bounds[layer->a], key));
}

}  // namespace fhemem::workloads::network
