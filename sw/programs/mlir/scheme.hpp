#pragma once

#include <algorithm>

#include "fhemem/sw/programs/mlir/machine.hpp"

namespace fhemem::programs::mlir {

// Leaves one repeat of a power of two of slots. A shorter period lets the program run on a smaller
// ring.
template <class Slot>
void cut_to_period(std::vector<Slot>& slots) {
  const std::span all(slots);
  size_t period = slots.size();
  while (period > 1 &&
         std::ranges::equal(all.first(period / 2), all.subspan(period / 2, period / 2))) {
    period /= 2;
  }
  slots.resize(period);
  slots.shrink_to_fit();
}

// Records the operations on ciphertexts and plaintexts in the Source.
class Scheme {
 public:
  // `slots` is what the file's types and attributes give, or 0.
  Scheme(Machine& machine, size_t slots) : machine_(machine), slots_(slots) {}

  Value run(const Op& op, Operands operands);

  // The index of a vector that repeats these values around the slots.
  double encode(std::vector<double> values);
  Operand operand(Value& value, size_t index);

  // Gives the Source its slots, which are no fewer than any encoding has.
  void finish();

 private:
  Operand cipher(Value& value, size_t index);
  Value encode_rows(const Op& op, Value& values);
  uint32_t prepare(const Op& op, Value& diagonals);
  Value transform(const Op& op, Operands operands);
  Operand combine(Operation operation, Operands operands, size_t index);
  Operand apply(const Op& op, Operands operands, size_t index);

  Machine& machine_;
  size_t slots_;
  size_t unevenly_filled_ = SIZE_MAX;  // the fewest slots that an odd length was repeated to
};

}  // namespace fhemem::programs::mlir
