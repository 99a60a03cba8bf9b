#pragma once

#include "fhemem/sw/io/file.hpp"
#include "fhemem/sw/programs/mlir/reader.hpp"
#include "programs/fixtures.hpp"

namespace fhemem::programs::mlir_tests {

// Three lines, for a ring of four slots.
inline const std::string aliases =
    "#ring = #polynomial.ring<coefficientType = f64, polynomialModulus = <1 + x**8>>\n"
    "!ct = !lwe.lwe_ciphertext<plaintext_space = <ring = #ring>>\n"
    "!pt = !lwe.lwe_plaintext<plaintext_space = <ring = #ring>>\n";

inline Source read(const std::string& bytes, const Context& context = {"p.mlir"}) {
  return read_mlir(io::decode_text(bytes, context.name), context);
}

// The body, which defines %y, starts on line 5.
inline std::string function(const std::string& body) {
  return aliases + "func.func @f(%x: !ct) -> !ct {\n" + body + "\nreturn %y : !ct\n}\n";
}

inline Numbers y_of(const std::string& text, const Context& context = {"p.mlir"}) {
  return results(read(text, context), {{1, 2, 3, 4}});
}

}  // namespace fhemem::programs::mlir_tests
