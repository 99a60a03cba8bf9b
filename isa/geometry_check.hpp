#pragma once

#include <bit>
#include <string_view>

#include "fhemem/isa/geometry.hpp"

namespace fhemem::isa {

// Why no machine has this geometry. It is empty if one has.
constexpr std::string_view geometry_fault(const Geometry& geometry) {
  const auto one_of_four = [](uint32_t value, uint32_t lowest) {
    return std::has_single_bit(value) && value >= lowest && value <= 8 * lowest;
  };
  if (geometry.stacks < 1 || geometry.stacks > 8) return "a machine has 1 to 8 stacks";
  if (geometry.channels_per_stack < 1 || geometry.channels_per_stack > 16) {
    return "a stack has 1 to 16 channels";
  }
  if (!one_of_four(geometry.aspect_ratio, 1)) return "the aspect ratio must be 1, 2, 4 or 8";
  return one_of_four(geometry.adder_width, 1024)
             ? ""
             : "the adder width must be 1024, 2048, 4096 or 8192";
}

}  // namespace fhemem::isa
