#include "fhemem/sw/programs/mlir/operations.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <cmath>

#include "fhemem/support/wording.hpp"
#include "fhemem/sw/programs/mlir/attributes.hpp"
#include "fhemem/sw/programs/text/words.hpp"

namespace fhemem::programs::mlir {
namespace {

constexpr size_t any = SIZE_MAX;

using enum Code;
using enum Group;

constexpr auto definitions = std::to_array<Definition>({
    {"ckks.add", scheme, add, 2, 2},
    {"ckks.add_plain", scheme, add, 2, 2},
    {"ckks.sub", scheme, sub, 2, 2},
    {"ckks.sub_plain", scheme, sub, 2, 2},
    {"ckks.mul", scheme, multiply, 2, 2},
    {"ckks.mul_plain", scheme, multiply, 2, 2},
    {"ckks.negate", scheme, negate, 1, 1},
    {"ckks.rotate", scheme, rotate, 1, 2},
    {"ckks.relinearize", scheme, keep, 1, 2},
    {"ckks.rescale", scheme, keep, 1, 1},
    {"ckks.level_reduce", scheme, keep, 1, 1},
    {"ckks.bootstrap", scheme, bootstrap, 1, 1},
    {"lwe.rlwe_encode", scheme, encode, 1, 1},
    {"lwe.radd", scheme, add, 2, 2},
    {"lwe.radd_plain", scheme, add, 2, 2},
    {"lwe.rsub", scheme, sub, 2, 2},
    {"lwe.rsub_plain", scheme, sub, 2, 2},
    {"lwe.rmul", scheme, multiply, 2, 2},
    {"lwe.rmul_plain", scheme, multiply, 2, 2},
    {"lwe.rnegate", scheme, negate, 1, 1},
    {"mgmt.init", scheme, keep, 1, 1},
    {"orion.linear_transform", scheme, linear_transform, 2, 2},
    {"orion.chebyshev", scheme, chebyshev, 1, 1},
    {"kernel.linear_transform", scheme, linear_transform, 2, 2},
    {"kernel.prepare_linear_transform", scheme, prepare_transform, 1, 1},
    {"kernel.apply_linear_transform", scheme, apply_transform, 2, 2},
    {"kernel.eval_chebyshev", scheme, unit_chebyshev, 1, 1},

    {"preprocessing.empty", storage, empty, 0, 0},
    {"preprocessing.store", storage, store, 2, 2 + max_rank},
    {"preprocessing.load", storage, load, 1, 1 + max_rank},

    {"arith.constant", constants, constant, 0, 0},
    {"arith.addi", numbers, add, 2, 2},
    {"arith.addf", numbers, add, 2, 2},
    {"arith.subi", numbers, sub, 2, 2},
    {"arith.subf", numbers, sub, 2, 2},
    {"arith.muli", numbers, multiply, 2, 2},
    {"arith.mulf", numbers, multiply, 2, 2},
    {"arith.negf", numbers, negate, 1, 1},
    {"arith.divsi", numbers, divide, 2, 2},
    {"arith.divf", numbers, divide, 2, 2},
    {"arith.floordivsi", numbers, divide_floor, 2, 2},
    {"arith.ceildivsi", numbers, divide_ceiling, 2, 2},
    {"arith.divui", numbers, divide_unsigned, 2, 2},
    {"arith.remsi", numbers, remainder, 2, 2},
    {"arith.remui", numbers, remainder_unsigned, 2, 2},
    {"arith.andi", numbers, bits_and, 2, 2},
    {"arith.ori", numbers, bits_or, 2, 2},
    {"arith.xori", numbers, bits_xor, 2, 2},
    {"arith.minsi", numbers, minimum, 2, 2},
    {"arith.minimumf", numbers, minimum, 2, 2},
    {"arith.minnumf", numbers, minimum, 2, 2},
    {"arith.maxsi", numbers, maximum, 2, 2},
    {"arith.maximumf", numbers, maximum, 2, 2},
    {"arith.maxnumf", numbers, maximum, 2, 2},
    {"arith.cmpi", numbers, compare, 2, 2},
    {"arith.cmpf", numbers, compare_reals, 2, 2},
    {"arith.select", tensors, select, 3, 3},
    {"arith.index_cast", numbers, convert, 1, 1},
    {"arith.extsi", numbers, convert, 1, 1},
    {"arith.trunci", numbers, convert, 1, 1},
    {"arith.extf", numbers, convert, 1, 1},
    {"arith.truncf", numbers, convert, 1, 1},
    {"arith.sitofp", numbers, convert, 1, 1},
    {"arith.fptosi", numbers, convert, 1, 1},
    {"arith.extui", numbers, convert_unsigned, 1, 1},
    {"arith.uitofp", numbers, convert_unsigned, 1, 1},
    {"math.absf", numbers, function, 1, 1, [](double x, double) { return std::fabs(x); }},
    {"math.sqrt", numbers, function, 1, 1, [](double x, double) { return std::sqrt(x); }},
    {"math.rsqrt", numbers, function, 1, 1, [](double x, double) { return 1 / std::sqrt(x); }},
    {"math.exp", numbers, function, 1, 1, [](double x, double) { return std::exp(x); }},
    {"math.log", numbers, function, 1, 1, [](double x, double) { return std::log(x); }},
    {"math.sin", numbers, function, 1, 1, [](double x, double) { return std::sin(x); }},
    {"math.cos", numbers, function, 1, 1, [](double x, double) { return std::cos(x); }},
    {"math.tanh", numbers, function, 1, 1, [](double x, double) { return std::tanh(x); }},
    {"math.erf", numbers, function, 1, 1, [](double x, double) { return std::erf(x); }},
    {"math.powf", numbers, function, 2, 2, [](double x, double y) { return std::pow(x, y); }},

    {"tensor.empty", tensors, empty, 0, 0},
    {"tensor.splat", tensors, splat, 1, 1},
    {"tensor.from_elements", tensors, from_elements, 0, any},
    {"tensor.extract", tensors, extract, 1, any},
    {"tensor.insert", tensors, insert, 2, any},
    {"tensor.extract_slice", tensors, extract_slice, 1, any},
    {"tensor.insert_slice", tensors, insert_slice, 2, any},
    {"tensor.cast", tensors, reshape, 1, 1},
    {"tensor.collapse_shape", tensors, reshape, 1, 1},
    {"tensor.expand_shape", tensors, reshape, 1, 1},
    {"tensor.reshape", tensors, reshape, 2, 2},
    {"tensor_ext.rotate", tensors, rotate, 2, 2},
    {"linalg.broadcast", tensors, broadcast, 2, 2},

    {"func.call", nested, call, 0, any},
    {"func.return", terminators, leave, 0, any},
    {"scf.for", nested, loop, 3, any},
    {"scf.if", nested, branch, 1, 1},
    {"scf.yield", terminators, yield, 0, any},
    {"tensor.pad", nested, pad, 1, 1},
    {"tensor.yield", terminators, yield, 1, 1},
    {"affine.for", nested, loop, 3, any},
    {"affine.yield", terminators, yield, 0, any},
});

}  // namespace

const Definition& find_operation(Cursor& in, const std::string& name) {
  // Within a function, its own dialect goes without saying.
  const std::string full = name.find('.') == std::string::npos ? "func." + name : name;
  const auto place = std::ranges::find(definitions, full, &Definition::name);
  if (place != definitions.end()) return *place;

  // An operation of another dialect may end like one of ours, but was not meant for it.
  const std::string dialect = full.substr(0, full.find('.') + 1);
  std::vector<std::string> names;
  for (const Definition& definition : definitions) {
    if (definition.name.starts_with(dialect)) names.emplace_back(definition.name);
  }
  const std::string guess = closest(full, names);
  in.refuse(fmt::format("the operation {} is not supported{}", shown(name),
                        guess.empty() ? "" : "; did you mean " + guess + "?"));
}

const Attribute* Op::attribute(std::string_view name) const { return find(attributes, name); }

}  // namespace fhemem::programs::mlir
