#pragma once

#include <memory>
#include <optional>
#include <string>

#include "fhemem/sw/library/chebyshev.hpp"
#include "fhemem/sw/library/diagonals.hpp"
#include "fhemem/sw/library/levels.hpp"
#include "fhemem/sw/trace/program.hpp"

// Programs as plain arithmetic on slots:
//
//   Circuit circuit{ckks::Parameters(bootstrap_settings())};
//   Cipher x = circuit.input("x");
//   for (int i = 0; i < 20; ++i) x = x * rotate(x, 1) * 0.5 + 0.25;
//   circuit.output(x, "y");
//   const trace::Program program = circuit.compile();
//
// compile() places bootstraps and rescales, matches levels and scales, does each operation at the
// lowest level that will do, and drops what no output needs.
namespace fhemem::library {

using ckks::Slots;

struct Graph;

// What is known of a value's slots. A bootstrap relies on it.
struct Range {
  size_t slots = 0;  // they repeat after so many, a power of two; 0 is N/2
  double bound = 1;  // no real or imaginary part is larger. Beyond it, precision falls gradually
  bool real = true;  // the imaginary parts are zero, but for noise
};

// An encrypted vector: a cheap handle, valid while its Circuit lives.
class Cipher {
 public:
  Cipher() = default;
  Cipher(Graph& graph, uint32_t node) : graph_(&graph), node_(node) {}

  explicit operator bool() const { return graph_ != nullptr; }
  Graph& graph() const;
  uint32_t node() const { return node_; }
  // Inferred from the operands. A bound grows no further than Circuit::Options::bound.
  Range range() const;

 private:
  Graph* graph_ = nullptr;
  uint32_t node_ = 0;
};

// Handles for unencrypted operands. Uses of one handle at one level share their plaintexts.
struct Plain {
  uint32_t index = UINT32_MAX;
};
struct Matrix {
  uint32_t index = UINT32_MAX;
};

class Circuit {
 public:
  struct Options {
    Rotations rotations = Rotations::minimum_keys;
    double bound = 16;  // taken for a value of which neither a hint nor its operands tell more
  };

  explicit Circuit(const ckks::Parameters& parameters);
  Circuit(const ckks::Parameters& parameters, Options options);
  Circuit(Circuit&&) noexcept;
  Circuit& operator=(Circuit&&) noexcept;
  ~Circuit();

  const ckks::Parameters& parameters() const;
  const Levels& levels() const;

  // It is encrypted at the lowest level that its users need, with at most `levels` to spend.
  Cipher input(std::string name, Range range = {}, std::optional<int> levels = std::nullopt);
  // It has `levels` left to spend.
  void output(Cipher value, std::string name, int levels = 0);

  // The generator gives `slots` values (0 is N/2). Only runs with data call it.
  Plain vector(trace::Generator generator, size_t slots = 0, bool real = true,
               double bound = trace::presumed_bound);
  Plain vector(Slots slots);
  Matrix matrix(Diagonals diagonals);

  // What compile() does with each value, by Cipher::node().
  struct Fate {
    int level = -1;  // at which it is computed, or -1 if no output needs it
    bool bootstrapped = false;
  };

  // Throws an InputError, naming parameters that would do, if the chain is too short.
  trace::Program compile(std::vector<Fate>* fates = nullptr) const;

 private:
  std::unique_ptr<Graph> graph_;
};

// These take no level. An empty Cipher on the left of += or -= counts as zero.
Cipher operator+(Cipher a, Cipher b);
Cipher operator-(Cipher a, Cipher b);
Cipher operator-(Cipher a);
Cipher operator+(Cipher a, Plain b);
Cipher operator+(Cipher a, Real b);
inline Cipher operator-(Cipher a, Real b) { return a + -b; }
inline Cipher& operator+=(Cipher& a, Cipher b) { return a = a ? a + b : b; }
inline Cipher& operator-=(Cipher& a, Cipher b) { return a = a ? a - b : -b; }
// New slot j is old slot j + steps, cyclically over N/2 slots.
Cipher rotate(Cipher a, int64_t steps);
Cipher conjugate(Cipher a);
Cipher multiply_i(Cipher a);

// These take one level, except that a whole number takes none.
Cipher operator*(Cipher a, Cipher b);
Cipher operator*(Cipher a, Plain b);
Cipher operator*(Cipher a, Real b);
Cipher operator*(Matrix m, Cipher x);

// p(x) for x in [-1, 1], in p.depth() levels with no bootstrap among them.
Cipher evaluate(const Chebyshev& p, Cipher x);

// Hints. None changes the value, and none is needed for a program to compile.

// States what inference cannot see, such as the period after a rotate-and-sum. It costs nothing.
Cipher assume(Cipher a, Range range);
// A bootstrap here, whatever the level. If the range is real, it clears the imaginary parts.
Cipher bootstrap(Cipher a, Range range);
// A bootstrap here if fewer than `levels` are left to spend.
Cipher refresh(Cipher a, int levels, Range range);

}  // namespace fhemem::library
