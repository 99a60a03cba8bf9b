// Slots for a limb that goes to several banks at once.
#include "fhemem/sw/mapper/placement/memory.hpp"

namespace fhemem::mapper {

std::pair<uint32_t, uint32_t> Memory::common_slot(isa::Transfer banks, uint32_t set,
                                                  Tick ready) const {
  std::pair<uint32_t, uint32_t> best{nowhere, 0};
  Tick soonest = INT64_MAX;
  const auto look = [&](uint32_t slot) {
    uint32_t mask = 0;
    Tick start = ready;
    banks.for_each_receiver([&](uint32_t bank) {
      const Slot& there = banks_[bank].slots[slot];
      if (!there.free) return;
      mask |= 1U << (bank - banks.to);
      start = std::max(start, there.free_at);
    });
    if (std::pair(-std::popcount(mask), start) >= std::pair(-std::popcount(best.second), soonest))
      return;
    best = {slot, mask};
    soonest = start;
  };
  for (uint32_t slot = first_kept_; slot < first_kept_ + kept_; ++slot) look(slot);
  if (best.second == banks.mask) return best;
  banks.for_each_receiver([&](uint32_t bank) {
    for (const uint32_t slot : choices(banks_[bank], set)) look(slot);
  });
  return best;
}

void Memory::multicast(LimbLocation& from, isa::Transfer banks, uint32_t slot,
                       std::span<const Limb> copies) {
  Tick ready = from.ready;
  auto next = copies.begin();
  banks.for_each_receiver([&](uint32_t bank) {
    LimbLocation& limb = location(*next++);
    take_slot(limb, bank, slot);
    ready = std::max(ready, limb.read_until);
  });
  const Tick end = timetable_.book({.op = isa::Opcode::multicast,
                                    .log_n = plan_.shape.field(),
                                    .dst = address(location(copies[0])),
                                    .a = address(from),
                                    .imm = banks.mask >> std::countr_zero(banks.mask)},
                                   ready);
  for (const Limb& limb : copies) location(limb).ready = end;
  from.read_until = std::max(from.read_until, end);
}

}  // namespace fhemem::mapper
