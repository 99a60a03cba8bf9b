#pragma once

#include <memory>
#include <optional>

#include "fhemem/sw/workloads/network/network.hpp"

namespace fhemem::workloads::network {

// Layers that are computed as one, since each would take a level by itself.
struct Step {
  bool is_linear() const { return static_cast<bool>(factor); }
  // These include `after`.
  double weight(size_t output, size_t input) const { return factor(output, input) * scale(output); }
  double scale(size_t output) const { return after.weight.empty() ? 1 : after.weight[output]; }
  double shift(size_t output) const;

  Layer::Kind kind = Layer::Kind::input;
  size_t layer = none;  // the last of its layers
  size_t a = none;      // operands, which are earlier steps
  size_t b = none;
  size_t users = 0;  // outputs count too

  // Of a linear step. Without a window, any output may depend on any input. Without a bias, it is
  // zero.
  std::function<double(size_t output, size_t input)> factor = {};
  std::function<double(size_t output)> bias = {};
  std::optional<Window> window = {};
  // The scalings that follow a linear step, an input or another scaling. It may be empty.
  Coefficients after = {};
};

// A scaling joins the linear layer or the input before it, or else the linear layer after it. An
// average joins the dense layer after it. The steps keep the network alive.
std::vector<Step> fuse(const std::shared_ptr<const Network>& network);

}  // namespace fhemem::workloads::network
