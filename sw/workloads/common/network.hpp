#pragma once

#include <atomic>
#include <cmath>
#include <cstdint>
#include <filesystem>
#include <mutex>
#include <string>
#include <vector>

// The layers of convolutional networks, unencrypted.
namespace fhemem::workloads {

// Square maps, channel by channel and row by row.
struct Tensor {
  size_t channels = 0;
  size_t side = 0;
  std::vector<double> values;

  double at(size_t channel, size_t y, size_t x) const {
    return values[(channel * side + y) * side + x];
  }
};

struct LayerShape {
  std::string name;  // its files are NAME.weight.npy and NAME.bias.npy
  size_t outputs = 0;
  size_t inputs = 0;
  size_t kernel = 0;  // the side of a convolution's kernel; 0 for a dense layer
  size_t stride = 1;
  size_t padding = 0;
};

struct Layer {
  LayerShape shape;
  std::vector<double> weight;  // by output, input, row and column
  std::vector<double> bias;

  // The weight that joins an input's (y, x) to an output's (to_y, to_x): zero beyond the kernel.
  double tap(size_t output, size_t to_y, size_t to_x, size_t input, size_t y, size_t x) const {
    const size_t row = y + shape.padding - to_y * shape.stride;
    const size_t column = x + shape.padding - to_x * shape.stride;
    if (row >= shape.kernel || column >= shape.kernel) return 0;
    return weight[((output * shape.inputs + input) * shape.kernel + row) * shape.kernel + column];
  }
};

Tensor convolve(const Layer& layer, const Tensor& input);
std::vector<double> affine(const Layer& layer, const std::vector<double>& input);

// A network's layers, whose values are read at their first use, since a run without data needs
// only the shapes. With no folder they are drawn from the seed. Those of a folder must be below
// `limit` in size.
class Weights {
 public:
  Weights(std::vector<LayerShape> shapes, std::filesystem::path folder, uint64_t seed,
          long double limit = HUGE_VALL)
      : shapes_(std::move(shapes)), folder_(std::move(folder)), seed_(seed), limit_(limit) {}

  const std::vector<LayerShape>& shapes() const { return shapes_; }
  // The layer must exist.
  size_t index(std::string_view name) const;

  // Does nothing the second time.
  void load() const;

  const Layer& operator[](size_t index) const {
    if (!loaded_.load(std::memory_order_acquire)) load();
    return layers_[index];
  }

 private:
  std::vector<LayerShape> shapes_;
  std::filesystem::path folder_;
  uint64_t seed_;
  long double limit_;
  mutable std::mutex mutex_;
  mutable std::atomic<bool> loaded_ = false;
  mutable std::vector<Layer> layers_;
};

}  // namespace fhemem::workloads
