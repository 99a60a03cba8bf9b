#include "fhemem/sw/library/depth.hpp"

#include <algorithm>

#include "fhemem/sw/library/passes/graph.hpp"

namespace fhemem::library {

int depth(Cipher value) {
  std::vector<int> depths;
  const auto of = [&](uint32_t operand) { return operand == no_node ? 0 : depths[operand]; };
  for (const Node& node : std::span(value.graph().nodes).first(value.node() + 1))
    depths.push_back(std::max(of(node.a), of(node.b)) + node.depth);
  return depths.back();
}

}  // namespace fhemem::library
