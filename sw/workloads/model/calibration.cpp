#include "fhemem/sw/workloads/model/calibration.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "fhemem/support/error.hpp"
#include "fhemem/sw/workloads/common/random.hpp"

namespace fhemem::workloads {
namespace {

using network::Values;

// A polynomial runs away beyond its interval, where the errors of earlier layers must not take it.
constexpr double headroom = 1.25;
// Beyond the range of a model's own floats. A layer below its inverse counts as zero.
constexpr double largest_value = 0x1p128;

// The values that one output takes.
class Spread {
 public:
  void add(const Values& values) {
    const auto [low, high] = std::ranges::minmax(values);
    lowest_ = std::min(lowest_, low);
    highest_ = std::max(highest_, high);
    peaks_.push_back(std::max(-low, high));
  }

  // An offset that all values share must not widen the tolerance, and neither must an outlier. A
  // bounded output has no outliers, and may well be near zero for most samples.
  double size(bool bounded) {
    std::ranges::sort(peaks_);
    const double median = peaks_[peaks_.size() / 2];
    const double peak = bounded || median == 0 ? peaks_.back() : median;
    if (peak == 0) return 1;
    return highest_ > lowest_ ? std::min(peak, highest_ - lowest_) : peak;
  }

 private:
  double lowest_ = HUGE_VAL;
  double highest_ = -HUGE_VAL;
  std::vector<double> peaks_;
};

}  // namespace

ModelInputs::ModelInputs(const network::Network& net, const Options& options)
    : seed_(options.seed) {
  for (const network::Port& port : net.inputs) shapes_.push_back({port.name, port.shape});
  if (!options.inputs.empty())
    samples_ = io::read_samples(columns_.emplace(options.inputs), shapes_);
}

std::vector<Values> ModelInputs::at(size_t sample) const {
  Random random(seed_, Random::Purpose::inputs, sample);
  std::vector<Values> inputs;
  for (size_t i = 0; i < shapes_.size(); ++i) {
    Values& values = inputs.emplace_back(shapes_[i].size());
    if (columns_) {
      std::ranges::copy(samples_.at(sample, i), values.begin());
    } else {
      for (double& value : values) value = random.within(1);
    }
  }
  return inputs;
}

std::optional<int> ModelInputs::label(size_t sample) const {
  return has_labels() ? std::optional(samples_.labels.at(sample)) : std::nullopt;
}

std::string ModelInputs::place(size_t sample) const {
  return fmt::format("{}: sample {}", columns_ ? columns_->path().string() : "synthetic inputs",
                     sample);
}

void ModelInputs::describe(Dataset& dataset) const {
  dataset.synthetic = synthetic();
  if (columns_) dataset.warnings = columns_->warnings();
  dataset.notes.push_back(columns_ ? io::describe(samples_, *columns_, shapes_, dataset.count)
                                   : "inputs: synthetic, uniform in [-1, 1) from the seed");
}

Calibration::Calibration(const network::Network& net, const ModelInputs& inputs, size_t count)
    : samples(std::min(inputs.count(), std::max(count, usual_samples))), bounds(net.layers.size()) {
  std::vector<Spread> spreads(net.outputs.size());
  for (size_t sample = 0; sample < samples; ++sample) {
    const std::vector<Values> layers = evaluate(net, inputs.at(sample));
    for (size_t i = 0; i < layers.size(); ++i) {
      bounds[i] = std::max(bounds[i], network::largest(layers[i]));
      if (bounds[i] < largest_value) continue;
      throw InputError(fmt::format("{}: {} has a value of size {:.3g}, which no float holds",
                                   inputs.place(sample), net.layers[i].name, bounds[i]));
    }
    for (size_t i = 0; i < spreads.size(); ++i) spreads[i].add(layers[net.outputs[i].layer]);
  }
  for (double& bound : bounds) bound = bound < 1 / largest_value ? 1 : bound * headroom;
  for (size_t i = 0; i < spreads.size(); ++i) {
    const network::Layer& layer = net.layers[net.outputs[i].layer];
    sizes.push_back(spreads[i].size(layer.kind == network::Layer::Kind::function));
  }
}

}  // namespace fhemem::workloads
