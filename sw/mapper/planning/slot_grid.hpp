#pragma once

#include <algorithm>
#include <bit>
#include <cstdint>

#include "fhemem/isa/layout.hpp"
#include "fhemem/isa/twiddle_table.hpp"

namespace fhemem::mapper {

// How a bank is cut into slots, each of which holds a limb or a prime's two twiddle tables. Those
// of a spread limb take a slot each. Slots are numbered set by set.
class SlotGrid {
 public:
  // Only the first `limit` slots of a bank are used, or all if it is 0.
  SlotGrid(const isa::Geometry& geometry, isa::LimbShape shape, uint32_t limit)
      : rows_per_slot_(
            std::max(shape.rows(), shape.spread != 0 ? 1 : 2 * isa::twiddle_table::rows)),
        rows_per_set_(shape.subarrays() * geometry.rows_per_subarray()),
        subarrays_(shape.subarrays()),
        log_slots_per_set_(std::countr_zero(geometry.rows_per_mat() / rows_per_slot_)),
        log_rows_in_page_(std::countr_zero(geometry.rows_per_subarray())),
        slots_(std::min(geometry.pages() * isa::rows_per_bank / subarrays_ / rows_per_slot_,
                        limit == 0 ? UINT32_MAX : limit)) {}

  uint32_t slots() const { return slots_; }
  uint32_t sets() const { return set_of(slots_ - 1) + 1; }
  uint32_t slots_per_set() const { return 1U << log_slots_per_set_; }
  uint32_t rows_per_slot() const { return rows_per_slot_; }
  uint64_t bytes_per_slot() const {
    return uint64_t{rows_per_slot_} * subarrays_ * isa::bytes_per_row;
  }

  uint32_t set_of(uint32_t slot) const { return slot >> log_slots_per_set_; }
  uint32_t first_slot(uint32_t set) const { return set << log_slots_per_set_; }
  uint32_t index_in_set(uint32_t slot) const { return slot & (slots_per_set() - 1); }

  isa::RowAddress address(uint32_t bank, uint32_t slot) const {
    const uint32_t row = index_in_set(slot) * rows_per_slot_;
    const uint32_t page = row >> log_rows_in_page_;
    return (page << isa::page_shift) + bank * isa::rows_per_bank + set_of(slot) * rows_per_set_ +
           row - (page << log_rows_in_page_);
  }
  uint32_t slot_of(isa::RowAddress address) const {
    const uint32_t row = address % isa::rows_per_bank;
    return first_slot(row / rows_per_set_) +
           ((isa::page_of(address) << log_rows_in_page_) + row % rows_per_set_) / rows_per_slot_;
  }

 private:
  uint32_t rows_per_slot_;  // in each subarray
  uint32_t rows_per_set_;   // in all its subarrays, in one page
  uint32_t subarrays_;
  int log_slots_per_set_;
  int log_rows_in_page_;
  uint32_t slots_;
};

}  // namespace fhemem::mapper
