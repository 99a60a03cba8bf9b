#pragma once

#include <cmath>
#include <cstdint>
#include <filesystem>
#include <span>
#include <vector>

#include "fhemem/sw/io/images.hpp"

// The LoLa-MNIST network of Brutzkus et al., "Low Latency Privacy Preserving Inference" (2019):
// 5x5 convolution with stride 2 and 5 maps, square, dense 845 -> 100, square, dense 100 -> 10.
namespace fhemem::workloads::lola {

constexpr io::ImageShape image_shape{28, 28};
constexpr size_t kernel_side = 5;
constexpr size_t taps = kernel_side * kernel_side;
constexpr size_t maps = 5;
constexpr size_t map_side = 13;
constexpr size_t positions = map_side * map_side;
constexpr size_t features = maps * positions;  // map by map
constexpr size_t hidden = 100;
constexpr size_t classes = 10;

// Where Debian's dataset-fashion-mnist puts its files.
constexpr const char* dataset_folder = "/usr/share/datasets/fashion-mnist";
// A file of that folder. If it is missing, an InputError says how to get it.
std::filesystem::path dataset_file(std::string_view name);

// Output o is bias[o] plus the sum of weight[o * inputs + i] times input i.
struct Layer {
  std::vector<double> weight;
  std::vector<double> bias;
};

struct Network {
  Layer conv;
  Layer fc1;
  Layer fc2;

  // From the files conv.weight.npy, conv.bias.npy, fc1.weight.npy and so on in `folder`, or the
  // built-in ones if that is empty. A file's values must be below `limit` in size.
  static Network load(const std::filesystem::path& folder, long double limit = HUGE_VALL);
  void save(const std::filesystem::path& folder) const;

  std::vector<double> scores(std::span<const uint8_t> image) const;
};

// The pixel, from 0 to 1, under a tap of the kernel at one position of a map. The image is padded
// with one pixel of zeros on each side, of which the kernel reaches those above and to the left.
double pixel_under(std::span<const uint8_t> image, size_t position, size_t tap);

// The fraction of the images whose highest score is at their label.
double accuracy(const Network& network, const io::Images& images);

}  // namespace fhemem::workloads::lola
