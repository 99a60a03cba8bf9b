#pragma once

#include <map>
#include <string>
#include <vector>

#include "fhemem/sw/library/circuit.hpp"

// What a Circuit records: operations on slots, with no levels or scales. Node i reads only earlier
// nodes.
namespace fhemem::library {

constexpr uint32_t no_node = UINT32_MAX;

enum class NodeKind : uint8_t {
  input,   // names[index], with at most `number` levels
  output,  // names[index]; its depth is the levels that must be left
  add,
  sub,
  negate,
  add_plain,     // vectors[index]
  add_constant,  // `constant`
  rotate,        // by `number`
  conjugate,
  multiply_i,
  multiply_integer,  // `constant`
  multiply,
  multiply_plain,     // vectors[index]
  multiply_constant,  // `constant`
  matrix,             // matrices[index]
  polynomial,         // polynomials[index]
  hint,               // a itself, to be bootstrapped if it has fewer than `number` levels
  bootstrap,          // a itself, always bootstrapped
};

struct Node {
  NodeKind kind = NodeKind::input;
  uint32_t a = no_node;
  uint32_t b = no_node;
  uint32_t index = 0;
  int depth = 0;  // the levels that it takes
  int64_t number = 0;
  Real constant = 0;
  Range range = {};  // with slots never 0
};

struct Graph {
  struct Vector {
    trace::Generator generator;
    Range range;
    double bound;  // of the plaintexts, which may be known where that of the range is not
  };

  Graph(const ckks::Parameters& ring, Circuit::Options chosen)
      : parameters(ring), levels(ring), options(chosen) {}

  // Checks a user's range, and fills in its slots.
  Range checked(Range range) const;
  Cipher append(const Node& node);

  ckks::Parameters parameters;
  Levels levels;
  Circuit::Options options;
  std::vector<Node> nodes;
  std::vector<std::string> names;
  std::vector<Vector> vectors;
  std::vector<Diagonals> matrices;
  std::vector<Chebyshev> polynomials;
  std::vector<double> polynomial_bounds;
  std::map<std::vector<Real>, uint32_t> polynomial_indices;
};

}  // namespace fhemem::library
