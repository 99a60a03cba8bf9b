#include <fmt/core.h>

#include <cmath>

#include "fhemem/support/error.hpp"
#include "fhemem/sw/io/npy.hpp"
#include "fhemem/sw/onnx/call.hpp"

// Arithmetic, normalisations and activations.
namespace fhemem::onnx {
namespace {

using Kind = network::Layer::Kind;

// What x + c and its like are as weight * x + bias.
using Line = std::pair<double, double>;

size_t size_of(const Call& call, const Value& x) {
  return call.scope().model.network.layers[x.layer].size;
}

// Exporters compute shapes in this way.
Value fold(Call& call, double (*operation)(double, double)) {
  const Constant& a = call.constant(0);
  const Constant& b = call.constant(1);
  const Shape shape = broadcast(a.shape, b.shape);
  call.scope().budget.size_of(shape);
  Values values = expand(a, shape);
  const Values other = expand(b, shape);
  for (size_t i = 0; i < values.size(); ++i) {
    values[i] = operation(values[i], other[i]);
    if (a.whole) values[i] = std::trunc(values[i]);
  }
  return call.make_constant(shape, std::move(values), a.whole);
}

// The encrypted operand is the one of that index.
Value with_constant(Call& call, size_t index, Line (*line)(double)) {
  Value x = call.encrypted(index);
  const Constant& other = call.constant(1 - index);
  if (call.scope().batch == 1 && other.shape.size() > x.shape.size())
    x.shape.insert(x.shape.begin(), other.shape.size() - x.shape.size(), 1);
  network::Coefficients scaling;
  for (const double value : expand(other, call.scope().one_sample(x.shape))) {
    const auto [weight, bias] = line(value);
    scaling.weight.push_back(weight);
    scaling.bias.push_back(bias);
  }
  return call.add_scale(x, std::move(scaling));
}

Value combine(Call& call, Kind kind, const Value& a, const Value& b) {
  const Shape shape = broadcast(a.shape, b.shape);
  const size_t size = call.scope().budget.size_of(call.scope().one_sample(shape));
  if (size != size_of(call, a) || size != size_of(call, b)) {
    throw InputError(
        fmt::format("its operands have the shapes {} and {}, but only a constant can be broadcast",
                    io::shape_text(a.shape), io::shape_text(b.shape)));
  }
  return call.add({.kind = kind, .a = a.layer, .b = b.layer}, shape);
}

Value negated(Call& call, const Value& x) {
  return call.add_scale(x, {Values(size_of(call, x), -1), Values(size_of(call, x))});
}

// A null line is for an order of the operands that has none.
struct Arithmetic {
  double (*constants)(double, double);
  Line (*constant_second)(double);
  Line (*constant_first)(double);
  Value (*encrypted)(Call&, const Value&, const Value&);
};

constexpr Arithmetic addition{
    [](double a, double b) { return a + b; },
    [](double c) {
      return Line{1, c};
    },
    [](double c) {
      return Line{1, c};
    },
    [](Call& call, const Value& a, const Value& b) { return combine(call, Kind::sum, a, b); }};
constexpr Arithmetic subtraction{[](double a, double b) { return a - b; },
                                 [](double c) {
                                   return Line{1, -c};
                                 },
                                 [](double c) {
                                   return Line{-1, c};
                                 },
                                 [](Call& call, const Value& a, const Value& b) {
                                   return combine(call, Kind::sum, a, negated(call, b));
                                 }};
constexpr Arithmetic multiplication{
    [](double a, double b) { return a * b; },
    [](double c) {
      return Line{c, 0};
    },
    [](double c) {
      return Line{c, 0};
    },
    [](Call& call, const Value& a, const Value& b) { return combine(call, Kind::product, a, b); }};
constexpr Arithmetic division{[](double a, double b) { return a / b; },
                              [](double c) {
                                return Line{1 / c, 0};
                              },
                              nullptr, nullptr};

template <const Arithmetic& rules>
Value read_arithmetic(Call& call) {
  const Value& a = call.operand(0);
  const Value& b = call.operand(1);
  if (b.constant)
    return a.constant ? fold(call, rules.constants) : with_constant(call, 0, rules.constant_second);
  if (&rules == &division) throw InputError("a division by an encrypted value is not supported");
  return a.constant ? with_constant(call, 1, rules.constant_first) : rules.encrypted(call, a, b);
}

Value read_sum(Call& call) {
  Value sum = call.encrypted(0);
  for (size_t i = 1; i < call.node().inputs.size(); ++i)
    sum = combine(call, Kind::sum, sum, call.encrypted(i));
  return sum;
}

Value read_neg(Call& call) { return negated(call, call.encrypted(0)); }

Value read_pow(Call& call) {
  const Value& x = call.encrypted(0);
  const Constant& exponent = call.constant(1);
  if (exponent.values != Values{2} || exponent.shape.size() > x.shape.size())
    throw InputError("only the exponent 2 is supported; write other powers as products");
  return combine(call, Kind::product, x, x);
}

// The weight and the bias of each index along the axis 1.
Value scale_channels(Call& call, const Value& x, const std::function<Line(size_t)>& line) {
  const size_t size = size_of(call, x);
  network::Coefficients scaling;
  for (size_t channel = 0; channel < x.shape[1]; ++channel) {
    const auto [weight, bias] = line(channel);
    scaling.weight.insert(scaling.weight.end(), size / x.shape[1], weight);
    scaling.bias.insert(scaling.bias.end(), size / x.shape[1], bias);
  }
  return call.add_scale(x, std::move(scaling));
}

Value read_batch_normalization(Call& call) {
  call.ignore("momentum");
  if (call.flag("training_mode") || call.node().outputs.size() > 1)
    throw InputError("it is in training mode; call model.eval() before the export");
  if (!call.flag("spatial", true)) throw InputError("spatial is 0, which is not supported");
  const Value& x = call.encrypted(0);
  if (x.shape.size() < 2 || call.scope().one_sample(x.shape)[0] != 1) {
    throw InputError(
        fmt::format("its input has the shape {}; it must begin with the batch and the channels",
                    io::shape_text(x.shape)));
  }
  std::vector<const double*> given;  // scale, bias, mean and variance
  for (size_t i = 1; i < call.node().inputs.size(); ++i) {
    given.push_back(call.constant(i).values.data());
    if (call.constant(i).shape == Shape{x.shape[1]}) continue;
    throw InputError(fmt::format("its input {} has the shape {}, but there are {} channels", i,
                                 io::shape_text(call.constant(i).shape), x.shape[1]));
  }
  const double epsilon = call.get("epsilon", 1e-5);
  return scale_channels(call, x, [&](size_t c) {
    const double weight = given[0][c] / std::sqrt(given[3][c] + epsilon);
    return Line{weight, given[1][c] - given[2][c] * weight};
  });
}

Value read_scaler(Call& call) {
  const Value& x = call.encrypted(0);
  const Values offset = call.get("offset", Values{});
  const Values scale = call.get("scale", Values{});
  if (x.shape.size() != 2 || size_of(call, x) != x.shape[1] || offset.size() != scale.size() ||
      (scale.size() != 1 && scale.size() != x.shape[1])) {
    throw InputError(fmt::format("{} offsets and {} scales do not fit an input of the shape {}",
                                 offset.size(), scale.size(), io::shape_text(x.shape)));
  }
  return scale_channels(call, x, [&](size_t feature) {
    const size_t i = feature % scale.size();
    return Line{scale[i], -offset[i] * scale[i]};
  });
}

Value activate(Call& call, Kind kind, const library::Function* function = nullptr) {
  const Value& x = call.encrypted(0);
  return call.add({.kind = kind, .a = x.layer, .function = function}, x.shape);
}

Value read_relu(Call& call) { return activate(call, Kind::relu); }
Value read_sigmoid(Call& call) {
  return activate(call, Kind::function, library::find_function("sigmoid"));
}
Value read_tanh(Call& call) {
  return activate(call, Kind::function, library::find_function("tanh"));
}

constexpr Operator elementwise_table[] = {
    {"Add", 2, 2, read_arithmetic<addition>},
    {"Sub", 2, 2, read_arithmetic<subtraction>},
    {"Mul", 2, 2, read_arithmetic<multiplication>},
    {"Div", 2, 2, read_arithmetic<division>},
    {"Sum", 1, Operator::most, read_sum},
    {"Neg", 1, 1, read_neg},
    {"Pow", 2, 2, read_pow},
    {"BatchNormalization", 5, 5, read_batch_normalization},
    {"ai.onnx.ml.Scaler", 1, 1, read_scaler},
    {"Relu", 1, 1, read_relu},
    {"Sigmoid", 1, 1, read_sigmoid},
    {"Tanh", 1, 1, read_tanh},
};

}  // namespace

std::span<const Operator> elementwise_operators() { return elementwise_table; }

}  // namespace fhemem::onnx
