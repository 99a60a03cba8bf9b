#include "fhemem/sw/programs/mlir/unroller.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "fhemem/support/wording.hpp"
#include "fhemem/sw/programs/mlir/attributes.hpp"

namespace fhemem::programs::mlir {
namespace {

std::vector<Value> copies(const Operands& operands, size_t first = 0) {
  std::vector<Value> values;
  values.reserve(operands.size());
  for (size_t i = first; i < operands.size(); ++i) values.push_back(operands[i]);
  return values;
}

bool fits(const std::vector<Value>& values, const std::vector<Type>& types) {
  return std::ranges::equal(values, types, [](const Value& value, const Type& type) {
    // A key, or an argument that nothing uses, is given no value.
    return value.element.kind == Element::Kind::other ||
           (value.element.kind == type.element.kind &&
            (value.shape == nullptr ? !type.is_tensor : type.admits(*value.shape)));
  });
}

// Having moved the packing of weights to another function, HEIR leaves the first call in place.
bool is_idle(const Op& call, const Signature& signature, const Body& caller) {
  const auto is_number = [](const Type& type) { return type.element.is_number(); };
  return std::ranges::none_of(call.results, [&](uint32_t value) { return caller.used[value]; }) &&
         call.operands.size() == signature.inputs.size() &&
         std::ranges::all_of(signature.inputs, is_number);
}

}  // namespace

Unroller::Unroller(Machine& machine, Scheme& scheme, const Context& context)
    : machine_(machine),
      scheme_(scheme),
      context_(context),
      budget_(context.limits.operations),
      random_(context.seed),
      storages_(machine) {}

const Body& Unroller::body_of(const Function& function) {
  if (!function.body) machine_.refuse(fmt::format("@{} has no body", function.name));
  const auto known = bodies_.find(&function);
  if (known != bodies_.end()) return known->second;
  return bodies_.emplace(&function, read_body(function, budget_)).first->second;
}

std::vector<Value> Unroller::call(const Function& function, std::vector<Value> arguments,
                                  int depth) {
  const Body& body = body_of(function);
  if (!fits(arguments, function.signature.inputs)) {
    machine_.refuse(fmt::format("the operands are not what @{} takes", function.name));
  }
  machine_.spend_steps(body.used.size() / 4);
  Frame frame{function, body, std::vector<Value>(body.used.size())};
  std::vector<Value> results = run(frame, body.region, std::move(arguments), depth);
  if (!fits(results, function.signature.results)) {
    machine_.source.refuse(fmt::format("@{} does not return what its type says", function.name));
  }
  return results;
}

std::vector<Value> Unroller::run(Frame& frame, const Region& region, std::vector<Value> arguments,
                                 int depth) {
  if (depth == max_nesting) {
    machine_.refuse(fmt::format("calls and regions pass the limit of {} levels", max_nesting));
  }
  if (arguments.size() != region.arguments.size()) {
    machine_.refuse(fmt::format("the region takes {} values, and is given {}",
                                region.arguments.size(), arguments.size()));
  }
  for (size_t i = 0; i < arguments.size(); ++i) {
    frame.values[region.arguments[i]] = std::move(arguments[i]);
  }
  for (const Op& op : region.ops) {
    machine_.begin(op);
    if (op.definition->group == Group::terminators) return copies({frame.values, op.operands});
    if (op.definition->group != Group::nested) {
      if (op.results.size() > 1) machine_.refuse("it has one result");
      Value result = run_single(frame, op);
      if (!op.results.empty()) frame.values[op.results[0]] = std::move(result);
      continue;
    }
    std::vector<Value> results = run_nested(frame, op, depth + 1);
    machine_.begin(op);
    if (!op.results.empty() && results.size() != op.results.size()) {
      machine_.refuse(
          fmt::format("it gives {} results, not {}", results.size(), op.results.size()));
    }
    for (size_t i = 0; i < op.results.size(); ++i) {
      frame.values[op.results[i]] = std::move(results[i]);
    }
  }
  return {};
}

Value Unroller::run_single(Frame& frame, const Op& op) {
  const Operands operands{frame.values, op.operands};
  switch (op.definition->group) {
    case Group::scheme:
      return scheme_.run(op, operands);
    case Group::numbers:
      return run_on_numbers(machine_, op, operands);
    case Group::tensors:
      return run_on_tensors(machine_, op, operands);
    case Group::storage:
      return storages_.run(op, operands);
    default:
      return constant(frame, op);
  }
}

std::vector<Value> Unroller::run_nested(Frame& frame, const Op& op, int depth) {
  const Operands operands{frame.values, op.operands};
  if (op.code() == Code::loop) return run_loop(frame, op, depth);
  if (op.code() == Code::pad) return {run_pad(frame, op, depth)};
  if (op.code() == Code::branch) {
    return run(frame, op.regions[machine_.integer(operands[0]) != 0 ? 0 : 1], {}, depth);
  }
  const Attribute* callee = op.attribute("callee");
  if (callee == nullptr) machine_.refuse("it names no function");
  const auto& functions = frame.function.module->functions;
  if (const auto place = functions.find(callee->text); place != functions.end()) {
    // HEIR's debug option adds these calls, which only print.
    if (!place->second->body && callee->text.starts_with("__heir_debug")) return {};
    if (is_idle(op, place->second->signature, frame.body)) {
      return std::vector<Value>(op.results.size());
    }
    return call(*place->second, copies(operands), depth);
  }
  std::vector<std::string> names;
  for (const auto& entry : functions) names.push_back(entry.first);
  machine_.refuse(fmt::format("there is no function @{}; {}", callee->text,
                              suggest(callee->text, names, "it must be in the same module")));
}

std::vector<Value> Unroller::run_loop(Frame& frame, const Op& op, int depth) {
  const Operands operands{frame.values, op.operands};
  const int64_t first = machine_.integer(operands[0]);
  const int64_t end = machine_.integer(operands[1]);
  const int64_t step = machine_.integer(operands[2]);
  if (step < 1) machine_.refuse("its step must be positive");
  if (end > first) machine_.spend_steps(static_cast<size_t>((end - first + step - 1) / step));
  const Element counter = operands[0].element;
  std::vector<Value> carried = copies(operands, 3);
  for (int64_t i = first; i < end; i += step) {
    carried.insert(carried.begin(), Value{counter, nullptr, static_cast<double>(i)});
    carried = run(frame, op.regions[0], std::move(carried), depth);
  }
  return carried;
}

Value Unroller::run_pad(Frame& frame, const Op& op, int depth) {
  Value inner = frame.values[op.operands[0]];
  const Value outer = machine_.uniform(op.type, 0);
  const std::span<const double> low = machine_.numbers(op, "static_low");
  const std::span<const double> high = machine_.numbers(op, "static_high");
  const size_t rank = op.type.shape.size();
  bool matches = op.type.is_tensor && inner.shape != nullptr && inner.shape->size() == rank &&
                 low.size() == rank && high.size() == rank;
  for (size_t d = 0; matches && d < rank; ++d) {
    matches =
        low[d] >= 0 && high[d] >= 0 &&
        machine_.whole(low[d]) + (*inner.shape)[d] + machine_.whole(high[d]) == op.type.shape[d];
  }
  if (!matches) machine_.refuse("the sizes do not match");
  machine_.spend_steps(outer.count());
  return machine_.map(outer, inner.element, [&](size_t rest) {
    std::vector<Value> indices(rank, Value{{Element::Kind::integer, 64}});
    bool inside = true;
    int64_t place = 0;
    int64_t span = 1;
    for (size_t d = rank; d-- > 0; span *= (*inner.shape)[d]) {
      const auto size = static_cast<size_t>(op.type.shape[d]);
      indices[d].scalar = static_cast<double>(rest % size);
      rest /= size;
      const auto index = static_cast<int64_t>(indices[d].scalar - low[d]);
      inside = inside && index >= 0 && index < (*inner.shape)[d];
      place += index * span;
    }
    if (inside) return machine_.at(inner, static_cast<size_t>(place));
    const std::vector<Value> given = run(frame, op.regions[0], std::move(indices), depth);
    if (given.size() != 1 || given[0].shape != nullptr ||
        given[0].element.kind != inner.element.kind) {
      machine_.refuse("the padding must be one element of the tensor's kind");
    }
    return given[0].scalar;
  });
}

Value Unroller::constant(const Frame& frame, const Op& op) {
  const Attribute* value = op.attribute("value");
  const bool is_resource = value != nullptr && value->kind == Attribute::Kind::resource;
  if (value == nullptr || !value->type.element.is_number() || !value->type.is_fixed() ||
      (!is_resource && value->kind != Attribute::Kind::numbers)) {
    machine_.refuse("its value must be an integer, an f16, f32 or f64, or a dense tensor of them");
  }
  if (value->numbers.size() == 1) return machine_.uniform(value->type, value->numbers[0]);
  if (const auto known = constants_.find(&op); known != constants_.end()) {
    // Bringing it up to date here saves each use from doing so.
    if (known->second.count() > 0) machine_.at(known->second, 0);
    return known->second;
  }
  std::vector<double> elements = machine_.allocate(count_of(value->type.shape));
  elements = is_resource ? resource(frame, op, *value) : value->numbers;
  return constants_[&op] = machine_.make(
             value->type.element, machine_.uniform(value->type, 0).shape, std::move(elements));
}

std::vector<double> Unroller::resource(const Frame& frame, const Op& op, const Attribute& value) {
  if (value.text == "__elided__") {
    return draw(fmt::format("the constant on line {}", op.line), value.type.element,
                value.type.shape);
  }
  const auto& resources = frame.function.module->part->resources;
  const auto place = resources.find(value.text);
  // A blob starts with "0x" and four bytes that give its alignment.
  constexpr size_t head = 10;
  if (place == resources.end() || place->second.size() < head) {
    machine_.refuse(fmt::format("the file has no resource {}", value.text));
  }
  Cursor here({}, context_.name, op.line);
  return decode_elements(here, place->second.substr(head), value.type);
}

std::vector<double> Unroller::draw(const std::string& name, Element element, const Shape& shape) {
  machine_.drawn.push_back(name);
  std::vector<double> values = machine_.allocate(count_of(shape));
  // The rows of a matrix are likely to be summed, and this keeps that sum's size.
  const size_t rows = shape.empty() || values.empty() ? 1 : values.size() / shape.back();
  const double size = 1 / std::sqrt(static_cast<double>(rows));
  for (double& value : values) {
    const uint64_t bits = random_();
    value = element.kind == Element::Kind::integer
                ? static_cast<double>(bits >> 63)
                : narrowed(size * (static_cast<double>(bits >> 11) * 0x1p-52 - 1), element);
  }
  return values;
}

}  // namespace fhemem::programs::mlir
