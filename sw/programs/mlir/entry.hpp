#pragma once

#include "fhemem/sw/programs/mlir/file.hpp"
#include "fhemem/sw/programs/source.hpp"

namespace fhemem::programs::mlir {

// The function of this name, or with an empty one, the file's entry. If it is not yet of
// ciphertexts, the refusal gives the command that lowers the file.
const Function& entry_of(const File& file, const std::string& wanted, Source& source);

// Whether HEIR has marked it as one that it compiled from the user's.
bool is_marked_entry(const Function& function);

// The first few, for a message.
std::string listed(const std::vector<std::string>& names);

}  // namespace fhemem::programs::mlir
