#pragma once

#include <type_traits>
#include <vector>

#include "fhemem/sw/library/circuit.hpp"

// Linear layers on packed tensors, whose diagonals lie on a grid of several axes. Each rotation
// comes from the one before it on its axis, so an axis needs one key.
namespace fhemem::workloads {

using library::Cipher;
using library::Circuit;

// Slot j becomes the sum of the slots j, j + first, j + 2 first and so on, short of j + end. Both
// are powers of two. With a `direction` of -1 it is the slots j, j - first and so on.
Cipher rotate_and_sum(Cipher x, size_t first, size_t end, int direction = 1);

// The vector of `period` slots whose slot j is rule(j), worked out when it is wanted.
template <class Rule>
library::Plain tabulate(Circuit& circuit, size_t period, Rule rule,
                        bool real = std::is_arithmetic_v<std::invoke_result_t<Rule, size_t>>) {
  const auto generator = [period, rule = std::move(rule)] {
    ckks::Slots slots(period);
    for (size_t j = 0; j < period; ++j) slots[j] = rule(j);
    return slots;
  };
  return circuit.vector(generator, period, real);
}

// The offsets 0, step, ..., (count - 1) step.
struct Axis {
  size_t step = 0;
  size_t count = 1;
};

struct Rotation {
  Cipher value;
  size_t offset = 0;
};

// x rotated by every sum of one offset from each axis.
std::vector<Rotation> rotations(Cipher x, const std::vector<Axis>& axes);

// A matrix on vectors of `period` slots, with entries only where source - target is, modulo the
// period, the sum of one offset from each axis. No two such sums may be equal.
struct GridMatrix {
  size_t diagonals() const;

  size_t period = 0;
  std::vector<Axis> babies;
  Axis giant;
  // The factor of the slot `source` of one of the inputs in the slot `target` of the result.
  std::function<std::complex<double>(size_t input, size_t source, size_t target)> entry;
  bool real = true;
};

// Moves part of the giant steps to the baby steps, as far as that saves rotations. Baby steps are
// made for each input, and giant steps for each output.
void balance(GridMatrix& matrix, size_t inputs = 1, size_t outputs = 1);

// For each input, its rotations() along a matrix's `babies`.
using BabySteps = std::vector<std::vector<Rotation>>;

// Takes one level.
Cipher multiply(Circuit& circuit, const GridMatrix& matrix, const BabySteps& babies);

// The real parts of the first slots.
std::vector<double> real_parts(const ckks::Slots& slots, size_t count);

}  // namespace fhemem::workloads
