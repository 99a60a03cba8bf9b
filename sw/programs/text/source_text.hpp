#pragma once

#include <string_view>

#include "fhemem/sw/programs/context.hpp"
#include "fhemem/sw/programs/source.hpp"

// The .fhe form as people write it. Text is as io::decode_text gives it.
namespace fhemem::programs {

Source read_source(std::string_view text, const Context& context);

// Reading it gives the same program, to the last bit of each number. It names no other file.
std::string write_source(const Source& source);

}  // namespace fhemem::programs
