#pragma once

#include <cstdint>
#include <functional>
#include <span>
#include <string>
#include <utility>
#include <vector>

#include "fhemem/sw/library/functions.hpp"

// A neural network as plain layers, and what it computes unencrypted. A layer's values are a flat
// list, so a reshape is no layer.
namespace fhemem::workloads::network {

using Values = std::vector<double>;

// Values in the order map by map and row by row. A vector is so many maps of one value.
struct Maps {
  size_t area() const { return height * width; }
  size_t size() const { return channels * area(); }
  bool operator==(const Maps&) const = default;

  size_t channels = 1;
  size_t height = 1;
  size_t width = 1;
};

// How a window moves along one axis.
struct Reach {
  size_t extent() const { return (kernel - 1) * dilation + 1; }
  // The kernel's index that joins the two positions, or `kernel` or more if none does.
  size_t tap(size_t output, size_t input) const {
    const size_t offset = input + before - output * stride;  // it wraps if it is negative
    return dilation == 1 ? offset : offset % dilation == 0 ? offset / dilation : kernel;
  }
  // The first and the end of those among `outputs` positions whose extent covers the input.
  std::pair<size_t, size_t> covering(size_t input, size_t outputs) const;

  size_t kernel = 1;
  size_t stride = 1;
  size_t before = 0;  // padding with zeros
  size_t after = 0;
  size_t dilation = 1;
};

// A dense layer is the window of one tap on maps of one value.
struct Window {
  static Window dense(size_t inputs, size_t outputs) { return {{inputs}, {outputs}}; }
  // With as many positions as fit.
  static Window sliding(Maps from, size_t channels, Reach rows, Reach columns);

  size_t fan_in() const { return from.channels / groups * rows.kernel * columns.kernel; }

  Maps from;
  Maps to;
  Reach rows = {};
  Reach columns = {};
  size_t groups = 1;  // an output map sees only the input maps of its own group
};

struct Coefficients {
  Values weight;
  Values bias;
};

// Called only where values are needed, since a built-in network reads no file in a run without
// data.
using LazyCoefficients = std::function<const Coefficients&()>;
LazyCoefficients known(Coefficients coefficients);

constexpr size_t none = SIZE_MAX;

struct Layer {
  enum class Kind : uint8_t {
    input,
    weighted,  // weights by output map, input map of its group, row and column; a bias for each map
    average,   // of each map's window
    scale,     // a weight and a bias for each value
    sum,
    product,
    relu,
    function,
  };

  bool is_activation() const { return kind == Kind::relu || kind == Kind::function; }
  // Of a weighted layer or an average: the share of one input in one output.
  double factor(size_t output, size_t input) const;

  Kind kind = Kind::input;
  std::string name = {};  // as a message calls it: "the ReLU after conv1"
  size_t size = 0;
  size_t a = none;  // operands, which are earlier layers
  size_t b = none;
  Window window = {};
  LazyCoefficients coefficients = {};
  bool counts_padding = false;  // in an average's divisor
  const library::Function* function = nullptr;
};

struct Port {
  std::string name;
  std::vector<size_t> shape;  // of one sample
  size_t layer = none;
};

struct Network {
  size_t add(Layer layer);
  size_t add_input(std::string name, std::vector<size_t> shape);
  size_t add_weighted(std::string name, size_t a, Window window, LazyCoefficients coefficients);
  // The result has the size of a.
  size_t add_elementwise(Layer::Kind kind, std::string name, size_t a, size_t b = none);
  // Drops the layers that no output needs, and the inputs among them.
  void prune();
  bool has_activations() const;

  std::vector<Layer> layers;
  std::vector<Port> inputs;
  std::vector<Port> outputs;
};

// Of a weighted layer or an average.
Values slide(const Layer& layer, std::span<const double> input);

// Stands in for an activation, given its layer's index and one value.
using StandIn = std::function<double(size_t layer, double x)>;

// The values of every layer, given those of each input.
std::vector<Values> evaluate(const Network& network, std::span<const Values> inputs,
                             const StandIn& stand_in = {});

// The outputs among those, one after another.
Values results(const Network& network, std::span<const Values> layers);

// Infinite if there is a NaN.
double largest(std::span<const double> values);

}  // namespace fhemem::workloads::network
