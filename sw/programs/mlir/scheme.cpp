#include "fhemem/sw/programs/mlir/scheme.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <bit>
#include <utility>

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
  cut_to_period(values);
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

uint32_t Scheme::prepare(const Op& op, Value& diagonals) {
  const std::span<const double> offsets = machine_.numbers(op, "diagonal_indices");
  // Without these, the rows are the diagonals in their order.
  const bool picks = op.attribute("source_row_indices") != nullptr;
  const auto rows = picks ? machine_.numbers(op, "source_row_indices") : std::span<const double>();
  if (!diagonals.element.is_number() || diagonals.shape == nullptr ||
      diagonals.shape->size() != 2 ||
      (picks ? std::ssize(rows) : diagonals.shape->front()) != std::ssize(offsets) ||
      !std::has_single_bit(static_cast<size_t>(diagonals.shape->back())) ||
      std::cmp_greater(diagonals.shape->back(), max_slots)) {
    machine_.refuse(
        fmt::format("it needs a row of numbers for each diagonal, whose length is a "
                    "power of two, at most {}",
                    max_slots));
  }
  const auto columns = static_cast<size_t>(diagonals.shape->back());
  Matrix matrix{columns, machine_.allocate(offsets.size() * columns)};
  for (size_t k = 0; k < offsets.size(); ++k) {
    const int64_t row = picks ? machine_.whole(rows[k]) : static_cast<int64_t>(k);
    if (row < 0 || row >= diagonals.shape->front()) {
      machine_.refuse(fmt::format("the diagonals have no row {}", row));
    }
    for (size_t j = 0; j < columns; ++j) {
      matrix.values[k * columns + j] =
          machine_.at(diagonals, static_cast<size_t>(row) * columns + j);
    }
    matrix.offsets.push_back(machine_.whole(offsets[k]));
  }
  slots_ = std::max(slots_, columns);
  return machine_.source.matrix(std::move(matrix));
}

Value Scheme::transform(const Op& op, Operands operands) {
  const bool prepared = op.code() == Code::apply_transform;
  if (prepared && operands[1].element.kind != Kind::transform) {
    machine_.refuse("its second operand is not a prepared transform");
  }
  const uint32_t matrix =
      prepared ? static_cast<uint32_t>(operands[1].scalar) : prepare(op, operands[1]);
  return machine_.map(operands[0], {Kind::cipher}, [&](size_t i) -> double {
    const Node node{.operation = Operation::matrix, .a = cipher(operands[0], i), .index = matrix};
    return machine_.source.append(node).index;
  });
}

Operand Scheme::combine(Operation operation, Operands operands, size_t index) {
  if (!operands[0].has_shape_of(operands[1])) machine_.refuse("its operands have different shapes");
  const Operand a = operand(operands[0], index);
  return machine_.source.apply(operation, a, operand(operands[1], index));
}

Operand Scheme::apply(const Op& op, Operands operands, size_t index) {
  Source& source = machine_.source;
  if (op.code() == Code::add) return combine(Operation::add, operands, index);
  if (op.code() == Code::sub) return combine(Operation::sub, operands, index);
  if (op.code() == Code::multiply) return combine(Operation::multiply, operands, index);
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
    default: {
      const std::span<const double> terms = machine_.numbers(op, "coefficients");
      Series series{{terms.begin(), terms.end()}};
      if (op.code() == Code::chebyshev) {
        series.from = machine_.number(op, "domain_start");
        series.to = machine_.number(op, "domain_end");
      }
      return source.evaluate(Operation::chebyshev, a, std::move(series));
    }
  }
}

Value Scheme::run(const Op& op, Operands operands) {
  Value& first = operands[0];
  if (op.code() == Code::encode) return encode_rows(op, first);
  if (op.code() == Code::prepare_transform) {
    return {{Kind::transform}, nullptr, static_cast<double>(prepare(op, first))};
  }
  if (!first.has_shape_of(machine_.uniform(op.type, unset))) {
    machine_.refuse("its result has another shape than its operand");
  }
  if (op.code() == Code::keep) {
    if (first.element.kind != op.type.element.kind)
      machine_.refuse("its result is of another kind");
    return first;
  }
  if (op.code() == Code::linear_transform || op.code() == Code::apply_transform) {
    return transform(op, operands);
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
