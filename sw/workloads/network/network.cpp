#include "fhemem/sw/workloads/network/network.hpp"

#include <algorithm>
#include <cmath>
#include <memory>

#include "fhemem/sw/io/samples.hpp"

namespace fhemem::workloads::network {
namespace {

using Kind = Layer::Kind;

// The first and the end of the i below `count` for which start + i step is from `low` to below
// `high`.
std::pair<size_t, size_t> within(size_t start, size_t step, size_t count, size_t low, size_t high) {
  const auto reaching = [&](size_t goal) {
    return goal <= start ? 0 : std::min(count, (goal - start + step - 1) / step);
  };
  return {reaching(low), reaching(high)};
}

// How many of its taps an average counts along one axis.
size_t counted(const Reach& reach, size_t output, size_t inputs, bool padding) {
  const size_t end = reach.before + inputs;
  const auto [first, last] = within(output * reach.stride, reach.dilation, reach.kernel,
                                    padding ? 0 : reach.before, padding ? end + reach.after : end);
  return last - first;
}

double divisor(const Layer& layer, size_t y, size_t x) {
  const Window& window = layer.window;
  return static_cast<double>(counted(window.rows, y, window.from.height, layer.counts_padding) *
                             counted(window.columns, x, window.from.width, layer.counts_padding));
}

// Adds one tap's share of an input map to an output map.
void add_tap(const Window& window, size_t row, size_t column, double weight, const double* from,
             double* to) {
  const Reach& rows = window.rows;
  const Reach& columns = window.columns;
  const size_t down = row * rows.dilation;
  const size_t across = column * columns.dilation;
  const auto [top, bottom] =
      within(down, rows.stride, window.to.height, rows.before, rows.before + window.from.height);
  const auto [left, right] = within(across, columns.stride, window.to.width, columns.before,
                                    columns.before + window.from.width);
  for (size_t y = top; y < bottom; ++y) {
    const double* const line = from + (y * rows.stride + down - rows.before) * window.from.width;
    for (size_t x = left; x < right; ++x)
      to[y * window.to.width + x] += weight * line[x * columns.stride + across - columns.before];
  }
}

Values elementwise(const Layer& layer, Values x, const Values& other) {
  const Coefficients* const scale = layer.kind == Kind::scale ? &layer.coefficients() : nullptr;
  for (size_t i = 0; i < x.size(); ++i) {
    if (scale != nullptr) x[i] = x[i] * scale->weight[i] + scale->bias[i];
    if (layer.kind == Kind::sum) x[i] += other[i];
    if (layer.kind == Kind::product) x[i] *= other[i];
    if (layer.kind == Kind::relu) x[i] = std::max(x[i], 0.0);
    if (layer.kind == Kind::function) x[i] = static_cast<double>(layer.function->value(x[i]));
  }
  return x;
}

}  // namespace

std::pair<size_t, size_t> Reach::covering(size_t input, size_t outputs) const {
  return within(extent(), stride, outputs, input + before + 1, input + before + 1 + extent());
}

Window Window::sliding(Maps from, size_t channels, Reach rows, Reach columns) {
  const auto positions = [](size_t inputs, const Reach& reach) {
    return (inputs + reach.before + reach.after - reach.extent()) / reach.stride + 1;
  };
  return {from,
          {channels, positions(from.height, rows), positions(from.width, columns)},
          rows,
          columns};
}

LazyCoefficients known(Coefficients coefficients) {
  return [shared = std::make_shared<const Coefficients>(
              std::move(coefficients))]() -> const Coefficients& { return *shared; };
}

double Layer::factor(size_t output, size_t input) const {
  const auto& [from, to, rows, columns, groups] = window;
  const size_t y = output % to.area() / to.width;
  const size_t row = rows.tap(y, input % from.area() / from.width);
  if (row >= rows.kernel) return 0;
  const size_t x = output % to.width;
  const size_t column = columns.tap(x, input % from.width);
  if (column >= columns.kernel) return 0;
  const size_t map = output / to.area();
  const size_t seen = from.channels / groups;
  const size_t channel = input / from.area() - map / (to.channels / groups) * seen;
  if (channel >= seen) return 0;
  if (kind == Kind::average) return 1 / divisor(*this, y, x);
  return coefficients()
      .weight[((map * seen + channel) * rows.kernel + row) * columns.kernel + column];
}

size_t Network::add(Layer layer) {
  layers.push_back(std::move(layer));
  return layers.size() - 1;
}

size_t Network::add_input(std::string name, std::vector<size_t> shape) {
  const size_t layer = add({Kind::input, "the input " + name, io::TensorShape{name, shape}.size()});
  inputs.push_back({std::move(name), std::move(shape), layer});
  return layer;
}

size_t Network::add_weighted(std::string name, size_t a, Window window,
                             LazyCoefficients coefficients) {
  return add({Kind::weighted, std::move(name), window.to.size(), a, none, window,
              std::move(coefficients)});
}

size_t Network::add_elementwise(Kind kind, std::string name, size_t a, size_t b) {
  return add({kind, std::move(name), layers[a].size, a, b});
}

void Network::prune() {
  std::vector<bool> live(layers.size());
  for (const Port& port : outputs) live[port.layer] = true;
  for (size_t i = layers.size(); i-- > 0;) {
    for (const size_t operand : {layers[i].a, layers[i].b}) {
      if (live[i] && operand != none) live[operand] = true;
    }
  }
  std::vector<size_t> moved(layers.size());
  std::vector<Layer> all = std::exchange(layers, {});
  for (size_t i = 0; i < all.size(); ++i) {
    if (!live[i]) continue;
    for (size_t* operand : {&all[i].a, &all[i].b}) {
      if (*operand != none) *operand = moved[*operand];
    }
    moved[i] = add(std::move(all[i]));
  }
  std::erase_if(inputs, [&](const Port& port) { return !live[port.layer]; });
  for (std::vector<Port>* ports : {&inputs, &outputs}) {
    for (Port& port : *ports) port.layer = moved[port.layer];
  }
}

bool Network::has_activations() const { return std::ranges::any_of(layers, &Layer::is_activation); }

Values slide(const Layer& layer, std::span<const double> input) {
  const auto& [from, to, rows, columns, groups] = layer.window;
  const Coefficients* const given = layer.kind == Kind::weighted ? &layer.coefficients() : nullptr;
  const size_t seen = from.channels / groups;
  Values result(to.size());
  for (size_t map = 0, tap = 0; map < to.channels; ++map) {
    double* const values = &result[map * to.area()];
    const size_t first = map / (to.channels / groups) * seen;
    for (size_t channel = first; channel < first + seen; ++channel) {
      for (size_t row = 0; row < rows.kernel; ++row) {
        for (size_t column = 0; column < columns.kernel; ++column, ++tap) {
          add_tap(layer.window, row, column, given != nullptr ? given->weight[tap] : 1,
                  &input[channel * from.area()], values);
        }
      }
    }
    for (size_t i = 0; i < to.area(); ++i) {
      values[i] = given != nullptr ? values[i] + given->bias[map]
                                   : values[i] / divisor(layer, i / to.width, i % to.width);
    }
  }
  return result;
}

std::vector<Values> evaluate(const Network& network, std::span<const Values> inputs,
                             const StandIn& stand_in) {
  std::vector<Values> values(network.layers.size());
  for (size_t i = 0; i < inputs.size(); ++i) values[network.inputs[i].layer] = inputs[i];
  for (size_t i = 0; i < values.size(); ++i) {
    const Layer& layer = network.layers[i];
    if (layer.kind == Kind::weighted || layer.kind == Kind::average) {
      values[i] = slide(layer, values[layer.a]);
    } else if (stand_in && layer.is_activation()) {
      for (const double x : values[layer.a]) values[i].push_back(stand_in(i, x));
    } else if (layer.kind != Kind::input) {
      values[i] = elementwise(layer, values[layer.a], values[layer.b == none ? layer.a : layer.b]);
    }
  }
  return values;
}

Values results(const Network& network, std::span<const Values> layers) {
  Values all;
  for (const Port& port : network.outputs)
    all.insert(all.end(), layers[port.layer].begin(), layers[port.layer].end());
  return all;
}

double largest(std::span<const double> values) {
  double size = 0;
  for (const double value : values)
    size = std::isnan(value) ? HUGE_VAL : std::max(size, std::fabs(value));
  return size;
}

}  // namespace fhemem::workloads::network
