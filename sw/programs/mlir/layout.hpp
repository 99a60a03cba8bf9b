#pragma once

#include "fhemem/sw/programs/mlir/types.hpp"
#include "fhemem/sw/programs/source.hpp"

namespace fhemem::programs::mlir {

// An encrypted argument or result of the function.
struct Packed {
  std::string name;
  const Dictionary* attributes = nullptr;
  size_t ciphertexts = 0;
  std::optional<uint32_t> first_port = {};  // of as many; an unused argument has none
};

// Gives the Source the tensors that the attribute `tensor_ext.original_type` describes. Its slots
// must be known. Where no argument has that attribute, the inputs stay slots, and so for results.
void add_tensors(Source& source, const Aliases& aliases, const std::vector<Packed>& arguments,
                 const std::vector<Packed>& results);

}  // namespace fhemem::programs::mlir
