#pragma once

#include <map>

#include "fhemem/sw/library/sign.hpp"
#include "fhemem/sw/workloads/network/network.hpp"

namespace fhemem::workloads::network {

// For each layer, a size that its values stay within. An activation holds only up to that of its
// operand. For other layers it is a matter of precision.
using Bounds = std::vector<double>;

// The polynomials that stand for a network's activations.
class Activations {
 public:
  Activations(const Network& network, const Bounds& bounds);

  const library::Sign& sign() const { return sign_; }
  // Of a layer of the kind `function`.
  const library::Fitted& fitted(size_t layer) const { return fitted_.at(layer); }

  // What the layer's polynomial gives for x, as a StandIn.
  double operator()(size_t layer, double x) const;

 private:
  library::Sign sign_;
  std::map<size_t, double> bounds_;
  std::map<size_t, library::Fitted> fitted_;
};

// The first activation whose operand is beyond its bound, or null.
const Layer* first_beyond_bound(const Network& network, const Bounds& bounds,
                                std::span<const Values> layers);

// Such an activation is an InputError, which names the scenario's `key` as the remedy.
void check_bounds(const Network& network, const Bounds& bounds, std::span<const Values> layers,
                  std::string_view key);

}  // namespace fhemem::workloads::network
