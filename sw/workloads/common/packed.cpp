#include "fhemem/sw/workloads/common/packed.hpp"

#include <memory>

namespace fhemem::workloads {

Cipher rotate_and_sum(Cipher x, size_t first, size_t end, int direction) {
  for (size_t steps = first; steps < end; steps *= 2) {
    x += rotate(x, direction * static_cast<int64_t>(steps));
  }
  return x;
}

std::vector<Rotation> rotations(Cipher x, const std::vector<Axis>& axes) {
  std::vector<Rotation> all = {{x, 0}};
  for (const Axis& axis : axes) {
    const size_t before = all.size();
    for (size_t i = 0; i < before * (axis.count - 1); ++i) {
      all.push_back(
          {rotate(all[i].value, static_cast<int64_t>(axis.step)), all[i].offset + axis.step});
    }
  }
  return all;
}

size_t GridMatrix::diagonals() const {
  size_t count = giant.count;
  for (const Axis& axis : babies) count *= axis.count;
  return count;
}

void balance(GridMatrix& matrix, size_t inputs, size_t outputs) {
  const size_t all = matrix.diagonals();
  Axis& giant = matrix.giant;
  Axis moved{giant.step, 1};
  while (giant.count % 2 == 0 && all / giant.count * inputs < giant.count / 2 * outputs) {
    giant = {2 * giant.step, giant.count / 2};
    moved.count *= 2;
  }
  matrix.babies.push_back(moved);
}

Cipher multiply(Circuit& circuit, const GridMatrix& matrix, const BabySteps& babies) {
  const auto shared = std::make_shared<const GridMatrix>(matrix);
  // Horner's rule: a product made in round g is rotated g more times.
  Cipher sum;
  for (size_t round = matrix.giant.count; round-- > 0;) {
    Cipher products;
    for (size_t input = 0; input < babies.size(); ++input) {
      for (const Rotation& baby : babies[input]) {
        const auto entry = [shared, input, ahead = baby.offset,
                            behind = round * matrix.giant.step](size_t j) {
          const size_t wrap = shared->period - 1;
          return shared->entry(input, (j + ahead) & wrap, (j - behind) & wrap);
        };
        products += baby.value * tabulate(circuit, matrix.period, entry, matrix.real);
      }
    }
    sum = sum ? rotate(sum, static_cast<int64_t>(matrix.giant.step)) + products : products;
  }
  return sum;
}

std::vector<double> real_parts(const ckks::Slots& slots, size_t count) {
  std::vector<double> values(count);
  for (size_t j = 0; j < count; ++j) values[j] = slots.at(j).real();
  return values;
}

}  // namespace fhemem::workloads
