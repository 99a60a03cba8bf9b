#pragma once

#include <algorithm>
#include <bit>
#include <vector>

#include "fhemem/models/hbm/timing/open_pages.hpp"

namespace fhemem::hbm {

// For each subarray of a bank, the latest end of the phases that an access there must wait for.
//
// It is a binary tree over the subarrays, whose node i has the children 2i and 2i + 1. So a set of
// any size is one node, and a subarray's time is the latest on its way to the root.
class SubarrayEnds {
 public:
  explicit SubarrayEnds(uint32_t subarrays) : subarrays_(subarrays) {}

  void add(const Reach& reach, Cycle end) {
    if (nodes_.empty()) nodes_.resize(2 * size_t{subarrays_});
    const auto mark = [&](uint32_t node) { nodes_[node] = std::max(nodes_[node], end); };
    for (const uint32_t first : reach.sets)
      mark((subarrays_ + first) >> std::countr_zero(reach.set_size));
    if (reach.mdls_from == Reach::no_mdls) return;
    for (uint32_t node = subarrays_ + reach.mdls_from;;) {
      node >>= std::countr_zero(node);
      mark(node);
      if (std::has_single_bit(++node)) return;
    }
  }

  Cycle at(uint32_t subarray) const {
    Cycle end = 0;
    if (nodes_.empty()) return end;
    for (uint32_t node = subarrays_ + subarray; node != 0; node /= 2)
      end = std::max(end, nodes_[node]);
    return end;
  }

 private:
  uint32_t subarrays_;
  std::vector<Cycle> nodes_;  // none while the bank has had no bbop
};

}  // namespace fhemem::hbm
