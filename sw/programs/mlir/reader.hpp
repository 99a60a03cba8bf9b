#pragma once

#include <string_view>

#include "fhemem/sw/programs/context.hpp"
#include "fhemem/sw/programs/source.hpp"

namespace fhemem::programs {

// One function of a file in HEIR's `ckks` dialect, with its calls and loops unrolled and its
// unencrypted arithmetic done. The file's primes, scales and levels are left behind. Text is as
// io::decode_text gives it.
Source read_mlir(std::string_view text, const Context& context);

}  // namespace fhemem::programs
