#include "fhemem/sw/onnx/call.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "fhemem/support/error.hpp"
#include "fhemem/support/wording.hpp"
#include "fhemem/sw/io/npy.hpp"
#include "fhemem/sw/io/samples.hpp"

namespace fhemem::onnx {
namespace {

void check_finite(const Values& values) {
  if (!std::isfinite(network::largest(values)))
    throw InputError("it gives a number that is not finite, as a division by zero does");
}

}  // namespace

Shape Scope::one_sample(Shape shape) const {
  if (batch == 1) return shape;
  if (shape.empty() || shape[0] != batch) {
    throw InputError(fmt::format(
        "the shape {} does not begin with the batch of {}, but each sample is computed alone; "
        "export the model with a batch of 1",
        io::shape_text(shape), batch));
  }
  shape[0] = 1;
  return shape;
}

void Scope::define(const std::string& name, Value value) {
  if (value.is_encrypted()) budget.size_of(one_sample(value.shape));
  if (name.empty() || values.emplace(name, std::move(value)).second) return;
  throw InputError(fmt::format("two values have the name {}", shown(name)));
}

const Value& Call::operand(size_t input) const {
  if (!has(input)) throw InputError(fmt::format("its input {} is missing", input));
  const auto found = scope_.values.find(node_.inputs[input]);
  if (found != scope_.values.end()) return found->second;
  throw InputError(fmt::format("it takes {}, which no input, weight or earlier node gives",
                               shown(node_.inputs[input])));
}

const Value& Call::encrypted(size_t input) const {
  if (operand(input).is_encrypted()) return operand(input);
  throw InputError(fmt::format(
      "{} is a constant, but only a value that depends on the model's inputs is supported there",
      shown(node_.inputs[input])));
}

const Constant& Call::constant(size_t input) const {
  const SharedConstant& given = operand(input).constant;
  if (given && given->fault.empty()) return *given;
  throw InputError(
      fmt::format("{} {}", shown(node_.inputs[input]),
                  given ? given->fault
                        : "depends on the model's inputs, but only a constant is supported there"));
}

Integers Call::integers(size_t input) const {
  const Constant& given = constant(input);
  if (!given.whole || network::largest(given.values) > 0x1p53) {
    throw InputError(
        fmt::format("{} must hold integers of at most 53 bits", shown(node_.inputs[input])));
  }
  return {given.values.begin(), given.values.end()};
}

std::optional<Integers> Call::axes(size_t input) {
  return has(input) ? integers(input) : find<Integers>("axes");
}

bool Call::flag(const std::string& name, bool otherwise) {
  const auto value = get<int64_t>(name, otherwise ? 1 : 0);
  if (value == 0 || value == 1) return value == 1;
  throw InputError(fmt::format("{} is {}; it must be 0 or 1", name, value));
}

const Attribute* Call::take(const std::string& name) {
  taken_.insert(name);
  const auto found = node_.attributes.find(name);
  return found == node_.attributes.end() ? nullptr : &found->second;
}

void Call::refuse_type(const std::string& name) {
  throw InputError(fmt::format("the attribute {} has the wrong type", name));
}

void Call::finish() const {
  for (const auto& [name, value] : node_.attributes) {
    if (!taken_.contains(name))
      throw InputError(fmt::format("the attribute {} is not supported", shown(name)));
  }
}

Value Call::add(network::Layer layer, Shape shape) {
  layer.name = node_.title;
  layer.size = scope_.budget.size_of(scope_.one_sample(shape));
  if (layer.size == 0) throw InputError("its result is empty");
  scope_.budget.spend_numbers(layer.size);
  scope_.budget.spend_products(layer.size, layer.window.fan_in());
  return {std::move(shape), {}, scope_.model.network.add(std::move(layer))};
}

Value Call::add_weighted(const Value& x, const network::Window& window,
                         network::Coefficients coefficients, Shape shape) {
  check_finite(coefficients.weight);
  check_finite(coefficients.bias);
  scope_.budget.spend_numbers(coefficients.weight.size());
  return add({.kind = network::Layer::Kind::weighted,
              .a = x.layer,
              .window = window,
              .coefficients = known(std::move(coefficients))},
             std::move(shape));
}

Value Call::add_scale(const Value& x, network::Coefficients coefficients) {
  check_finite(coefficients.weight);
  check_finite(coefficients.bias);
  scope_.budget.spend_numbers(2 * coefficients.weight.size());
  return add({.kind = network::Layer::Kind::scale,
              .a = x.layer,
              .coefficients = known(std::move(coefficients))},
             x.shape);
}

Value Call::make_constant(Shape shape, Values values, bool whole) {
  check_finite(values);
  scope_.budget.spend_numbers(scope_.budget.size_of(shape));
  const auto made =
      std::make_shared<const Constant>(Constant{std::move(shape), std::move(values), whole});
  return {made->shape, made};
}

size_t axis_index(int64_t axis, size_t rank) {
  const auto count = static_cast<int64_t>(rank);
  if (axis >= -count && axis < count) return static_cast<size_t>(axis < 0 ? axis + count : axis);
  throw InputError(fmt::format("there is no axis {} among {}", axis, rank));
}

std::vector<bool> axis_set(const Integers& axes, size_t rank) {
  std::vector<bool> chosen(rank);
  for (const int64_t axis : axes) {
    if (chosen[axis_index(axis, rank)])
      throw InputError(fmt::format("the axis {} is named twice", axis));
    chosen[axis_index(axis, rank)] = true;
  }
  return chosen;
}

Shape broadcast(const Shape& a, const Shape& b) {
  Shape result = a.size() > b.size() ? a : b;
  for (size_t back = 1; back <= std::min(a.size(), b.size()); ++back) {
    const size_t x = a[a.size() - back];
    const size_t y = b[b.size() - back];
    if (x != y && x != 1 && y != 1) {
      throw InputError(fmt::format("the shapes {} and {} do not fit together", io::shape_text(a),
                                   io::shape_text(b)));
    }
    result[result.size() - back] = x == 1 ? y : x;
  }
  return result;
}

Values expand(const Constant& constant, const Shape& shape) {
  if (broadcast(constant.shape, shape) != shape) {
    throw InputError(
        fmt::format("a constant of the shape {} does not fit one sample of the shape {}",
                    io::shape_text(constant.shape), io::shape_text(shape)));
  }
  Values values(io::TensorShape{"", shape}.size());
  for (size_t i = 0; i < values.size(); ++i) {
    size_t source = 0;
    for (size_t back = 1, rest = i, stride = 1; back <= constant.shape.size(); ++back) {
      const size_t own = constant.shape[constant.shape.size() - back];
      source += rest % shape[shape.size() - back] % own * stride;
      rest /= shape[shape.size() - back];
      stride *= own;
    }
    values[i] = constant.values[source];
  }
  return values;
}

}  // namespace fhemem::onnx
