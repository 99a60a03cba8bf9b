#pragma once

#include <map>
#include <span>
#include <string>
#include <tuple>
#include <vector>

#include "fhemem/sw/trace/program.hpp"

// Records a Program from ordinary C++:
//
//   Tracer tracer(parameters);
//   const Value x = tracer.input("x");
//   const Value p = rescale(x * x);
//   tracer.output(p + rotate(p, 1), "y");
//   const Program program = tracer.finish();
//
// Operands whose levels or scales differ give an InputError at once. A chain that is too short
// gives one from finish(), which by then knows how long it would have to be.
namespace fhemem::trace {

// Thirty times the longest built-in workload, in half a gibibyte.
constexpr size_t max_ops = size_t{1} << 24;

// Inputs, outputs and all that an output depends on.
std::vector<bool> live_ops(const std::vector<Op>& ops);

class Tracer;

// A ciphertext of the program being recorded: a cheap handle, valid until Tracer::finish.
class Value {
 public:
  Value() = default;

  explicit operator bool() const { return tracer_ != nullptr; }
  Tracer& tracer() const;
  ValueId id() const { return id_; }
  int level() const;
  Scale scale() const;

 private:
  friend class Tracer;
  Value(Tracer* tracer, ValueId id) : tracer_(tracer), id_(id) {}

  Tracer* tracer_ = nullptr;
  ValueId id_ = no_value;
};

// Unencrypted slots. They become one plaintext for each level and scale at which they are used.
struct Vector {
  uint32_t index = UINT32_MAX;
};

class Tracer {
 public:
  explicit Tracer(const ckks::Parameters& parameters) : program_(parameters) {}
  Tracer(const Tracer&) = delete;
  Tracer& operator=(const Tracer&) = delete;

  const ckks::Parameters& parameters() const { return program_.parameters; }

  // By default at the top level and the parameters' scale.
  Value input(std::string name);
  Value input(std::string name, int level, Scale scale);
  void output(Value value, std::string name);

  Vector vector(Generator generator, double bound = presumed_bound);
  Vector vector(Slots slots);

  // What a rescale at this level divides by.
  Scale divisor(int level) const;

  // Which of the operations so far finish() would keep.
  std::vector<bool> live() const { return live_ops(program_.ops); }

  // The program, without its dead operations. The tracer is empty afterwards.
  Program finish();

 private:
  friend class Value;
  friend struct Recorder;

  const Op& op(ValueId id) const;
  Value append(const Op& op);
  uint32_t key(ckks::KeyId id, int32_t steps = 0);
  uint32_t plaintext(Vector vector, int level, Scale scale);
  uint32_t constant(long double integer);

  Program program_;
  std::vector<double> bounds_;  // by vector
  std::map<ckks::KeyId, uint32_t> keys_;
  std::map<std::tuple<uint32_t, int, Scale>, uint32_t> plaintexts_;
  std::map<long double, uint32_t> constants_;
};

// Sums need equal levels and scales; products need equal levels.
Value operator+(Value a, Value b);
Value operator-(Value a, Value b);
Value operator-(Value a);
Value operator*(Value a, Value b);

Value operator+(Value a, Vector b);
Value operator+(Value a, long double b);
Value operator-(Value a, long double b);

// The product with b encoded at `scale`. An integer b at scale 1 uses up no level.
Value multiply(Value a, Vector b, Scale scale);
Value multiply(Value a, long double b, Scale scale);
// These encode b at the scale that the next rescale divides by, which thus restores a's scale.
Value operator*(Value a, Vector b);
Value operator*(Value a, long double b);

inline Value& operator+=(Value& a, Value b) { return a = a + b; }
inline Value& operator-=(Value& a, Value b) { return a = a - b; }

// The constant as a trace holds it, already times its scale. `scale` is that of the product.
Value add_integer(Value a, long double integer);
Value multiply_integer(Value a, long double integer, Scale scale);

Value multiply_i(Value a);
Value rescale(Value a);
Value drop(Value a, int level);
// Multiplies the slots by a.scale() / scale, at no cost.
Value set_scale(Value a, Scale scale);

// New slot j is old slot j + steps, cyclically over N/2 slots. No steps cost nothing.
Value rotate(Value a, int64_t steps);
// Several rotations of one value, which share the raising of its digits.
std::vector<Value> rotate_hoisted(Value a, std::span<const int64_t> steps);
// The same in two steps. Only rotate_hoisted of `a` reads hoist(a).
Value hoist(Value a);
Value rotate_hoisted(Value a, Value digits, int64_t steps);
Value conjugate(Value a);

// `kind` is to_sparse or from_sparse.
Value switch_key(Value a, ckks::KeyKind kind);
// From level 0 to `level`, at the same scale. The message gains a small multiple of q0.
Value mod_raise(Value a, int level);

Value to_coefficients(Value a);
Value to_evaluations(Value a);

}  // namespace fhemem::trace
