#pragma once

#include "fhemem/sw/programs/mlir/types.hpp"

namespace fhemem::programs::mlir {

std::shared_ptr<const Attribute> read_attribute(Cursor& in, const Aliases& aliases, int depth = 0);

// Adds the entries between the braces that come next, if they do.
void read_dictionary(Cursor& in, const Aliases& aliases, Dictionary& entries, int depth = 0);
// The same for angle brackets, with or without braces in them.
void read_properties(Cursor& in, const Aliases& aliases, Dictionary& entries);

std::shared_ptr<const Attribute> attribute_of(std::vector<double> values, Element element = {});

// Null if there is none.
const Attribute* find(const Dictionary& entries, std::string_view name);

// The elements of a tensor from their little-endian bytes in hexadecimal, with no "0x". There may
// be one that stands for all.
std::vector<double> decode_elements(Cursor& in, std::string_view hex, const Type& type);

// The number as its type holds it: rounded to single precision, or wrapped around.
double narrowed(double real, Element element);
double wrapped(int64_t integer, Element element);

}  // namespace fhemem::programs::mlir
