#include "fhemem/isa/geometry_check.hpp"

#include <fmt/core.h>

#include <bit>

#include "fhemem/isa/registers.hpp"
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
  if (geometry.bank_mib != 64 && geometry.bank_mib != 128 && geometry.bank_mib != 256) {
    throw InputError(
        fmt::format("a bank has {} MiB; it must have 64, 128 or 256", geometry.bank_mib));
  }
  if (geometry.boundless) {
    if (geometry.bank_mib == 64) return;
    throw InputError("boundless banks have no size to choose; leave hardware.bank_mib at 64");
  }
  if (geometry.pages() > geometry.aspect_ratio) {
    throw InputError(fmt::format(
        "banks of {} MiB need an aspect ratio of at least {}, since a mat has at most 512 rows",
        geometry.bank_mib, geometry.pages()));
  }
  if (geometry.bytes() > reg::base) {
    throw InputError(fmt::format(
        "{} stacks with banks of {} MiB hold {} GiB, and the address map has room for {}",
        geometry.stacks, geometry.bank_mib, geometry.bytes() >> 30, reg::base >> 30));
  }
}

}  // namespace fhemem::isa
