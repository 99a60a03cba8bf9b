#include "fhemem/sw/workloads/network/steps.hpp"

#include <algorithm>

namespace fhemem::workloads::network {
namespace {

using Kind = Layer::Kind;
using SharedLayer = std::shared_ptr<const Layer>;

Step linear_step(const SharedLayer& layer) {
  Step step{layer->kind};
  step.factor = [layer](size_t output, size_t input) { return layer->factor(output, input); };
  const Window& window = layer->window;
  if (window.from.area() > 1 && window.to.area() > 1) step.window = window;
  if (layer->kind == Kind::weighted) {
    step.bias = [layer](size_t output) {
      return layer->coefficients().bias[output / layer->window.to.area()];
    };
  }
  return step;
}

void append_scaling(Step& step, const Coefficients& next) {
  if (step.after.weight.empty()) {
    step.after = next;
    return;
  }
  for (size_t i = 0; i < next.weight.size(); ++i) {
    step.after.weight[i] *= next.weight[i];
    step.after.bias[i] = step.after.bias[i] * next.weight[i] + next.bias[i];
  }
}

// What `earlier` adds goes through the layer, so padding stays zero.
void absorb_shift(Step& step, const Layer& layer, const Step& earlier) {
  if (!earlier.bias && earlier.after.bias.empty()) return;
  Values shifts(layer.window.from.size());
  for (size_t i = 0; i < shifts.size(); ++i) shifts[i] = earlier.shift(i);
  step.bias = [shifted = std::make_shared<const Values>(slide(layer, shifts))](size_t output) {
    return (*shifted)[output];
  };
}

void absorb_scaling(Step& step, const SharedLayer& layer, const Step& scaling) {
  step.factor = [layer, scales = std::make_shared<const Values>(scaling.after.weight)](
                    size_t output, size_t input) {
    return layer->factor(output, input) * (*scales)[input];
  };
}

void absorb_average(Step& step, const SharedLayer& layer, const Step& average, Window window) {
  step.factor = [layer, window, pool = std::make_shared<const Step>(average)](size_t output,
                                                                              size_t input) {
    const Maps& from = window.from;
    const Maps& to = window.to;
    const auto [top, bottom] = window.rows.covering(input % from.area() / from.width, to.height);
    const auto [left, right] = window.columns.covering(input % from.width, to.width);
    double sum = 0;
    for (size_t y = top; y < bottom; ++y) {
      for (size_t x = left; x < right; ++x) {
        const size_t mean = input / from.area() * to.area() + y * to.width + x;
        sum += layer->factor(output, mean) * pool->weight(mean, input);
      }
    }
    return sum;
  };
}

class Fusion {
 public:
  explicit Fusion(std::shared_ptr<const Network> network)
      : network_(std::move(network)),
        users_(network_->layers.size()),
        steps_(users_.size()),
        origin_(users_.size()) {
    for (const Port& port : network_->outputs) ++users_[port.layer];
    for (const Layer& layer : network_->layers) {
      if (layer.a != none) ++users_[layer.a];
      if (layer.b != none) ++users_[layer.b];
    }
  }

  std::vector<Step> run() {
    for (size_t i = 0; i < steps_.size(); ++i) add(i);
    std::vector<Step> kept;
    std::vector<size_t> moved(steps_.size());
    for (size_t i = 0; i < steps_.size(); ++i) {
      if (!steps_[i]) continue;
      moved[i] = kept.size();
      Step& step = kept.emplace_back(*std::move(steps_[i]));
      step.layer = i;
      step.users = users_[i];
      if (step.a != none) step.a = moved[step.a];
      if (step.b != none) step.b = moved[step.b];
    }
    return kept;
  }

 private:
  // Until the end, a step has the index of its last layer.
  void add(size_t i) {
    const Layer& layer = network_->layers[i];
    origin_[i] = i;
    if (layer.kind == Kind::scale) return add_scaling(i);
    if (layer.kind == Kind::weighted || layer.kind == Kind::average) return add_linear(i);
    steps_[i] = Step{.kind = layer.kind, .a = layer.a, .b = layer.b};
  }

  void add_scaling(size_t i) {
    const Layer& layer = network_->layers[i];
    std::optional<Step>& earlier = steps_[layer.a];
    // The client scales an input, but must not be left with the whole network.
    const bool is_result = std::ranges::count(network_->outputs, i, &Port::layer) > 0;
    const bool takes_it = earlier->is_linear() || earlier->kind == Kind::scale ||
                          (earlier->kind == Kind::input && !is_result);
    if (takes_it && users_[layer.a] == 1) {
      steps_[i] = std::exchange(earlier, std::nullopt);
      origin_[i] = origin_[layer.a];
    } else {
      steps_[i] = Step{.kind = Kind::scale, .a = layer.a};
    }
    append_scaling(*steps_[i], layer.coefficients());
  }

  void add_linear(size_t i) {
    const SharedLayer layer(network_, &network_->layers[i]);
    Step& step = steps_[i].emplace(linear_step(layer));
    step.a = layer->a;
    if (users_[layer->a] > 1) return;
    std::optional<Step>& earlier = steps_[layer->a];
    if (earlier->kind == Kind::scale) {
      absorb_scaling(step, layer, *earlier);
    } else if (earlier->kind == Kind::average && step.kind == Kind::weighted && !step.window) {
      absorb_average(step, layer, *earlier, network_->layers[origin_[layer->a]].window);
    } else {
      return;
    }
    absorb_shift(step, *layer, *earlier);
    step.a = earlier->a;
    earlier.reset();
  }

  std::shared_ptr<const Network> network_;
  std::vector<size_t> users_;
  std::vector<std::optional<Step>> steps_;
  std::vector<size_t> origin_;  // the layer that gave a step its kind
};

}  // namespace

double Step::shift(size_t output) const {
  return (bias ? bias(output) * scale(output) : 0) + (after.bias.empty() ? 0 : after.bias[output]);
}

std::vector<Step> fuse(const std::shared_ptr<const Network>& network) {
  return Fusion(network).run();
}

}  // namespace fhemem::workloads::network
