#include "fhemem/sw/programs/lengths.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <optional>

namespace fhemem::programs {
namespace {

// The zeros after an unencrypted factor cut a product short.
Length combined(const Node& node, Length a, Length b) {
  if (node.operation == Operation::multiply && a.slots != b.slots) {
    const bool first = a.slots < b.slots;
    if (!(first ? node.a : node.b).encrypted()) return first ? a : b;
  }
  return {std::max(a.slots, b.slots), a.exact && b.exact};
}

}  // namespace

std::vector<Length> lengths_of(const Source& source, size_t slots,
                               const std::vector<Length>& inputs) {
  const std::vector<bool> live = source.live();
  std::vector<Length> lengths(source.nodes.size());
  // A number, or a vector that repeats, suits any length.
  const auto length_of = [&](const Operand& operand) -> std::optional<Length> {
    if (operand.encrypted()) return lengths[operand.index];
    if (operand.kind != Operand::Kind::vector || source.vectors[operand.index].repeats) return {};
    return Length{source.vectors[operand.index].values.size()};
  };
  size_t taken = 0;
  for (size_t i = 0; i < lengths.size(); ++i) {
    if (!live[i]) continue;
    const Node& node = source.nodes[i];
    const std::optional<Length> a = length_of(node.a);
    const std::optional<Length> b = length_of(node.b);
    Length& length = lengths[i];
    length = a && b ? combined(node, *a, *b) : a.value_or(b.value_or(Length{}));
    if (node.operation == Operation::input) length = inputs.at(taken++);
    if (node.operation == Operation::matrix) {
      const Matrix& matrix = source.matrices[node.index];
      length = matrix.offsets.empty() ? Length{matrix.rows()} : Length{slots, false};
    }
    if (const size_t steps = static_cast<size_t>(node.count) % slots;
        node.operation == Operation::rotate && steps != 0) {
      const bool to_the_right = node.count < 0 || 2 * steps >= slots;
      length = {std::min(slots, length.slots + (to_the_right ? slots - steps : 0)), false};
    }
  }
  return lengths;
}

std::vector<std::string> shape_warnings(const Source& source, const std::vector<Length>& lengths) {
  constexpr size_t most = 4;
  std::vector<std::string> warnings;
  for (size_t i = 0; i < lengths.size() && warnings.size() < most; ++i) {
    const Node& node = source.nodes[i];
    if (node.operation != Operation::matrix || lengths[i].slots == 0) continue;
    const Matrix& matrix = source.matrices[node.index];
    const Length given = lengths[node.a.index];
    if (!matrix.offsets.empty() || !given.exact || given.slots == matrix.columns) continue;
    warnings.push_back(fmt::format(
        "{}the matrix has the shape ({}, {}), so it takes {} values, but it is given {}.{}",
        source.place(node.line), matrix.rows(), matrix.columns, matrix.columns, given.slots,
        given.slots == matrix.rows() ? " If it was saved as (in, out), transpose it." : ""));
  }
  return warnings;
}

}  // namespace fhemem::programs
