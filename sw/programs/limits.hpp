#pragma once

#include <cstddef>

// What a program may ask for. docs/reference/language.md states each of these.
namespace fhemem::programs {

constexpr size_t max_program_bytes = size_t{1} << 28;
constexpr size_t max_slots = size_t{1} << 16;
constexpr size_t max_ports = 4096;  // inputs, and as many outputs
constexpr size_t max_name_length = 256;
constexpr size_t max_line_words = size_t{1} << 22;
constexpr size_t max_degree = 255;  // it takes the eight levels that a bootstrap leaves
constexpr size_t max_coefficients = size_t{1} << 20;  // of all polynomials
constexpr size_t max_functions = 256;              // that differ in their name, interval or degree
constexpr size_t max_diagonals = size_t{1} << 17;  // of all matrices, each a plaintext
constexpr int max_output_levels = 8;               // as many as a bootstrap leaves
constexpr double max_bound = 0x1p20;               // that of library::Circuit
constexpr size_t max_definitions = size_t{1} << 18;  // of aliases, functions and so on in MLIR
constexpr int max_nesting = 64;                      // of brackets, regions and calls in MLIR

// The limits that take time or memory to reach, so that tests can lower them.
struct Limits {
  size_t operations = size_t{1} << 22;
  size_t numbers = size_t{1} << 27;  // in all constants together: 1 GiB
  size_t steps = size_t{1} << 28;    // of MLIR operations, with loops unrolled
};

}  // namespace fhemem::programs
