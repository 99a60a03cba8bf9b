#pragma once

#include <cstdint>

#include "fhemem/isa/registers.hpp"

namespace fhemem::isa {

constexpr uint32_t mats_per_subarray = 16;
constexpr uint32_t columns_per_mat = 8;  // 64-bit words in a mat's 512-bit row
constexpr uint32_t words_per_row = mats_per_subarray * columns_per_mat;
constexpr uint32_t bytes_per_row = words_per_row * 8;
constexpr uint32_t subarrays_per_group = 16;
constexpr uint32_t rows_per_bank = 1U << 16;  // in a page
constexpr uint32_t banks_per_chain = 4;       // a bank group, which is the paper's chain
constexpr uint32_t banks_per_pseudo_channel = 8;
constexpr uint32_t banks_per_channel = 16;  // each channel has one memory controller

// A subarray's row. A limb goes by its first row.
//
// Banks of more than 64 MiB have more rows in each subarray. Those come in further *pages*, each of
// which is addressed as the first is, with its number in the top bits.
using RowAddress = uint32_t;
constexpr int page_shift = 28;
constexpr uint32_t page_of(RowAddress address) { return address >> page_shift; }
constexpr RowAddress in_page(RowAddress address) { return address % (1U << page_shift); }

// Banks, pseudo-channels and channels are numbered through the whole machine.
constexpr uint32_t bank_of(RowAddress address) { return in_page(address) / rows_per_bank; }
constexpr uint32_t channel_of(RowAddress address) { return bank_of(address) / banks_per_channel; }
// For the first page. Geometry::byte_address() takes any.
constexpr uint64_t byte_address(RowAddress address) { return uint64_t{address} * bytes_per_row; }

struct Geometry {
  uint32_t stacks = 2;               // 1 to 8
  uint32_t channels_per_stack = 16;  // 1 to 16
  uint32_t aspect_ratio = 4;         // 1, 2, 4 or 8
  uint32_t adder_width = 4096;       // bits a subarray: 1024, 2048, 4096 or 8192
  uint32_t bank_mib = 64;            // 64, 128 or 256
  // Banks have as many pages as an address can name, and the further ones cost nothing. No such
  // machine can be built.
  bool boundless = false;

  constexpr uint32_t channels() const { return stacks * channels_per_stack; }
  constexpr uint32_t banks() const { return channels() * banks_per_channel; }
  constexpr uint32_t subarrays_per_bank() const { return 128 * aspect_ratio; }
  constexpr uint32_t pages() const { return boundless ? 1U << (32 - page_shift) : paid_pages(); }
  // Those that time, energy and area follow.
  constexpr uint32_t paid_pages() const { return bank_mib / 64; }
  constexpr uint32_t bitline_rows() const { return rows_per_subarray() * paid_pages(); }
  constexpr uint32_t rows_per_subarray() const { return 512 / aspect_ratio; }  // in a page
  constexpr uint32_t rows_per_mat() const { return rows_per_subarray() * pages(); }
  constexpr uint32_t adders_per_nmu() const { return adder_width / 1024; }
  constexpr uint64_t page_bytes() const {
    return uint64_t{banks()} * rows_per_bank * bytes_per_row;
  }
  constexpr uint64_t bytes() const { return page_bytes() * pages(); }

  constexpr bool holds(RowAddress a) const { return bank_of(a) < banks() && page_of(a) < pages(); }
  // In the host's view the pages follow each other. Boundless ones that the address map has no room
  // for share the addresses of others, which serves for timing alone.
  constexpr uint64_t byte_address(RowAddress a) const {
    const uint64_t page = page_of(a) == 0 ? 0 : page_of(a) % (reg::base / page_bytes());
    return page * page_bytes() + isa::byte_address(in_page(a));
  }
  constexpr RowAddress row_at(uint64_t byte) const {
    if (byte < page_bytes()) return static_cast<RowAddress>(byte / bytes_per_row);
    return static_cast<RowAddress>(byte / page_bytes() << page_shift |
                                   byte % page_bytes() / bytes_per_row);
  }

  constexpr RowAddress address(uint32_t bank, uint32_t subarray, uint32_t row) const {
    const uint32_t page = pages() == 1 ? 0 : row * aspect_ratio / 512;
    return (page << page_shift) + bank * rows_per_bank + (subarray - page) * rows_per_subarray() +
           row;
  }
  constexpr uint32_t subarray_of(RowAddress a) const {
    return a % rows_per_bank * aspect_ratio / 512;
  }
  constexpr uint32_t row_of(RowAddress a) const {
    return page_of(a) * rows_per_subarray() + (a & (rows_per_subarray() - 1));
  }
  constexpr uint32_t stack_of_bank(uint32_t bank) const {
    return bank / banks_per_channel / channels_per_stack;
  }
};

// The GEOMETRY register: stacks, channels a stack and aspect ratio, a byte each; then adders an NMU
// and further pages, in four bits each.
constexpr uint32_t geometry_register(const Geometry& g) {
  return g.stacks | g.channels_per_stack << 8 | g.aspect_ratio << 16 | g.adders_per_nmu() << 24 |
         (g.pages() - 1) << 28;
}
constexpr Geometry geometry_from_register(uint32_t value) {
  return {value & 0xff, value >> 8 & 0xff, value >> 16 & 0xff, (value >> 24 & 0xf) * 1024,
          ((value >> 28) + 1) * 64};
}

constexpr int min_log_n = 7;
constexpr int max_log_n = 17;

// A limb of 2^log_n words fills rows() rows in each of subarrays() neighbouring subarrays. One that
// is spread has 2^spread times as many subarrays as the paper's, and so many times fewer rows.
struct LimbShape {
  int log_n;
  int spread = 0;

  // A bbop's field log_n has the spread in its top three bits.
  static constexpr LimbShape from_field(uint8_t field) { return {field & 31, field >> 5}; }
  constexpr uint8_t field() const { return static_cast<uint8_t>(log_n | spread << 5); }

  constexpr uint32_t words() const { return 1U << log_n; }
  constexpr int log_subarrays() const { return (log_n > 12 ? log_n - 12 : 0) + spread; }
  constexpr int log_rows() const { return log_n - 7 - log_subarrays(); }
  constexpr int log_mats() const { return 4 + log_subarrays(); }
  constexpr uint32_t subarrays() const { return 1U << log_subarrays(); }
  constexpr uint32_t rows() const { return 1U << log_rows(); }
  constexpr uint32_t mats() const { return 1U << log_mats(); }
};

constexpr bool is_legal(LimbShape shape, const Geometry& geometry) {
  return shape.log_n >= min_log_n && shape.log_n <= max_log_n && shape.log_rows() >= 0 &&
         shape.subarrays() <= geometry.subarrays_per_bank();
}

// The links that carry a transfer between two different banks.
enum class Route : uint8_t {
  chain,       // neighbours in a bank group
  channel_io,  // elsewhere in the same channel
  crossbar,    // another channel of the same stack
  stack_link,  // another stack
};

// With the paper's chains, or with none.
constexpr Route route(const Geometry& geometry, bool bank_chain, uint32_t from, uint32_t to) {
  if (from / banks_per_channel != to / banks_per_channel) {
    return geometry.stack_of_bank(from) == geometry.stack_of_bank(to) ? Route::crossbar
                                                                      : Route::stack_link;
  }
  const bool neighbours = from + 1 == to || to + 1 == from;
  const bool one_group = from / banks_per_chain == to / banks_per_chain;
  return bank_chain && neighbours && one_group ? Route::chain : Route::channel_io;
}

}  // namespace fhemem::isa
