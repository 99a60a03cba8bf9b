#include <fmt/core.h>

#include <algorithm>

#include "fhemem/support/error.hpp"
#include "fhemem/support/wording.hpp"
#include "fhemem/sw/io/npy.hpp"
#include "fhemem/sw/onnx/operators/window.hpp"

// Dense layers, convolutions and averages.
namespace fhemem::onnx {
namespace {

using network::Window;

// `matrix` has the outputs first, or else the inputs.
Value dense(Call& call, const Constant& matrix, bool outputs_first, double factor, Values bias) {
  const Value& x = call.encrypted(0);
  const size_t inputs = matrix.shape[outputs_first ? 1 : 0];
  const size_t outputs = matrix.shape[outputs_first ? 0 : 1];
  if (x.shape.empty() || x.shape.back() != inputs) {
    throw InputError(fmt::format("its input has the shape {}, but its weights take {} values",
                                 io::shape_text(x.shape), inputs));
  }
  if (call.scope().model.network.layers[x.layer].size != inputs) {
    throw InputError(
        fmt::format("its input has the shape {}, but only one row a sample is supported",
                    io::shape_text(x.shape)));
  }
  Values weights(matrix.values.size());
  for (size_t i = 0; i < weights.size(); ++i)
    weights[i] = factor * matrix.values[outputs_first ? i : i % inputs * outputs + i / inputs];
  bias.resize(outputs);
  Shape shape = x.shape;
  shape.back() = outputs;
  return call.add_weighted(x, Window::dense(inputs, outputs), {std::move(weights), std::move(bias)},
                           std::move(shape));
}

const Constant& matrix_of(const Call& call) {
  const Constant& matrix = call.constant(1);
  if (matrix.shape.size() == 2) return matrix;
  throw InputError(fmt::format("its weights have the shape {}; they must be a matrix",
                               io::shape_text(matrix.shape)));
}

Value read_matmul(Call& call) { return dense(call, matrix_of(call), false, 1, {}); }

Value read_gemm(Call& call) {
  if (call.flag("transA")) throw InputError("transA is 1, which is not supported");
  const Constant& matrix = matrix_of(call);
  const bool transposed = call.flag("transB");
  const double beta = call.get("beta", 1.0);
  Values bias;
  if (call.has(2)) bias = expand(call.constant(2), {1, matrix.shape[transposed ? 0 : 1]});
  for (double& value : bias) value *= beta;
  return dense(call, matrix, transposed, call.get("alpha", 1.0), std::move(bias));
}

// scikit-learn's linear models have their weights as attributes.
Value dense_from_attributes(Call& call, size_t outputs) {
  Values weights = call.get("coefficients", Values{});
  Values bias = call.get("intercepts", Values{});
  if (outputs == 0 || outputs > weights.size() || weights.size() % outputs != 0 ||
      (!bias.empty() && bias.size() != outputs)) {
    throw InputError(fmt::format("{} coefficients and {} intercepts do not make {} outputs",
                                 weights.size(), bias.size(), outputs));
  }
  const Shape shape{outputs, weights.size() / outputs};
  return dense(call, {shape, std::move(weights)}, true, 1, std::move(bias));
}

Value read_linear_regressor(Call& call) {
  if (const auto after = call.get<std::string>("post_transform", "NONE"); after != "NONE")
    throw InputError(fmt::format("post_transform is {}; only NONE is supported", shown(after)));
  return dense_from_attributes(call, static_cast<size_t>(call.get<int64_t>("targets", 1)));
}

Value read_linear_classifier(Call& call) {
  return leave_to_client(call,
                         dense_from_attributes(call, call.get("intercepts", Values{}).size()));
}

Value read_conv(Call& call) {
  const Value& x = call.encrypted(0);
  const size_t channels = maps_of(call, x).channels;
  const Constant& weights = call.constant(1);
  const Shape& shape = weights.shape;
  const auto groups = static_cast<size_t>(call.get<int64_t>("group", 1));
  if (shape.size() != x.shape.size() || groups == 0 || channels % groups != 0 ||
      shape[1] != channels / groups || shape[0] % groups != 0) {
    throw InputError(
        fmt::format("weights of the shape {} in {} group(s) do not fit an input of the shape {}",
                    io::shape_text(shape), static_cast<int64_t>(groups), io::shape_text(x.shape)));
  }
  const Integers kernel(shape.begin() + 2, shape.end());
  if (call.get("kernel_shape", kernel) != kernel) {
    throw InputError(
        fmt::format("kernel_shape is not that of its weights, {}", io::shape_text(shape)));
  }
  Window window = read_window(call, x, kernel, shape[0]);
  window.groups = groups;
  if (call.has(2) && call.constant(2).shape != Shape{shape[0]}) {
    throw InputError(fmt::format("its bias has the shape {}, but there are {} maps",
                                 io::shape_text(call.constant(2).shape), shape[0]));
  }
  return call.add_weighted(
      x, window, {weights.values, call.has(2) ? call.constant(2).values : Values(shape[0])},
      shape_of(window.to, x.shape));
}

Value average(Call& call, const Value& x, Window window, bool counts_padding = false) {
  window.groups = window.from.channels;
  return call.add({.kind = network::Layer::Kind::average,
                   .a = x.layer,
                   .window = window,
                   .counts_padding = counts_padding},
                  shape_of(window.to, x.shape));
}

Value read_average_pool(Call& call) {
  const Value& x = call.encrypted(0);
  const Window window = read_window(call, x, call.get("kernel_shape", Integers{}),
                                    maps_of(call, x).channels, call.flag("ceil_mode"));
  // Either could leave a window with nothing to average.
  for (const network::Reach& reach : {window.rows, window.columns}) {
    if (reach.dilation != 1) throw InputError("dilations other than 1 are not supported");
    if (std::max(reach.before, reach.after) >= reach.kernel)
      throw InputError("its pads must be smaller than its kernel");
  }
  return average(call, x, window, call.flag("count_include_pad"));
}

Value read_global_average_pool(Call& call) {
  const Value& x = call.encrypted(0);
  const network::Maps maps = maps_of(call, x);
  return average(call, x, Window::sliding(maps, maps.channels, {maps.height}, {maps.width}));
}

Value read_reduce_mean(Call& call) {
  const Value& x = call.encrypted(0);
  const Integers axes = call.axes(1).value_or(Integers{});
  const bool keeps = call.flag("keepdims", true);
  if (call.flag("noop_with_empty_axes") && axes.empty()) return x;
  const network::Maps maps = maps_of(call, x);
  const std::vector<bool> reduced = axis_set(axes, x.shape.size());
  if (axes.empty() || reduced[0] || reduced[1])
    throw InputError("a mean over the batch or the channels is not supported");
  Value mean = average(call, x,
                       Window::sliding(maps, maps.channels, {reduced[2] ? maps.height : 1},
                                       {reduced.back() ? maps.width : 1}));
  for (size_t axis = reduced.size(); !keeps && axis-- > 0;) {
    if (reduced[axis]) mean.shape.erase(mean.shape.begin() + static_cast<ptrdiff_t>(axis));
  }
  return mean;
}

constexpr Operator linear_table[] = {
    {"Gemm", 2, 3, read_gemm},
    {"MatMul", 2, 2, read_matmul},
    {"ai.onnx.ml.LinearRegressor", 1, 1, read_linear_regressor},
    {"ai.onnx.ml.LinearClassifier", 1, 1, read_linear_classifier},
    {"Conv", 2, 3, read_conv},
    {"AveragePool", 1, 1, read_average_pool},
    {"GlobalAveragePool", 1, 1, read_global_average_pool},
    {"ReduceMean", 1, 2, read_reduce_mean},
};

}  // namespace

std::span<const Operator> linear_operators() { return linear_table; }

}  // namespace fhemem::onnx
