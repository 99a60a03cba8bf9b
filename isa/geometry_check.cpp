#include "fhemem/isa/geometry_check.hpp"

#include <fmt/core.h>

#include <bit>

#include "fhemem/support/error.hpp"

namespace fhemem::isa {

void require_doubling(std::string_view what, uint32_t value, uint32_t lowest) {
  if (std::has_single_bit(value) && value >= lowest && value <= 8 * lowest) return;
  throw InputError(fmt::format("{} is {}; it must be {}, {}, {} or {}", what, value, lowest,
                               2 * lowest, 4 * lowest, 8 * lowest));
}

void validate(const Geometry& geometry) {
  const auto require_count = [](std::string_view what, uint32_t value, uint32_t most) {
    if (value >= 1 && value <= most) return;
    throw InputError(fmt::format("{} is {}; it must be between 1 and {}", what, value, most));
  };
  require_count("the number of stacks", geometry.stacks, 8);
  require_count("the number of channels in a stack", geometry.channels_per_stack, 16);
  require_doubling("the aspect ratio", geometry.aspect_ratio, 1);
  require_doubling("the adder width", geometry.adder_width, 1024);
}

}  // namespace fhemem::isa
