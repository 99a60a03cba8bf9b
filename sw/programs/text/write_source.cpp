#include <fmt/core.h>

#include <stdexcept>

#include "fhemem/sw/programs/text/source_text.hpp"
#include "fhemem/sw/programs/text/statement.hpp"

namespace fhemem::programs {
namespace {

// fmt gives the shortest digits that read back as the same double.
std::string listed(const std::vector<double>& values) {
  std::string text;
  for (const double value : values) text += fmt::format(" {}", value);
  return text;
}

std::string word(const Operand& operand) {
  if (operand.kind == Operand::Kind::number) return fmt::format("{}", operand.number);
  return fmt::format("{}{}", operand.encrypted() ? 'v' : 'c', operand.index);
}

std::string operation(const Source& source, const Node& node) {
  const std::string a = word(node.a);
  switch (node.operation) {
    case Operation::input:
      return fmt::format("input name=\"{}\"", source.inputs[node.index].name);
    case Operation::add:
      return fmt::format("add {} {}", a, word(node.b));
    case Operation::sub:
      return fmt::format("sub {} {}", a, word(node.b));
    case Operation::multiply:
      return fmt::format("mul {} {}", a, word(node.b));
    case Operation::negate:
      return "negate " + a;
    case Operation::rotate:
      return fmt::format("rotate {} {}", a, node.count);
    case Operation::conjugate:
      return "conjugate " + a;
    case Operation::multiply_i:
      return "mul_i " + a;
    case Operation::matrix:
      return fmt::format("mul m{} {}", node.index, a);
    case Operation::polynomial:
      return "polynomial " + a + listed(source.series[node.index].coefficients);
    case Operation::chebyshev: {
      const Series& series = source.series[node.index];
      return fmt::format("chebyshev {}{} from={} to={}", a, listed(series.coefficients),
                         series.from, series.to);
    }
    case Operation::bootstrap:
      return "bootstrap " + a;
    case Operation::assume:
      break;
  }
  return "assume " + a + (node.count == 0 ? "" : fmt::format(" slots={}", node.count));
}

}  // namespace

std::string write_source(const Source& source) {
  std::string text = fmt::format("fhe {}\n", text::format_version);
  if (source.slots != 0) text += fmt::format("slots {}\n", source.slots);
  text += fmt::format("bound {}\n", source.bound);
  for (size_t i = 0; i < source.vectors.size(); ++i) {
    const Vector& vector = source.vectors[i];
    text += fmt::format("c{} = vector{}{}\n", i, listed(vector.values),
                        vector.repeats ? " repeat=true" : "");
  }
  for (size_t i = 0; i < source.matrices.size(); ++i) {
    const Matrix& matrix = source.matrices[i];
    if (!matrix.offsets.empty()) throw std::logic_error("the text form has no matrix by diagonals");
    if (matrix.values.size() + 8 > max_line_words) {
      throw InputError(fmt::format("{}a matrix of {} numbers does not fit on a line of {} words",
                                   source.place(0), matrix.values.size(), max_line_words));
    }
    text += fmt::format("m{} = matrix{} columns={}\n", i, listed(matrix.values), matrix.columns);
  }
  for (size_t i = 0; i < source.nodes.size(); ++i) {
    const Node& node = source.nodes[i];
    text += fmt::format("v{} = {}{}\n", i, operation(source, node),
                        node.bound == 0 ? "" : fmt::format(" bound={}", node.bound));
  }
  for (const Port& port : source.outputs) {
    text += fmt::format("output v{} name=\"{}\"{}\n", port.node, port.name,
                        port.levels == 0 ? "" : fmt::format(" levels={}", port.levels));
  }
  return text;
}

}  // namespace fhemem::programs
