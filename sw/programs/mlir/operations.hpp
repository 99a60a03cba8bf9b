#pragma once

#include <string_view>

#include "fhemem/sw/programs/mlir/file.hpp"

// The operations that are supported, and a function's body in terms of them.
namespace fhemem::programs::mlir {

enum class Code : uint8_t {
  add,
  sub,
  multiply,
  negate,
  rotate,
  keep,  // changes only levels, scales or keys, which are worked out anew
  bootstrap,
  encode,
  linear_transform,
  prepare_transform,
  apply_transform,
  chebyshev,
  unit_chebyshev,  // on [-1, 1]

  divide,
  divide_floor,
  divide_ceiling,
  divide_unsigned,
  remainder,
  remainder_unsigned,
  bits_and,
  bits_or,
  bits_xor,
  minimum,
  maximum,
  compare,
  compare_reals,
  convert,
  convert_unsigned,
  function,

  select,
  empty,
  splat,
  from_elements,
  extract,
  insert,
  extract_slice,
  insert_slice,
  reshape,
  broadcast,

  store,
  load,

  constant,
  call,
  loop,
  branch,
  pad,
  yield,
  leave,
};

// What carries an operation out.
enum class Group : uint8_t { scheme, numbers, tensors, storage, constants, nested, terminators };

struct Definition {
  std::string_view name;
  Group group;
  Code code;
  size_t fewest;  // operands
  size_t most;
  double (*real)(double, double) = nullptr;  // of Code::function; with one operand, it has it twice
};

// Refuses an operation that is not supported, by its name and line.
const Definition& find_operation(Cursor& in, const std::string& name);

// Stands in a slice's static_offsets, static_sizes or static_strides for the next operand.
constexpr double dynamic = -0x1p63;

struct Op;

// Values are numbered through the function.
struct Region {
  std::vector<uint32_t> arguments;
  std::vector<Op> ops;
};

// As the generic form has it, whichever form the file uses.
struct Op {
  Code code() const { return definition->code; }
  const Attribute* attribute(std::string_view name) const;

  const Definition* definition = nullptr;
  size_t line = 0;
  std::vector<uint32_t> operands;
  std::vector<uint32_t> results;
  Dictionary attributes;
  Type type;  // the last that it names, which for most is the result's
  std::vector<Region> regions;
};

struct Body {
  Region region;
  std::vector<std::string> argument_names;
  std::vector<bool> used;  // for each value
};

// `budget` is how many more operations and values may be read.
Body read_body(const Function& function, size_t& budget);

}  // namespace fhemem::programs::mlir
