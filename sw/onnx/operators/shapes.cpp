#include <fmt/core.h>
#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <functional>
#include <numeric>

#include "fhemem/support/error.hpp"
#include "fhemem/sw/io/npy.hpp"
#include "fhemem/sw/onnx/call.hpp"

// Operators that leave the values as they are, and those with which exporters work out shapes.
namespace fhemem::onnx {
namespace {

size_t product(std::span<const size_t> extents) {
  return std::accumulate(extents.begin(), extents.end(), size_t{1}, std::multiplies{});
}

Value reshaped(Call& call, Shape shape) {
  if (!call.operand(0).constant) return {std::move(shape), {}, call.operand(0).layer};
  return call.make_constant(std::move(shape), call.constant(0).values, call.constant(0).whole);
}

Value read_identity(Call& call) { return call.operand(0); }

Value read_dropout(Call& call) {
  call.ignore("ratio");
  call.ignore("seed");
  if (call.has(2) && call.integers(2) != Integers{0})
    throw InputError("it is in training mode; call model.eval() before the export");
  return call.operand(0);
}

Value read_cast(Call& call) {
  call.ignore("saturate");  // these two are for floats of 8 bits
  call.ignore("round_mode");
  const std::string type = type_name(call.get<int64_t>("to", 0));
  const bool whole = type == "int64" || type == "int32";
  const Value& x = call.operand(0);
  if (type != "float32" && type != "float64" && !(whole && x.constant))
    throw InputError(fmt::format("a cast to the type {} is not supported", type));
  if (!x.constant) return x;
  Values values = call.constant(0).values;
  for (double& value : values) value = whole ? std::trunc(value) : value;
  return call.make_constant(x.shape, std::move(values), whole);
}

Value read_reshape(Call& call) {
  const Shape& old = call.operand(0).shape;
  const Integers wanted = call.integers(1);
  const bool zero_is_zero = call.flag("allowzero");
  const size_t size = product(old);
  Shape shape;
  size_t rest = size;
  for (const int64_t given : wanted) {
    const bool copies = given == 0 && !zero_is_zero && shape.size() < old.size();
    const size_t extent = copies ? old[shape.size()] : given == -1 ? 1 : static_cast<size_t>(given);
    rest = extent != 0 && rest % extent == 0 ? rest / extent : 0;
    shape.push_back(extent);
  }
  const auto free = std::ranges::count(wanted, -1);
  if (rest == 0 || free > 1 || (free == 0 && rest != 1)) {
    throw InputError(fmt::format("the shape {} cannot become [{}]", io::shape_text(old),
                                 fmt::join(wanted, ", ")));
  }
  if (free == 1) shape[static_cast<size_t>(std::ranges::find(wanted, -1) - wanted.begin())] = rest;
  return reshaped(call, std::move(shape));
}

Value read_flatten(Call& call) {
  const std::span<const size_t> shape = call.operand(0).shape;
  const auto axis = call.get<int64_t>("axis", 1);
  const size_t first = axis == std::ssize(shape) ? shape.size() : axis_index(axis, shape.size());
  return reshaped(call, {product(shape.first(first)), product(shape.subspan(first))});
}

Value read_squeeze(Call& call) {
  const Shape& old = call.operand(0).shape;
  const Integers axes = call.axes(1).value_or(Integers{});
  const std::vector<bool> chosen = axis_set(axes, old.size());
  Shape shape;
  for (size_t i = 0; i < old.size(); ++i) {
    if (chosen[i] && old[i] != 1)
      throw InputError(fmt::format("the axis {} of the shape {} is not 1", i, io::shape_text(old)));
    if (axes.empty() ? old[i] != 1 : !chosen[i]) shape.push_back(old[i]);
  }
  return reshaped(call, std::move(shape));
}

Value read_unsqueeze(Call& call) {
  const Shape& old = call.operand(0).shape;
  const Integers axes = call.axes(1).value_or(Integers{});
  if (axes.empty()) throw InputError("it names no axes");
  Shape shape;
  auto next = old.begin();
  for (const bool added : axis_set(axes, old.size() + axes.size()))
    shape.push_back(added ? 1 : *next++);
  return reshaped(call, std::move(shape));
}

Value read_constant(Call& call) {
  if (const auto tensor = call.find<SharedConstant>("value")) return {(*tensor)->shape, *tensor};
  if (const auto one = call.find<double>("value_float"))
    return call.make_constant({}, {*one}, false);
  if (const auto one = call.find<int64_t>("value_int"))
    return call.make_constant({}, {static_cast<double>(*one)}, true);
  if (const auto all = call.find<Values>("value_floats"))
    return call.make_constant({all->size()}, *all, false);
  if (const auto all = call.find<Integers>("value_ints"))
    return call.make_constant({all->size()}, Values(all->begin(), all->end()), true);
  call.finish();
  throw InputError("it has no value");
}

Value read_shape(Call& call) {
  const Shape& shape = call.operand(0).shape;
  const int64_t rank = std::ssize(shape);
  const auto place = [&](int64_t axis) {
    return std::clamp<int64_t>(axis < 0 ? axis + rank : axis, 0, rank);
  };
  const int64_t start = place(call.get<int64_t>("start", 0));
  const int64_t end = std::max(start, place(call.get("end", rank)));
  return call.make_constant({static_cast<size_t>(end - start)},
                            Values(shape.begin() + start, shape.begin() + end), true);
}

const Constant& list_of(const Call& call, size_t input) {
  const Constant& list = call.constant(input);
  if (list.shape.size() == 1) return list;
  throw InputError(
      fmt::format("its input has the shape {}, but only a list of constants is supported",
                  io::shape_text(list.shape)));
}

Value read_gather(Call& call) {
  const Constant& list = list_of(call, 0);
  axis_index(call.get<int64_t>("axis", 0), 1);
  Values values;
  for (const int64_t index : call.integers(1)) {
    if (index < -std::ssize(list.values) || index >= std::ssize(list.values))
      throw InputError(fmt::format("there is no index {} among {}", index, list.values.size()));
    values.push_back(list.values[axis_index(index, list.values.size())]);
  }
  return call.make_constant(call.constant(1).shape, std::move(values), list.whole);
}

Value read_concat(Call& call) {
  if (const std::optional<Value> logit = binary_logit(call)) return leave_to_client(call, *logit);
  Values values;
  for (size_t i = 0; i < call.node().inputs.size(); ++i) {
    const Values& more = list_of(call, i).values;
    call.scope().budget.size_of({values.size() + more.size()});
    values.insert(values.end(), more.begin(), more.end());
  }
  axis_index(call.get<int64_t>("axis", 0), 1);
  const Shape shape{values.size()};
  return call.make_constant(shape, std::move(values), call.constant(0).whole);
}

Value read_transpose(Call& call) {
  const Constant& matrix = call.constant(0);
  if (matrix.shape.size() != 2 || call.get("perm", Integers{1, 0}) != Integers{1, 0})
    throw InputError("only the transpose of a matrix of weights is supported");
  const size_t rows = matrix.shape[0];
  const size_t columns = matrix.shape[1];
  Values values(matrix.values.size());
  for (size_t i = 0; i < values.size(); ++i)
    values[i] = matrix.values[i % rows * columns + i / rows];
  return call.make_constant({columns, rows}, std::move(values), matrix.whole);
}

constexpr Operator shapes_table[] = {
    {"Identity", 1, 1, read_identity, joins_tail},
    {"Dropout", 1, 3, read_dropout},
    {"Cast", 1, 1, read_cast, joins_tail},
    {"Reshape", 2, 2, read_reshape, joins_tail},
    {"Flatten", 1, 1, read_flatten, joins_tail},
    {"Squeeze", 1, 2, read_squeeze, joins_tail},
    {"Unsqueeze", 1, 2, read_unsqueeze, joins_tail},
    {"Constant", 0, 0, read_constant},
    {"Shape", 1, 1, read_shape},
    {"Gather", 2, 2, read_gather, joins_tail},
    {"Concat", 1, Operator::most, read_concat},
    {"Transpose", 1, 1, read_transpose},
};

}  // namespace

std::span<const Operator> shape_operators() { return shapes_table; }

}  // namespace fhemem::onnx
