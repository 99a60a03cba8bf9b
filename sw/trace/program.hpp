#pragma once

#include <cstdint>
#include <functional>
#include <map>
#include <string>
#include <string_view>
#include <vector>

#include "fhemem/sw/ckks/keys.hpp"

// A straight-line FHE program in SSA form. Operation i defines value i, and reads only earlier
// values. Each operation is lowered as it stands: nothing is rescaled or matched implicitly.
namespace fhemem::trace {

using ckks::Scale;
using ckks::Slots;

using ValueId = uint32_t;
constexpr ValueId no_value = UINT32_MAX;

// A value is a two-part ciphertext (c0, c1) in evaluation form, except where noted. The operands
// `a` and `b` have the level of the result, except for rescale, drop and mod_raise.
enum class OpKind : uint8_t {
  input,              // inputs[index]
  output,             // a is outputs[index]; defines nothing that can be read
  add,                // a + b
  sub,                // a - b
  negate,             // -a
  multiply,           // a * b, relinearised with keys[index], not rescaled; b may equal a
  add_plain,          // c0 + plaintexts[index]
  multiply_plain,     // both parts times plaintexts[index]
  add_constant,       // the integer constants[index] added to every evaluation of c0
  multiply_constant,  // both parts times the integer constants[index]
  multiply_i,         // both parts times X^(N/2), which multiplies every slot by i
  rescale,            // a divided by its last prime and rounded: one level lower
  drop,               // the limbs 0..level of a
  set_scale,          // the same residues as a, read at another scale: no work
  rotate,             // X -> X^k on both parts, then c1 switched with keys[index], which holds k
  conjugate,          // the same, with k = 2N - 1
  hoist,              // not a ciphertext: the digits of a's c1, each raised to Q and P
  rotate_hoisted,     // as rotate, but X -> X^k is applied to the raised digits b = hoist(a)
  switch_key,         // c1 switched with keys[index]; see ckks::special_limbs
  mod_raise,          // a's coefficients at level 0, centred, taken modulo the primes 0..level
  to_coefficients,    // the inverse NTT of every limb; only to_evaluations reads the result
  to_evaluations,     // the NTT of every limb of a = to_coefficients(...)
};
constexpr size_t op_kind_count = static_cast<size_t>(OpKind::to_evaluations) + 1;

std::string_view name(OpKind kind);

struct Op {
  OpKind kind = OpKind::input;
  int16_t level = 0;  // of the result, which has level + 1 limbs
  ValueId a = no_value;
  ValueId b = no_value;
  uint32_t index = 0;  // into the table of the Program that the kind names
  Scale scale = 1;     // of the result
};

// Computes slots when they are wanted. A run without data never calls it.
using Generator = std::function<Slots()>;

// Client::encode(vectors[vector](), level, scale). No two entries of a program are the same.
struct Plaintext {
  uint32_t vector = 0;
  int level = 0;
  Scale scale = 1;
  double bound = 0;  // on the parts of its slots. It decides how small the plaintext can be stored.
};

// The bound of a vector whose values are not known when it is traced, such as a network's weights.
constexpr double presumed_bound = 256;

// The largest real or imaginary part.
double bound_of(const Slots& slots);

struct Key {
  ckks::KeyId id;
  int level = 0;      // the highest at which the program uses it
  int32_t steps = 0;  // for a rotation: new slot j is old slot j + steps, with 0 < steps < N/2
};

// An input or an output. Its level and scale are those of ops[op].
struct Port {
  std::string name;
  ValueId op = no_value;
};

struct Program {
  explicit Program(ckks::Parameters ring) : parameters(std::move(ring)) {}

  Slots slots(const Plaintext& plaintext) const { return vectors[plaintext.vector](); }

  // The constant of an add_constant or a multiply_constant, modulo any prime.
  uint64_t constant_residue(const Op& op, uint64_t q) const {
    return ckks::residue(constants[op.index], q);
  }

  ckks::Parameters parameters;
  std::vector<Op> ops;
  std::vector<Port> inputs;
  std::vector<Port> outputs;
  std::vector<Key> keys;
  std::vector<Plaintext> plaintexts;
  std::vector<Generator> vectors;
  std::vector<long double> constants;  // whole numbers, exactly: a real constant times its scale
};

// How many operations there are of each kind that occurs.
std::map<std::string, uint64_t> count_ops(const Program& program);

// Removes what no output depends on, and the keys, plaintexts and constants that only it used.
// Inputs stay, so that their numbers do. Values are renumbered.
void remove_dead_ops(Program& program);

// Runs the program unencrypted and without noise: one Slots for each input, N/2 slots for each
// output. mod_raise adds no multiple of q0 here.
std::vector<Slots> evaluate(const Program& program, const std::vector<Slots>& inputs);

}  // namespace fhemem::trace
