#include "fhemem/sw/programs/mlir/operations.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>

#include "fhemem/support/wording.hpp"
#include "fhemem/sw/programs/text/words.hpp"

namespace fhemem::programs::mlir {
namespace {

constexpr size_t any = SIZE_MAX;

using enum Code;

constexpr auto definitions = std::to_array<Definition>({
    {"ckks.add", add, 2, 2},
    {"ckks.add_plain", add, 2, 2},
    {"ckks.sub", sub, 2, 2},
    {"ckks.sub_plain", sub, 2, 2},
    {"ckks.mul", multiply, 2, 2},
    {"ckks.mul_plain", multiply, 2, 2},
    {"ckks.negate", negate, 1, 1},
    {"ckks.rotate", rotate, 1, 2},
    {"ckks.relinearize", keep, 1, 2},
    {"ckks.rescale", keep, 1, 1},
    {"ckks.level_reduce", keep, 1, 1},
    {"ckks.bootstrap", bootstrap, 1, 1},
    {"lwe.rlwe_encode", encode, 1, 1},
    {"lwe.radd", add, 2, 2},
    {"lwe.radd_plain", add, 2, 2},
    {"lwe.rsub", sub, 2, 2},
    {"lwe.rsub_plain", sub, 2, 2},
    {"lwe.rmul", multiply, 2, 2},
    {"lwe.rmul_plain", multiply, 2, 2},
    {"lwe.rnegate", negate, 1, 1},
    {"mgmt.init", keep, 1, 1},
    {"orion.linear_transform", linear_transform, 2, 2},
    {"orion.chebyshev", chebyshev, 1, 1},

    {"arith.constant", constant, 0, 0},
    {"arith.addi", add_numbers, 2, 2},
    {"arith.addf", add_numbers, 2, 2},
    {"arith.subi", sub_numbers, 2, 2},
    {"arith.subf", sub_numbers, 2, 2},
    {"arith.muli", multiply_numbers, 2, 2},
    {"arith.mulf", multiply_numbers, 2, 2},
    {"arith.negf", negate_number, 1, 1},
    {"arith.divsi", divide, 2, 2},
    {"arith.divf", divide, 2, 2},
    {"arith.floordivsi", divide_floor, 2, 2},
    {"arith.ceildivsi", divide_ceiling, 2, 2},
    {"arith.remsi", remainder, 2, 2},
    {"arith.andi", bits_and, 2, 2},
    {"arith.ori", bits_or, 2, 2},
    {"arith.xori", bits_xor, 2, 2},
    {"arith.minsi", minimum, 2, 2},
    {"arith.minimumf", minimum, 2, 2},
    {"arith.maxsi", maximum, 2, 2},
    {"arith.maximumf", maximum, 2, 2},
    {"arith.cmpi", compare, 2, 2},
    {"arith.select", select, 3, 3},
    {"arith.index_cast", convert, 1, 1},
    {"arith.extsi", convert, 1, 1},
    {"arith.trunci", convert, 1, 1},
    {"arith.extf", convert, 1, 1},
    {"arith.truncf", convert, 1, 1},
    {"arith.sitofp", convert, 1, 1},
    {"arith.fptosi", convert, 1, 1},
    {"arith.extui", convert_unsigned, 1, 1},
    {"arith.uitofp", convert_unsigned, 1, 1},

    {"tensor.empty", empty, 0, 0},
    {"tensor.splat", splat, 1, 1},
    {"tensor.from_elements", from_elements, 0, any},
    {"tensor.extract", extract, 1, any},
    {"tensor.insert", insert, 2, any},
    {"tensor.extract_slice", extract_slice, 1, any},
    {"tensor.insert_slice", insert_slice, 2, any},
    {"tensor.cast", reshape, 1, 1},
    {"tensor.collapse_shape", reshape, 1, 1},
    {"tensor.expand_shape", reshape, 1, 1},
    {"tensor.reshape", reshape, 2, 2},
    {"tensor_ext.rotate", rotate_tensor, 2, 2},
    {"linalg.broadcast", broadcast, 2, 2},

    {"func.call", call, 0, any},
    {"func.return", leave, 0, any},
    {"scf.for", loop, 3, any},
    {"scf.if", branch, 1, 1},
    {"scf.yield", yield, 0, any},
    {"affine.for", loop, 3, any},
    {"affine.yield", yield, 0, any},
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

const Attribute* Op::attribute(std::string_view name) const {
  const auto place = attributes.find(name);
  return place == attributes.end() ? nullptr : place->second.get();
}

}  // namespace fhemem::programs::mlir
