#include "fhemem/sw/programs/evaluate.hpp"

#include <utility>

#include "fhemem/sw/trace/evaluate.hpp"

namespace fhemem::programs {
namespace {

using Complex = std::complex<double>;

Complex powers(const Series& series, Complex x) {
  Complex sum = 0;
  for (size_t k = series.coefficients.size(); k-- > 0;) sum = sum * x + series.coefficients[k];
  return sum;
}

// Clenshaw's recurrence.
Complex chebyshev(const Series& series, Complex x) {
  const Complex t = (2.0 * x - (series.from + series.to)) / (series.to - series.from);
  Complex next = 0;
  Complex after = 0;
  for (size_t k = series.coefficients.size() - 1; k > 0; --k) {
    after = std::exchange(next, series.coefficients[k] + 2.0 * t * next - after);
  }
  return series.coefficients[0] + t * next - after;
}

Complex chebyshev(const Series& series, Complex x, size_t slot) {
  if (series.length == 0 || slot < series.length) return chebyshev(series, x);
  const double middle = (series.from + series.to) / 2;
  return chebyshev(series, x - series.padding + middle) - chebyshev(series, middle);
}

Complex product(const Matrix& matrix, const Slots& x, size_t slot) {
  Complex sum = 0;
  for (size_t k = 0; k < matrix.offsets.size(); ++k) {
    sum += matrix.values[k * matrix.columns + slot % matrix.columns] *
           x[(slot + static_cast<size_t>(matrix.offsets[k])) % x.size()];
  }
  if (!matrix.offsets.empty() || slot >= matrix.rows()) return sum;
  for (size_t j = 0; j < matrix.columns; ++j) {
    sum += matrix.values[slot * matrix.columns + j] * x[j];
  }
  return sum;
}

class Evaluator {
 public:
  Evaluator(const Source& source, size_t slots)
      : source_(source), slots_(slots), values_(source.nodes.size()) {}

  std::vector<Slots> run(const std::vector<Slots>& inputs, const Watcher& watcher,
                         const Preview& preview) {
    const std::vector<Node>& nodes = source_.nodes;
    const std::vector<bool> live = source_.live();
    std::vector<size_t> users(nodes.size());
    for (size_t i = 0; i < nodes.size(); ++i) {
      for (const Operand& operand : {nodes[i].a, nodes[i].b}) {
        if (live[i] && operand.encrypted()) ++users[operand.index];
      }
    }
    for (const Port& port : source_.outputs) ++users[port.node];

    size_t taken = 0;
    size_t held = source_.outputs.size();
    for (uint32_t i = 0; i < nodes.size(); ++i) {
      if (!live[i]) continue;
      const Node& node = nodes[i];
      trace::check_held_slots(++held * slots_);
      if (preview && node.a.encrypted()) preview(i, values_[node.a.index]);
      values_[i] = node.operation == Operation::input ? inputs.at(taken++) : apply(node);
      if (watcher) watcher(i, values_[i], values_[node.a.encrypted() ? node.a.index : i]);
      for (const Operand& operand : {node.a, node.b}) {
        if (!operand.encrypted() || --users[operand.index] > 0) continue;
        values_[operand.index] = Slots();
        --held;
      }
    }
    std::vector<Slots> outputs;
    for (const Port& port : source_.outputs) outputs.push_back(values_[port.node]);
    return outputs;
  }

 private:
  Complex at(const Operand& operand, size_t slot) const {
    if (operand.encrypted()) return values_[operand.index][slot];
    const bool is_vector = operand.kind == Operand::Kind::vector;
    return is_vector ? source_.vectors[operand.index].at(slot) : operand.number;
  }

  Complex result(const Node& node, size_t slot) const {
    const Complex a = at(node.a, slot);
    switch (node.operation) {
      case Operation::add:
        return a + at(node.b, slot);
      case Operation::sub:
        return a - at(node.b, slot);
      case Operation::multiply:
        return a * at(node.b, slot);
      case Operation::negate:
        return -a;
      case Operation::rotate:
        return at(node.a, (slot + static_cast<size_t>(node.count)) % slots_);
      case Operation::conjugate:
        return std::conj(a);
      case Operation::multiply_i:
        return {-a.imag(), a.real()};
      case Operation::matrix:
        return product(source_.matrices[node.index], values_[node.a.index], slot);
      case Operation::polynomial:
        return powers(source_.series[node.index], a);
      case Operation::chebyshev:
        return chebyshev(source_.series[node.index], a, slot);
      case Operation::input:
      case Operation::bootstrap:
      case Operation::assume:
        break;
    }
    return a;
  }

  Slots apply(const Node& node) const {
    Slots slots(slots_);
    for (size_t j = 0; j < slots_; ++j) slots[j] = result(node, j);
    return slots;
  }

  const Source& source_;
  size_t slots_;
  std::vector<Slots> values_;
};

}  // namespace

std::vector<Slots> evaluate(const Source& source, size_t slots, const std::vector<Slots>& inputs,
                            const Watcher& watcher, const Preview& preview) {
  return Evaluator(source, slots).run(inputs, watcher, preview);
}

}  // namespace fhemem::programs
