#pragma once

#include <array>
#include <vector>

#include "fhemem/sw/mapper/limb_program.hpp"
#include "fhemem/sw/mapper/lowering/evaluator.hpp"
#include "fhemem/sw/mapper/lowering/techniques.hpp"
#include "fhemem/sw/trace/program.hpp"

// Decides where in a trace keys are switched, results are divided by P and products are made. That
// may be later than the trace says.
namespace fhemem::mapper {

// How a value is held.
struct Form {
  enum class Kind : uint8_t {
    none,  // the operation is folded into its user, and does nothing
    two_parts,
    three_parts,  // a sum of products that is not yet relinearised
    digits,       // of a hoist
  };

  Kind kind = Kind::two_parts;
  std::array<bool, 2> raised{};

  auto operator<=>(const Form&) const = default;
};

struct Operation {
  trace::ValueId a = trace::no_value;  // what it reads
  trace::ValueId b = trace::no_value;
  // An operation that it carries out first: for a sum a product of b, and for a switch a ModRaise
  // of a.
  trace::ValueId folded = trace::no_value;
  uint32_t key = nowhere;  // with which it switches
  // The last operation that reads it, or else itself. An output lasts beyond the end.
  trace::ValueId last = 0;
  Form form{};
};

// The constant groups of a lowered trace are its keys (see KeyRef), then its plaintexts, then the
// monomial X^(N/2), which has no limbs unless the trace multiplies by i.
inline uint32_t plaintext_group(const trace::Program& program, size_t plaintext) {
  return static_cast<uint32_t>(program.keys.size() + plaintext);
}
inline uint32_t monomial_group(const trace::Program& program) {
  return plaintext_group(program, program.plaintexts.size());
}

struct Analysis {
  Analysis(const trace::Program& traced, const Techniques& chosen);

  // For a switch at this level.
  KeyRef key(uint32_t index, int level) const;
  // The group that an operation of the trace multiplies by or adds, or nowhere.
  uint32_t plaintext_of(const trace::Op& op) const;
  bool is_small(uint32_t group) const;
  // The primes of each polynomial of a value.
  std::vector<std::vector<Prime>> primes_of(trace::ValueId id) const;

  const trace::Program& program;
  Techniques techniques;
  std::vector<int> special;  // by level: the primes of P that a switch uses
  std::vector<Operation> operations;
  std::vector<bool> summed;  // by key: it is stored as the sum of its digits
  int monomial_level = -1;
};

}  // namespace fhemem::mapper
