#pragma once

#include "fhemem/models/hbm/control/work_item.hpp"
#include "fhemem/models/hbm/timing/open_pages.hpp"

namespace fhemem::hbm {

// Calls visit(Reach) for each bank of a channel that a phase or an access uses.
template <typename Visit>
void for_each_reach(const WorkItem& item, const Config& config, uint32_t channel, Visit visit) {
  const isa::Bbop& bbop = item.bbop;
  const auto first = [&](isa::RowAddress limb) { return config.geometry.subarray_of(limb); };
  const auto one_set = [&](isa::RowAddress limb, uint32_t size, uint32_t mdls_from) {
    visit(Reach{isa::bank_of(limb), {first(limb), first(limb), first(limb)}, size, mdls_from});
  };
  if (item.kind == WorkItem::Kind::access) return one_set(bbop.dst, 1, 0);
  if (item.kind != WorkItem::Kind::phase) return;

  const uint32_t size = bbop.shape().subarrays();
  if (is_transfer(bbop)) {
    if (isa::channel_of(bbop.a) == channel) one_set(bbop.a, size, 0);
    if (isa::channel_of(bbop.dst) != channel) return;
    return isa::for_each_result(bbop, [&](isa::RowAddress dst) {
      one_set(dst, size, config.links.duplex ? Reach::no_mdls : 0);
    });
  }
  const PhaseCost& cost = *item.cost;
  const std::array sets = {first(bbop.dst), first(cost.uses_a ? bbop.a : bbop.dst),
                           first(cost.uses_b ? bbop.b : bbop.dst)};
  const bool from_port = cost.uses_bank_bus || isa::uses_generator(bbop.op);
  visit(Reach{isa::bank_of(bbop.dst), sets, size,
              from_port       ? 0
              : cost.uses_mdl ? std::ranges::min(sets)
                              : Reach::no_mdls});
}

}  // namespace fhemem::hbm
