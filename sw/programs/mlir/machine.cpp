#include "fhemem/sw/programs/mlir/machine.hpp"

#include <fmt/core.h>

#include <cmath>

namespace fhemem::programs::mlir {

// HEIR lays out weights by inserting them one at a time, and a copy of the tensor for each would
// take quadratic time. So an insertion changes the buffer, and notes what it replaced. An older
// value of the buffer is rebuilt only if something reads it.
struct Buffer {
  Buffer(std::vector<double> values, size_t& all) : elements(std::move(values)), held(all) {
    held += elements.size();
  }
  Buffer(const Buffer&) = delete;
  Buffer& operator=(const Buffer&) = delete;
  ~Buffer() { held -= elements.size() + 2 * replaced.size(); }

  std::vector<double> elements;
  std::vector<std::pair<size_t, double>> replaced;
  size_t& held;
};

bool Value::has_shape_of(const Value& other) const {
  return shape == nullptr || other.shape == nullptr ? shape == other.shape : *shape == *other.shape;
}

void Machine::refuse(const std::string& cause) const {
  source.refuse(op_ == nullptr ? cause : fmt::format("{}: {}", op_->definition->name, cause));
}

void Machine::begin(const Op& op) {
  op_ = &op;
  source.line = op.line;
  spend_steps(1 + (op.operands.size() + op.results.size()) / 4);
}

void Machine::spend_steps(size_t count) {
  if (count > source.limits.steps - steps_) {
    refuse(fmt::format("unrolling the function passes the limit of {} steps", source.limits.steps));
  }
  steps_ += count;
}

std::vector<double> Machine::allocate(size_t count) {
  constexpr size_t elements_a_step = 8;
  if (count + held_ > source.limits.numbers) {
    refuse(fmt::format("the tensors pass the limit of {} numbers at once", source.limits.numbers));
  }
  spend_steps(count / elements_a_step);
  return std::vector<double>(count);
}

Value Machine::make(Element element, const Shape* shape, std::vector<double> elements) {
  if (elements.size() == 1) return {element, shape, elements[0]};
  return {element, shape, 0, std::make_shared<Buffer>(std::move(elements), held_)};
}

Value Machine::uniform(const Type& type, double element) const {
  if (type.element.kind == Element::Kind::other || !type.is_fixed()) {
    refuse(
        "its type is not supported; it must be a number, a ciphertext, a plaintext, or a "
        "tensor of them with a fixed shape");
  }
  return {type.element, type.is_tensor ? &type.shape : nullptr, element};
}

const Shape* Machine::keep(Shape shape) {
  const Shape* kept = &*shapes_.insert(std::move(shape)).first;
  if (shapes_.size() <= max_definitions) return kept;
  refuse(fmt::format("the slices pass the limit of {} different shapes", max_definitions));
}

void Machine::bring_up_to_date(Value& value) {
  std::vector<double> elements = allocate(value.count());
  if (value.buffer) {
    elements = value.buffer->elements;
    const auto& replaced = value.buffer->replaced;
    for (size_t i = replaced.size(); i-- > value.version;) {
      elements[replaced[i].first] = replaced[i].second;
    }
  } else {
    elements.assign(elements.size(), value.scalar);
  }
  value.buffer = std::make_shared<Buffer>(std::move(elements), held_);
  value.version = 0;
}

double Machine::at(Value& value, size_t index) {
  if (!value.buffer) return value.scalar;
  if (value.version != value.buffer->replaced.size()) bring_up_to_date(value);
  return value.buffer->elements[index];
}

void Machine::set(Value& value, size_t index, double element) {
  // A fresh copy now and then keeps the notes shorter than the tensor.
  if (!value.buffer || value.version != value.buffer->replaced.size() ||
      4 * value.version > value.buffer->elements.size()) {
    bring_up_to_date(value);
  }
  Buffer& buffer = *value.buffer;
  buffer.replaced.emplace_back(index, buffer.elements[index]);
  buffer.elements[index] = element;
  held_ += 2;
  ++value.version;
}

int64_t Machine::whole(double number) const {
  if (std::fabs(number) < 0x1p53 && number == std::trunc(number)) {
    return static_cast<int64_t>(number);
  }
  refuse(fmt::format("{} is not a whole number below 2^53", number));
}

int64_t Machine::integer(const Value& value) const {
  if (value.element.kind != Element::Kind::integer || value.shape != nullptr) {
    refuse("an operand must be one unencrypted integer");
  }
  return whole(value.scalar);
}

std::span<const double> Machine::numbers(const Op& op, std::string_view attribute) const {
  const Attribute* found = op.attribute(attribute);
  if (found != nullptr && found->kind == Attribute::Kind::numbers) return found->numbers;
  refuse(fmt::format("it needs the attribute {}, with numbers", attribute));
}

double Machine::number(const Op& op, std::string_view attribute) const {
  const std::span<const double> all = numbers(op, attribute);
  if (all.size() != 1) refuse(fmt::format("the attribute {} must be one number", attribute));
  return all[0];
}

}  // namespace fhemem::programs::mlir
