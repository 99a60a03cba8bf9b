#pragma once

#include <algorithm>

#include "fhemem/isa/bbop.hpp"

// A bbop file is a header of 32 bytes, and then encoded bbops in the order of posting. A move
// between two channels stands in it once.
namespace fhemem::isa {

constexpr std::string_view bbop_file_magic = "FHEMBBOP";
constexpr uint32_t bbop_file_version = 1;

// The magic word, the version in 32 bits, the GEOMETRY register's 32 bits, and zeros.
inline EncodedBbop bbop_file_header(const Geometry& geometry,
                                    uint32_t version = bbop_file_version) {
  EncodedBbop header = encode({.a = version, .b = geometry_register(geometry)});
  std::ranges::copy(bbop_file_magic, header.begin());
  return header;
}

}  // namespace fhemem::isa
