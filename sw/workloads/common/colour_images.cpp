#include "fhemem/sw/workloads/common/colour_images.hpp"

#include <fmt/core.h>

#include "fhemem/support/error.hpp"
#include "fhemem/sw/io/images.hpp"
#include "fhemem/sw/workloads/common/random.hpp"
#include "fhemem/sw/workloads/common/range.hpp"

namespace fhemem::workloads {
namespace {

io::Images draw(const Options& options, io::ImageShape shape) {
  io::Images images{shape, std::vector<uint8_t>(options.count * shape.size()),
                    std::vector<std::optional<int>>(options.count)};
  Random random(options.seed, Random::Purpose::inputs, 0);
  for (uint8_t& pixel : images.pixels) pixel = static_cast<uint8_t>(random.below(256));
  return images;
}

network::Values to_maps(const io::Images& images, size_t index) {
  network::Values maps;
  const std::span<const uint8_t> pixels = images.image(index);
  for (size_t colour = 0; colour < colours; ++colour) {
    for (size_t i = colour; i < pixels.size(); i += colours) {
      maps.push_back(pixels[i] / 255.0);
    }
  }
  return maps;
}

}  // namespace

Dataset colour_images(const Options& options, const ckks::Parameters& parameters,
                      const ColourClassifier& classifier) {
  const io::ImageShape shape{classifier.side, classifier.side, colours};
  const bool drawn = options.inputs.empty();
  const auto images = std::make_shared<const io::Images>(
      drawn ? draw(options, shape) : io::read_images(options.inputs, shape, cifar_classes));
  if (options.count > images->count()) {
    throw InputError(fmt::format("{}: workload.count is {}, but the file has only {} image(s)",
                                 options.inputs.string(), options.count, images->count()));
  }
  std::vector<std::vector<double>> scores;
  for (size_t i = 0; i < options.count; ++i) {
    try {
      check_scores(scores.emplace_back(classifier.scores(to_maps(*images, i))), parameters);
    } catch (const InputError& error) {
      throw InputError(fmt::format("{}: image {}: {}",
                                   drawn ? "synthetic images" : options.inputs.string(), i,
                                   error.what()));
    }
  }

  Dataset dataset;
  dataset.count = options.count;
  dataset.sample = [images, scores = std::move(scores), pack = classifier.pack](size_t i) {
    Sample sample;
    sample.expected = scores.at(i);
    sample.inputs = pack(to_maps(*images, i));
    sample.label = images->labels[i];
    return sample;
  };
  dataset.class_names = {"airplane", "automobile", "bird",  "cat",  "deer",
                         "dog",      "frog",       "horse", "ship", "truck"};
  dataset.synthetic = drawn || options.weights.empty();
  dataset.notes = {
      drawn ? "images: synthetic, uniform pixels from the seed"
            : fmt::format("images: the first {} of {} in {}", options.count, images->count(),
                          options.inputs.string()),
      "weights: " + (options.weights.empty() ? "synthetic, from the seed; the classes mean nothing"
                                             : options.weights.string())};
  return dataset;
}

}  // namespace fhemem::workloads
