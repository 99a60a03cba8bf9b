#pragma once

#include <cstddef>
#include <cstdint>
#include <filesystem>
#include <map>
#include <memory>
#include <string>
#include <vector>

// Records a computation on encrypted vectors from ordinary C++, and saves it for `fhemem run`:
//
//   fhemem::tracing::Program program;
//   const auto x = program.input("x");
//   const auto p = x * program.input("y");
//   program.output("s", p + rotate(p, 1));
//   program.save("next.fhe");
//
// Levels, rescales, keys and bootstraps are worked out when the file is run. What cannot work
// throws a std::runtime_error at once. A program and its values are for one thread at a time.
namespace fhemem::tracing {

// Unencrypted slots. Those after the last are zero.
using Vector = std::vector<double>;
// Its rows, all of one length.
using Matrix = std::vector<Vector>;

struct Recording;

// An encrypted vector. It is a cheap handle, which keeps its program's recording alive.
class Value {
 public:
  // No value yet. On the left of += and -= it counts as zero; any other use throws.
  Value() = default;

 private:
  friend struct Recording;

  std::shared_ptr<Recording> recording_;
  std::uint32_t node_ = 0;
};

class Program {
 public:
  // `slots` is a power of two, over which rotations are cyclic; 0 takes all N/2 of whichever ring
  // the program runs on. `bound` is the largest size of any value, which bootstraps rely on.
  explicit Program(std::size_t slots = 0, double bound = 16);
  Program(const Program&) = delete;
  Program& operator=(const Program&) = delete;
  ~Program();

  // An input's name is that of its column in the file of inputs. Letter case does not count.
  Value input(const std::string& name);
  void output(const std::string& name, const Value& value);

  // Runs the program unencrypted, and gives every slot of each output by name. A program of 0 slots
  // gets those of the ring that `fhemem run` would choose.
  std::map<std::string, Vector> evaluate(const std::map<std::string, Vector>& inputs) const;

  // The .fhe text, which holds every constant. The file appears whole or not at all.
  std::string text() const;
  void save(const std::filesystem::path& file) const;

 private:
  std::shared_ptr<Recording> recording_;
};

// Slot by slot. A number stands for itself in every slot.
Value operator+(const Value& a, const Value& b);
Value operator+(const Value& a, const Vector& b);
Value operator+(const Vector& a, const Value& b);
Value operator+(const Value& a, double b);
Value operator+(double a, const Value& b);

Value operator-(const Value& a, const Value& b);
Value operator-(const Value& a, const Vector& b);
Value operator-(const Vector& a, const Value& b);
Value operator-(const Value& a, double b);
Value operator-(double a, const Value& b);
Value operator-(const Value& a);

Value operator*(const Value& a, const Value& b);
Value operator*(const Value& a, const Vector& b);
Value operator*(const Vector& a, const Value& b);
Value operator*(const Value& a, double b);
Value operator*(double a, const Value& b);

Value& operator+=(Value& a, const Value& b);
Value& operator-=(Value& a, const Value& b);
Value& operator*=(Value& a, const Value& b);

// New slot j is old slot j + steps.
Value rotate(const Value& a, std::int64_t steps);
// New slot j is the sum of the `count` slots from j on.
Value sum(const Value& a, std::int64_t count);
// New slot i is row i times the first slots of `a`, and zero after the last row.
Value multiply(const Matrix& matrix, const Value& a);

// The sum of coefficients[k] * a^k.
Value polynomial(const Value& a, const Vector& coefficients);
// A Chebyshev series on the interval that holds every slot of `a`.
Value chebyshev(const Value& a, const Vector& coefficients, double from = -1, double to = 1);
// max(a, 0) for values up to `bound`, to within 2^-13 of it. 0 takes the program's bound.
Value relu(const Value& a, double bound = 0);

// A bootstrap here, whether or not one is needed.
Value bootstrap(const Value& a);

}  // namespace fhemem::tracing
