#pragma once

#include <cstdint>

#include "fhemem/isa/geometry.hpp"

namespace fhemem::isa {

// Second addresses for the storage of some neighbouring pseudo-channels, in the order that suits
// ordinary traffic. Successive lines of 64 bytes go to the two bank groups in turn, then to the
// pseudo-channels, then along a row, and then to the next bank of each group.
//
// Every run of pseudo-channels has a window, so tenants need agree on nothing but their channels.
struct Window {
  static constexpr uint64_t base = uint64_t{1} << 60;         // of all windows
  static constexpr uint64_t space_bytes = uint64_t{1} << 56;  // that they take together
  static constexpr uint64_t spacing = uint64_t{1} << 40;      // from one to the next
  static constexpr uint32_t line_bytes = 64;

  uint32_t first = 0;  // pseudo-channel
  uint32_t count = 1;

  static constexpr Window of_channels(uint32_t first_channel, uint32_t channels) {
    return {2 * first_channel, 2 * channels};
  }
  // The one that has an address from `base` on.
  static constexpr Window at(uint64_t address) {
    const auto number = static_cast<uint32_t>((address - base) / spacing);
    return {number / 256, number % 256 + 1};
  }

  constexpr uint64_t address() const { return base + (first * 256 + count - 1) * spacing; }
  // 0 if the memory lacks one of its pseudo-channels.
  constexpr uint64_t bytes(const Geometry& geometry) const {
    if (first + count > 2 * geometry.channels()) return 0;
    return count * byte_address(banks_per_pseudo_channel * rows_per_bank) * geometry.paid_pages();
  }

  // The plain address of the byte at an offset in the window.
  constexpr uint64_t storage_address(const Geometry& geometry, uint64_t offset) const {
    const auto take = [&offset](uint32_t values) {
      const auto digit = static_cast<uint32_t>(offset % values);
      offset /= values;
      return digit;
    };
    const uint32_t byte = take(line_bytes);
    const uint32_t group = take(banks_per_pseudo_channel / banks_per_chain);
    const uint32_t pseudo_channel = first + take(count);
    const uint32_t line = take(bytes_per_row / line_bytes);
    const uint32_t bank =
        pseudo_channel * banks_per_pseudo_channel + group * banks_per_chain + take(banks_per_chain);
    const uint32_t row = take(rows_per_bank);
    return offset * geometry.page_bytes() + byte_address(bank * rows_per_bank + row) +
           uint64_t{line} * line_bytes + byte;
  }
};

}  // namespace fhemem::isa
