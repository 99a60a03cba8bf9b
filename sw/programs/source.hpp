#pragma once

#include <cstdint>
#include <map>
#include <memory>
#include <set>
#include <string>
#include <vector>

#include "fhemem/sw/programs/limits.hpp"

namespace fhemem::io {
class Columns;
}

// A user's program as arithmetic on slots, with no parameters, levels or scales. The readers and
// the tracing API make one, and compile() turns it into a trace.
namespace fhemem::programs {

struct Operand {
  enum class Kind : uint8_t { none, cipher, vector, number };

  static Operand of(double number) { return {Kind::number, 0, number}; }
  bool encrypted() const { return kind == Kind::cipher; }

  Kind kind = Kind::none;
  uint32_t index = 0;  // into the nodes or the vectors
  double number = 0;
};

enum class Operation : uint8_t {
  input,  // inputs[index]
  add,    // of these three, a or b may be unencrypted
  sub,
  multiply,
  negate,
  rotate,  // by `count`
  conjugate,
  multiply_i,
  matrix,      // matrices[index] times a
  polynomial,  // series[index], in powers of a
  chebyshev,   // series[index], in Chebyshev polynomials
  bootstrap,   // of values up to `bound`, or as inferred if that is 0
  assume,      // values up to `bound` that repeat every `count` slots; 0 assumes nothing new
};

// Node i reads only earlier nodes.
struct Node {
  Operation operation = Operation::input;
  Operand a = {};
  Operand b = {};
  uint32_t index = 0;
  int64_t count = 0;
  double bound = 0;
  size_t line = 0;
};

struct Vector {
  std::vector<double> values;
  bool repeats = false;  // otherwise zeros follow

  double at(size_t slot) const {
    return repeats ? values[slot % values.size()] : slot < values.size() ? values[slot] : 0;
  }
};

// Slot i of the product is row i times the first slots, and zero past the last row. With offsets,
// row k is a diagonal instead: it repeats, and weighs the slots rotated by offsets[k].
struct Matrix {
  size_t columns = 0;
  std::vector<double> values;  // row by row
  std::vector<int64_t> offsets = {};

  size_t rows() const { return values.size() / columns; }
};

struct Series {
  size_t degree() const;
  bool is_plain() const { return from == -1 && to == 1; }
  // Whether the interval holds x, or as good as does.
  bool holds(double x) const;

  std::vector<double> coefficients;  // the lowest degree first
  // The interval of a Chebyshev series. That of a polynomial only decides how it is evaluated.
  double from = -1;
  double to = 1;
  bool calibrated = false;  // the interval was found from the inputs
  // Unless `length` is 0, the argument's slots from there on hold `padding`, and the result's 0.
  size_t length = 0;
  double padding = 0;
};

struct Port {
  std::string name;
  uint32_t node = 0;
  int levels = 0;      // that an output has left
  size_t length = 0;   // of an output's slots that are no padding; 0 works it out
  bool zeros = false;  // the input is an encryption of zero, and takes no data
};

// An argument or a result as the user knows it, and where its elements lie among the slots.
struct Tensor {
  static constexpr int64_t none = -1;

  struct Piece {
    uint32_t port = 0;  // into the inputs or the outputs
    // For each slot, the number of its element in row-major order. They repeat around the ring, so
    // there is a power of two of them. An input's slot with none is zero.
    std::vector<int64_t> elements;
  };

  std::string name;
  std::vector<size_t> shape;  // empty for one number
  std::vector<Piece> pieces;  // each element of a result is taken from the first slot that has it
};

// Each function refuses what cannot work with an InputError, which names `line`.
struct Source {
  explicit Source(std::string file, Limits chosen = {}) : name(std::move(file)), limits(chosen) {}

  std::string place(size_t at_line) const;  // "file:line: "
  [[noreturn]] void refuse(const std::string& cause) const;

  void set_slots(int64_t count);
  void set_bound(double largest);

  Operand input(const std::string& port, double largest = 0);
  void output(Operand value, const std::string& port, int64_t levels = 0, int64_t length = 0);
  Operand vector(Vector values);
  uint32_t matrix(Matrix values);
  uint32_t transpose(uint32_t index);
  Operand append(Node node);
  Operand apply(Operation operation, Operand a, Operand b = {});
  Operand rotate(Operand a, int64_t steps);
  Operand evaluate(Operation basis, Operand a, Series values);

  // Slot j becomes the sum of the `count` slots from j on.
  Operand sum(Operand a, int64_t count);
  // An approximation of max(a, 0) for values up to `largest`, or up to `bound` if that is 0.
  Operand relu(Operand a, double largest);
  // One of library::functions() as a Chebyshev series. A degree of 0 is chosen.
  Operand function(const std::string& called, Operand a, double from, double to, int64_t degree);

  // Refuses a program with no output. Says which nodes the outputs need.
  std::vector<bool> live() const;

  std::string name;
  Limits limits;
  size_t line = 0;  // that is being read

  size_t slots = 0;        // after which every value repeats; 0 for those of the ring
  size_t least_slots = 1;  // that the program needs; fewer than `slots` only if it can shrink
  double bound = 16;       // on every value that has no bound of its own

  std::vector<Node> nodes;
  std::vector<Vector> vectors;
  std::vector<Matrix> matrices;
  std::vector<Series> series;
  std::vector<Port> inputs;
  std::vector<Port> outputs;
  // Without any, each port is a plain vector of slots. With them, an input that is in none must be
  // `zeros`, and an output that is in none is not reported.
  std::vector<Tensor> input_tensors;
  std::vector<Tensor> output_tensors;
  // The file of inputs, once it has been read. It may be a pipe.
  std::shared_ptr<io::Columns> columns;
  std::vector<std::string> notes;     // for the summary
  std::vector<std::string> warnings;  // sentences for the report
  bool synthetic = false;             // some constants were drawn from the seed

 private:
  void admit(const std::vector<double>& values);
  void need_slots(size_t count, const char* what);
  void check_bound(double largest) const;
  void check_port(const std::string& port, const char* kind, std::set<std::string>& taken) const;

  size_t numbers_ = 0;
  size_t coefficients_ = 0;
  size_t diagonals_ = 0;
  std::set<std::string> input_names_;
  std::set<std::string> output_names_;
  std::vector<Series> sign_;
  std::map<std::string, Series> functions_;  // by their descriptions
};

}  // namespace fhemem::programs
