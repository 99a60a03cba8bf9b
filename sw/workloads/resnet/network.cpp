#include "fhemem/sw/workloads/resnet/network.hpp"

#include <fmt/core.h>

#include <array>

#include "fhemem/sw/workloads/common/colour_images.hpp"

namespace fhemem::workloads::resnet {
namespace {

using network::Layer;
using network::Maps;
using network::Window;

constexpr size_t stages = 3;

// By the mean and deviation of each colour in CIFAR-10.
network::Coefficients normalisation(size_t area) {
  constexpr std::array mean = {0.4914, 0.4822, 0.4465};
  constexpr std::array deviation = {0.2023, 0.1994, 0.2010};
  network::Coefficients scaling;
  for (size_t colour = 0; colour < colours; ++colour) {
    scaling.weight.insert(scaling.weight.end(), area, 1 / deviation.at(colour));
    scaling.bias.insert(scaling.bias.end(), area, -mean.at(colour) / deviation.at(colour));
  }
  return scaling;
}

Window square_window(Maps from, size_t channels, size_t kernel, size_t stride) {
  const network::Reach reach{kernel, stride, kernel / 2, kernel / 2};
  return Window::sliding(from, channels, reach, reach);
}

}  // namespace

network::Network build(const Shape& shape, const std::shared_ptr<Weights>& weights) {
  network::Network net;
  const auto weighted = [&](const std::string& name, size_t x, const Window& window) {
    return net.add_weighted(name, x, window, declare(weights, name, window));
  };
  const auto relu = [&](const std::string& after, size_t x) {
    return net.add_elementwise(Layer::Kind::relu, "the ReLU after " + after, x);
  };

  Maps maps{colours, shape.side, shape.side};
  size_t x = net.add_input("image", {colours, shape.side, shape.side});
  x = net.add_elementwise(Layer::Kind::scale, "the normalisation", x);
  net.layers[x].coefficients = network::known(normalisation(maps.area()));
  x = relu("conv1", weighted("conv1", x, square_window(maps, shape.channels, 3, 1)));
  maps.channels = shape.channels;
  for (size_t stage = 0; stage < stages; ++stage) {
    for (size_t block = 0; block < shape.blocks; ++block) {
      const std::string prefix = fmt::format("layer{}.{}.", stage + 1, block);
      const size_t stride = stage > 0 && block == 0 ? 2 : 1;
      const size_t channels = shape.channels << stage;
      const Window first = square_window(maps, channels, 3, stride);
      size_t y = relu(prefix + "conv1", weighted(prefix + "conv1", x, first));
      y = weighted(prefix + "conv2", y, square_window(first.to, channels, 3, 1));
      if (stride > 1)
        x = weighted(prefix + "shortcut", x, square_window(maps, channels, 1, stride));
      x = relu(prefix + "conv2", net.add_elementwise(Layer::Kind::sum, prefix + "sum", y, x));
      maps = first.to;
    }
  }
  Window whole = Window::sliding(maps, maps.channels, {maps.height}, {maps.width});
  whole.groups = maps.channels;
  x = net.add({Layer::Kind::average, "the mean", maps.channels, x, network::none, whole});
  x = weighted("linear", x, Window::dense(maps.channels, cifar_classes));
  net.outputs = {{"logits", {cifar_classes}, x}};
  return net;
}

}  // namespace fhemem::workloads::resnet
