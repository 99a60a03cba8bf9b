#pragma once

#include <vector>

#include "fhemem/sw/library/passes/graph.hpp"

namespace fhemem::library {

// Levels here are those left to spend, so 0 is Levels::floor().
struct Assignment {
  static constexpr int none = -1;

  int level = none;      // at which the node is computed; none if it is dead
  int refreshed = none;  // of its bootstrapped copy, for the users that `level` does not satisfy
  int users = 0;         // of the node as computed, the bootstrap among them
};

// Places bootstraps, then gives each node the lowest level that its users allow, since work grows
// with the number of limbs. An operand that lacks levels is bootstrapped, and the copy serves all
// its users. That rule is greedy, so a hint can do better where a program fans out.
std::vector<Assignment> assign_levels(const Graph& graph);

// Whether a user that needs this level takes the bootstrapped copy.
inline bool takes_refreshed(const Node& node, const Assignment& assignment, int level) {
  return node.kind == NodeKind::bootstrap || level > assignment.level;
}

}  // namespace fhemem::library
