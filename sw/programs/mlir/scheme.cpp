#include "fhemem/sw/programs/mlir/scheme.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <bit>

namespace fhemem::programs::mlir {

using Kind = Element::Kind;

Operand Scheme::operand(Value& value, size_t index) {
  if (value.element.kind != Kind::cipher && value.element.kind != Kind::plain) {
    machine_.refuse("an operand is neither a ciphertext nor a plaintext");
  }
  const double element = machine_.at(value, index);
  if (element == unset)
    machine_.refuse("it reads an element of tensor.empty that was never written");
  return {value.element.kind == Kind::cipher ? Operand::Kind::cipher : Operand::Kind::vector,
          static_cast<uint32_t>(element)};
}

Operand Scheme::cipher(Value& value, size_t index) {
  if (value.element.kind != Kind::cipher) machine_.refuse("its operand is not a ciphertext");
  return operand(value, index);
}

double Scheme::encode(std::vector<double> values) {
  const size_t length = values.size();
  slots_ = std::max(slots_, std::bit_ceil(length));
  if (!std::has_single_bit(length)) {
    unevenly_filled_ = std::min(unevenly_filled_, slots_);
    std::vector<double> filled = machine_.allocate(slots_);
    for (size_t j = 0; j < slots_; ++j) filled[j] = values[j % length];
    values = std::move(filled);
  }
  // A shorter period lets the program run on a smaller ring.
  size_t period = values.size();
  while (period > 1 && std::ranges::equal(std::span(values).first(period / 2),
                                          std::span(values).subspan(period / 2, period / 2))) {
    period /= 2;
  }
  values.resize(period);
  values.shrink_to_fit();
  return machine_.source.vector({std::move(values), true}).index;
}

Value Scheme::encode_rows(const Op& op, Value& values) {
  const Value result = machine_.uniform(op.type, unset);
  if (!values.element.is_number() || result.element.kind != Kind::plain) {
    machine_.refuse("it must take unencrypted numbers to plaintexts");
  }
  if (op.type.facts.foreign_encoding)
    machine_.refuse("only the inverse canonical encoding is supported");
  const size_t length = values.count() / std::max<size_t>(result.count(), 1);
  if (length == 0 || length > max_slots || length * result.count() != values.count()) {
    machine_.refuse(
        fmt::format("each plaintext must take from 1 to {} numbers, and as many as "
                    "the others",
                    max_slots));
  }
  slots_ = std::max(slots_, std::bit_ceil(length));
  return machine_.map(result, result.element, [&](size_t row) {
    std::vector<double> slots = machine_.allocate(values.buffer ? length : 1);
    for (size_t j = 0; j < slots.size(); ++j) slots[j] = machine_.at(values, row * length + j);
    return encode(std::move(slots));
  });
}

Operand Scheme::transform(const Op& op, Operands operands) {
  Value& diagonals = operands[1];
  const std::span<const double> offsets = machine_.numbers(op, "diagonal_indices");
  if (!diagonals.element.is_number() || diagonals.shape == nullptr ||
      diagonals.shape->size() != 2 || diagonals.shape->front() != std::ssize(offsets) ||
      !std::has_single_bit(static_cast<size_t>(diagonals.shape->back()))) {
    machine_.refuse("it needs a row of numbers for each diagonal, whose length is a power of two");
  }
  Matrix matrix{static_cast<size_t>(diagonals.shape->back()), machine_.allocate(diagonals.count())};
  for (size_t i = 0; i < matrix.values.size(); ++i) matrix.values[i] = machine_.at(diagonals, i);
  for (const double offset : offsets) matrix.offsets.push_back(machine_.whole(offset));
  slots_ = std::max(slots_, matrix.columns);
  return machine_.source.append({.operation = Operation::matrix,
                                 .a = cipher(operands[0], 0),
                                 .index = machine_.source.matrix(std::move(matrix))});
}

Operand Scheme::apply(const Op& op, Operands operands, size_t index) {
  Source& source = machine_.source;
  if (op.code() <= Code::multiply) {
    if (!operands[0].has_shape_of(operands[1]))
      machine_.refuse("its operands have different shapes");
    const Operand a = operand(operands[0], index);
    return source.apply(op.code() == Code::add   ? Operation::add
                        : op.code() == Code::sub ? Operation::sub
                                                 : Operation::multiply,
                        a, operand(operands[1], index));
  }
  const Operand a = cipher(operands[0], index);
  switch (op.code()) {
    case Code::negate:
      return source.apply(Operation::negate, a);
    case Code::bootstrap:
      return source.apply(Operation::bootstrap, a);
    case Code::rotate: {
      // Earlier versions of HEIR called it `offset`.
      const char* shift = op.attribute("offset") != nullptr ? "offset" : "static_shift";
      if (operands.size() == 1) return source.rotate(a, machine_.whole(machine_.number(op, shift)));
      if (op.attribute(shift) != nullptr) machine_.refuse("it has two shifts");
      return source.rotate(a, machine_.integer(operands[1]));
    }
    case Code::chebyshev: {
      const std::span<const double> terms = machine_.numbers(op, "coefficients");
      return source.evaluate(Operation::chebyshev, a,
                             {{terms.begin(), terms.end()},
                              machine_.number(op, "domain_start"),
                              machine_.number(op, "domain_end")});
    }
    default:
      if (operands[0].shape != nullptr) machine_.refuse("it takes one ciphertext");
      return transform(op, operands);
  }
}

Value Scheme::run(const Op& op, Operands operands) {
  Value& first = operands[0];
  if (op.code() == Code::encode) return encode_rows(op, first);
  if (!first.has_shape_of(machine_.uniform(op.type, unset))) {
    machine_.refuse("its result has another shape than its operand");
  }
  if (op.code() == Code::keep) {
    if (first.element.kind != op.type.element.kind)
      machine_.refuse("its result is of another kind");
    return first;
  }
  return machine_.map(first, {Kind::cipher},
                      [&](size_t i) { return static_cast<double>(apply(op, operands, i).index); });
}

void Scheme::finish() {
  if (unevenly_filled_ < slots_) {
    machine_.source.refuse(
        "the file encodes tensors of several lengths, one of which is not a power of two; give "
        "the module the attribute scheme.requested_slot_count");
  }
  machine_.source.slots = slots_;
}

}  // namespace fhemem::programs::mlir
