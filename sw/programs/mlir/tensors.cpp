#include <fmt/core.h>

#include <algorithm>

#include "fhemem/sw/programs/mlir/machine.hpp"

// Operations that move elements, whatever those are.
namespace fhemem::programs::mlir {
namespace {

// A box of elements, given by how far each of its dimensions moves through another tensor.
struct Walk {
  size_t start = 0;
  Shape sizes;
  std::vector<size_t> strides;

  size_t position(size_t index) const {
    size_t place = start;
    for (size_t d = sizes.size(); d-- > 0;) {
      const auto size = static_cast<size_t>(sizes[d]);
      place += index % size * strides[d];
      index /= size;
    }
    return place;
  }
};

class Mover {
 public:
  Mover(Machine& machine, const Op& op, Operands operands)
      : machine_(machine), op_(op), operands_(operands) {}

  Value run() {
    switch (op_.code()) {
      case Code::select:
        return select();
      case Code::empty:
        return result(op_.type.element.is_number() ? 0 : unset);
      case Code::splat:
        return result(element(operands_[0], op_.type.element));
      case Code::from_elements:
        if (operands_.size() != result().count()) machine_.refuse("the elements do not fill it");
        return machine_.map(result(), op_.type.element,
                            [&](size_t i) { return element(operands_[i], op_.type.element); });
      case Code::extract:
        return {operands_[0].element, nullptr, machine_.at(operands_[0], position(0))};
      case Code::insert: {
        Value changed = operands_[1];
        machine_.set(changed, position(1), element(operands_[0], changed.element));
        return changed;
      }
      case Code::extract_slice:
        return extract_slice();
      case Code::insert_slice:
        return insert_slice();
      case Code::reshape:
        return reshape();
      case Code::rotate:
        return rotate();
      default:
        return broadcast();
    }
  }

 private:
  const Shape& shape_of(const Value& value) const {
    if (value.shape == nullptr) machine_.refuse("an operand or the result must be a tensor");
    return *value.shape;
  }

  void check_kind(const Value& value, Element wanted) const {
    if (value.element.kind != wanted.kind) machine_.refuse("its elements are of different kinds");
  }

  double element(const Value& value, Element wanted) const {
    check_kind(value, wanted);
    if (value.shape != nullptr) machine_.refuse("an element cannot be a tensor");
    return value.scalar;
  }

  // A tensor of the operation's type.
  Value result(double everywhere = 0) const {
    Value value = machine_.uniform(op_.type, everywhere);
    shape_of(value);
    return value;
  }

  // Of the element that the operands after this one point to.
  size_t position(size_t tensor) const {
    const Shape& shape = shape_of(operands_[tensor]);
    if (operands_.size() != tensor + 1 + shape.size()) {
      machine_.refuse(fmt::format("the tensor takes {} indices", shape.size()));
    }
    int64_t place = 0;
    for (size_t d = 0; d < shape.size(); ++d) {
      const int64_t index = machine_.integer(operands_[tensor + 1 + d]);
      if (index < 0 || index >= shape[d]) {
        machine_.refuse(fmt::format("the index {} is outside a dimension of {}", index, shape[d]));
      }
      place = place * shape[d] + index;
    }
    return static_cast<size_t>(place);
  }

  Walk slice(size_t tensor) const {
    const Shape& shape = shape_of(operands_[tensor]);
    size_t next = tensor + 1;
    const auto list = [&](std::string_view name) {
      const std::span<const double> given = machine_.numbers(op_, name);
      if (given.size() != shape.size()) {
        machine_.refuse(fmt::format("the tensor has {} dimensions", shape.size()));
      }
      Shape entries;
      for (const double entry : given) {
        if (entry == dynamic && next == operands_.size()) machine_.refuse("it lacks an operand");
        entries.push_back(entry == dynamic ? machine_.integer(operands_[next++])
                                           : machine_.whole(entry));
      }
      return entries;
    };
    const Shape offsets = list("static_offsets");
    Walk walk{0, list("static_sizes"), std::vector<size_t>(shape.size())};
    const Shape steps = list("static_strides");
    size_t span = 1;
    for (size_t d = shape.size(); d-- > 0; span *= static_cast<size_t>(shape[d])) {
      const int64_t room = shape[d] - offsets[d];
      if (offsets[d] < 0 || room < 0 || walk.sizes[d] < 0 || steps[d] < 1 ||
          walk.sizes[d] > (room + steps[d] - 1) / steps[d]) {
        machine_.refuse(fmt::format("the slice is outside dimension {} of the tensor", d));
      }
      walk.start += static_cast<size_t>(offsets[d]) * span;
      walk.strides[d] = static_cast<size_t>(steps[d]) * span;
    }
    return walk;
  }

  void check_count(const Walk& walk, const Shape& part) const {
    if (count_of(walk.sizes) != count_of(part)) {
      machine_.refuse("the sizes do not match the slice's type");
    }
  }

  Value gather(const Walk& walk, const Shape& shape) const {
    Value& from = operands_[0];
    check_kind(from, op_.type.element);
    Value model{from.element, &shape, from.scalar};
    if (!from.buffer) return model;
    return machine_.map(model, from.element,
                        [&](size_t i) { return machine_.at(from, walk.position(i)); });
  }

  // The slice's type may leave out dimensions of one element.
  const Shape& open_shape(const Shape& sizes) const {
    const Shape& declared = op_.type.shape;
    Shape shape;
    for (size_t d = 0; d < sizes.size(); ++d) {
      const bool spare = sizes.size() - d > declared.size() - shape.size();
      const bool full = shape.size() == declared.size();
      if (!full && (sizes[d] != 1 || !spare || declared[shape.size()] == 1)) {
        shape.push_back(sizes[d]);
      }
    }
    if (!op_.type.admits(shape)) machine_.refuse("the sizes do not match the slice's type");
    return *machine_.keep(std::move(shape));
  }

  Value extract_slice() const {
    const Walk walk = slice(0);
    const Shape& shape = op_.type.is_fixed() ? *result().shape : open_shape(walk.sizes);
    check_count(walk, shape);
    return gather(walk, shape);
  }

  Value insert_slice() const {
    Value& part = operands_[0];
    Value changed = operands_[1];
    check_kind(part, changed.element);
    const Walk walk = slice(1);
    check_count(walk, shape_of(part));
    // The part may share the buffer that is about to change.
    std::vector<double> elements = machine_.allocate(part.count());
    for (size_t i = 0; i < elements.size(); ++i) elements[i] = machine_.at(part, i);
    for (size_t i = 0; i < elements.size(); ++i) {
      machine_.set(changed, walk.position(i), elements[i]);
    }
    return changed;
  }

  Value reshape() const {
    Value value = operands_[0];
    check_kind(value, op_.type.element);
    if (!op_.type.is_fixed() && op_.type.admits(shape_of(value))) return value;
    if (count_of(shape_of(value)) != result().count()) machine_.refuse("the sizes do not match");
    value.shape = result().shape;
    return value;
  }

  // To the left, along the last dimension.
  Value rotate() const {
    Value& from = operands_[0];
    if (shape_of(from).empty() || from.count() == 0) machine_.refuse("the tensor has no row");
    const int64_t length = from.shape->back();
    const auto row = static_cast<size_t>(length);
    const auto steps = static_cast<size_t>(machine_.integer(operands_[1]) % length + length);
    return machine_.map(from, from.element, [&](size_t i) {
      return machine_.at(from, i - i % row + (i + steps) % row);
    });
  }

  Value broadcast() const {
    const Shape& narrow = shape_of(operands_[0]);
    const std::span<const double> added = machine_.numbers(op_, "dimensions");
    Walk walk{0, shape_of(result()), std::vector<size_t>(op_.type.shape.size())};
    bool fits = narrow.size() + added.size() == walk.sizes.size();
    size_t left = narrow.size();
    size_t span = 1;
    for (size_t d = walk.sizes.size(); fits && d-- > 0;) {
      if (std::ranges::find(added, static_cast<double>(d)) != added.end()) continue;
      fits = left > 0 && narrow[--left] == walk.sizes[d];
      walk.strides[d] = span;
      span *= static_cast<size_t>(walk.sizes[d]);
    }
    if (!fits) machine_.refuse("the dimensions do not match");
    return gather(walk, op_.type.shape);
  }

  Value select() const {
    Value& condition = operands_[0];
    Value& yes = operands_[1];
    Value& no = operands_[2];
    check_kind(condition, {Element::Kind::integer});
    check_kind(no, yes.element);
    if (condition.shape == nullptr) return condition.scalar != 0 ? yes : no;
    if (!condition.has_shape_of(yes) || !yes.has_shape_of(no)) machine_.refuse("the shapes differ");
    return machine_.map(yes, yes.element, [&](size_t i) {
      return machine_.at(machine_.at(condition, i) != 0 ? yes : no, i);
    });
  }

  Machine& machine_;
  const Op& op_;
  Operands operands_;
};

}  // namespace

Value run_on_tensors(Machine& machine, const Op& op, Operands operands) {
  return Mover(machine, op, operands).run();
}

}  // namespace fhemem::programs::mlir
