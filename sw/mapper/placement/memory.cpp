#include "fhemem/sw/mapper/placement/memory.hpp"

#include <fmt/core.h>

#include <tuple>

#include "fhemem/support/error.hpp"

namespace fhemem::mapper {
namespace {

constexpr Tick never = INT64_MAX / 8;
constexpr uint32_t enough_sets = 8;  // sets looked at before the best so far will do

isa::Bbop move_bbop(const Plan& plan, isa::RowAddress from, isa::RowAddress to) {
  return {.op = isa::Opcode::move, .log_n = plan.shape.field(), .dst = to, .a = from};
}

}  // namespace

Memory::Memory(const Plan& plan, Timetable& timetable)
    : plan_(plan),
      grid_(plan.grid),
      timetable_(timetable),
      banks_(plan.geometry.banks()),
      last_load_(plan.arrangement.compute_banks) {
  if (plan.options.links.multicast && plan.shape.spread != 0) {
    const uint32_t in_first_set = std::min(grid_.slots(), grid_.slots_per_set());
    kept_ = std::min(in_first_set / 8, 16U);
    first_kept_ = in_first_set - kept_;
  }
  const Arrangement& arrangement = plan.arrangement;
  const uint32_t compute_banks = arrangement.compute_banks;
  for (uint32_t bank = 0; bank < compute_banks; ++bank) open(bank, 0);
  for (uint32_t bank = arrangement.flows ? arrangement.first_data_bank : compute_banks;
       bank < arrangement.pipeline_banks; ++bank)
    refuges_.push_back(bank);
  for (uint32_t i = 0; arrangement.spills_to_data_memory && i < arrangement.data_banks; ++i) {
    refuges_.push_back(arrangement.first_data_bank + i);
  }
  // Successive spills go to different pseudo-channels.
  std::ranges::sort(refuges_, {}, [](uint32_t bank) {
    return std::pair{bank % isa::banks_per_pseudo_channel, bank};
  });

  const auto reserve = [&](const Pool& pool, const std::vector<PlacedLimb>& limbs) {
    for (const PlacedLimb& limb : limbs) {
      for (uint32_t unit = 0; limb.address != nowhere && unit < pool.units; ++unit) {
        mark(banks_[isa::bank_of(limb.address) + unit * pool.banks], grid_.slot_of(limb.address),
             false);
        peak_limbs_ = ++limbs_;
      }
    }
  };
  for (uint32_t index = 0; index < arrangement.pools.size(); ++index) {
    const Pool& pool = arrangement.pools[index];
    reserve(pool, plan.tables(index));
    for (uint32_t i = 0; i < pool.units * pool.banks; ++i)
      unit_of_.push_back(pool.first_bank + i - i % pool.banks);
  }
  for (const auto& copies : plan.homes.constants) {
    for (const ConstantCopy& copy : copies) {
      if (copy.pool != nowhere) reserve(arrangement.pools[copy.pool], copy.limbs);
    }
  }
}

void Memory::open(uint32_t bank, uint32_t reserved) {
  banks_[bank].sets.resize(grid_.sets());
  banks_[bank].slots.resize(grid_.slots());
  banks_[bank].stacks.resize(grid_.slots());
  for (uint32_t slot = grid_.slots(); slot-- > reserved;) mark(banks_[bank], slot, true);
}

void Memory::mark(Bank& bank, uint32_t slot, bool free) {
  Set& set = bank.sets[grid_.set_of(slot)];
  uint32_t* const top = &bank.stacks[grid_.first_slot(grid_.set_of(slot))] + set.free;
  const bool kept = slot - first_kept_ < kept_;
  if (free) {
    *top = slot;
    if (kept) std::rotate(top - set.free, top, top + 1);
  } else {
    uint32_t* place = top - 1;
    while (*place != slot) --place;
    std::copy(place + 1, top, place);
  }
  bank.slots[slot].free = free;
  if (kept) set.kept += free ? 1 : -1;
  set.free += free ? 1 : -1;
  bank.free += free ? 1 : -1;
}

std::span<const uint32_t> Memory::choices(const Bank& bank, uint32_t set) const {
  constexpr uint32_t most = 16;
  const uint32_t free = bank.sets[set].free;
  const uint32_t others = free - bank.sets[set].kept;
  return std::span(bank.stacks)
      .subspan(grid_.first_slot(set), free)
      .last(std::min(others != 0 ? others : free, most));
}

Tick Memory::free_from(uint32_t bank, uint32_t set, uint32_t slots) const {
  Tick first = never;
  Tick second = never;
  for (const uint32_t slot : choices(banks_[bank], set)) {
    const Tick free_at = banks_[bank].slots[slot].free_at;
    second = std::min(second, std::max(first, free_at));
    first = std::min(first, free_at);
  }
  return slots == 1 ? first : second;
}

// The slot that becomes free last but in time, so that work booked later can start earlier in the
// others. If none is in time, the first to become free.
uint32_t Memory::slot_for(const Bank& bank, uint32_t set, Tick ready) const {
  uint32_t best = nowhere;
  Tick least = INT64_MAX;
  for (const uint32_t slot : choices(bank, set)) {
    const Tick free_at = bank.slots[slot].free_at;
    const Tick price = free_at <= ready ? ready - free_at : free_at;
    if (price > least) continue;
    least = price;
    best = slot;
  }
  return best;
}

void Memory::take(LimbLocation& limb, uint32_t bank, uint32_t set, Tick ready) {
  take_slot(limb, bank, slot_for(banks_[bank], set, ready));
}

void Memory::take_slot(LimbLocation& limb, uint32_t bank, uint32_t slot) {
  limb.bank = bank;
  limb.slot = slot;
  limb.ready = limb.read_until = banks_[bank].slots[slot].free_at;
  banks_[bank].slots[slot] = {&limb};
  mark(banks_[bank], limb.slot, false);
  use(limb);
  peak_limbs_ = std::max(peak_limbs_, ++limbs_);
}

void Memory::give_back(LimbLocation& limb) {
  if (limb.bank != nowhere && !limb.at_home) {
    banks_[limb.bank].slots[limb.slot] = {nullptr, std::max(limb.ready, limb.read_until)};
    mark(banks_[limb.bank], limb.slot, true);
    promise(limb, 0);
    --limbs_;
  }
  limb.bank = nowhere;
  limb.at_home = false;
}

uint32_t Memory::best_set(uint32_t bank_number, const SlotRequest& request) {
  Bank& bank = banks_[bank_number];
  if (bank.sets.size() == 1) return bank.free != 0 ? 0 : nowhere;
  if (request.only != nowhere && bank.sets[request.only].free != 0) return request.only;
  uint32_t best = nowhere;
  Tick best_price = INT64_MAX;
  const Tick fetch = timetable_.fetch();
  const auto look = [&](uint32_t number, Tick price) {
    const Set& set = bank.sets[number];
    if (set.free == 0) return;
    Tick start =
        std::max(request.ready,
                 free_from(bank_number, number,
                           number == request.table_set ? 1 : std::min(request.slots, set.free)));
    if (set.free < request.slots && number != request.table_set)
      price += 2 * timetable_.transform();
    if ((price + start) * 4 - 3 >= best_price) return;
    if (request.transformed) start = idle_from(bank_number, number, start);
    // Among equals, a roomier set is likelier to have a slot for a result or a table later.
    price = (price + start) * 4 - std::min(set.free, 3U);
    if (price >= best_price) return;
    best_price = price;
    best = number;
  };
  const auto scan = [&](Region region, Tick price) {
    uint32_t offset = region.count <= enough_sets ? 0 : (bank.cursor += enough_sets) % region.count;
    for (uint32_t seen = 0; seen < region.count && (seen < enough_sets || best == nowhere);
         ++seen) {
      look(region.first + offset, price);
      if (++offset == region.count) offset = 0;
    }
  };
  const auto good = [&] {
    return best != nowhere && best_price <= (request.ready + 2 * fetch) * 4;
  };
  if (request.near != nowhere) look(request.near, 0);
  if (best == nowhere || best_price > request.ready * 4)
    scan(request.region, request.near != nowhere ? 2 * fetch : 0);
  // A set elsewhere costs fetches over the other primes' MDLs.
  const uint32_t landing = std::min(plan_.landing_sets(), grid_.sets() - 1);
  if (!good()) scan({landing, grid_.sets() - landing}, 8 * fetch);
  if (best == nowhere) scan({0, landing}, 0);
  return best;
}

void Memory::find(LimbLocation& limb, uint32_t bank, const SlotRequest& request) {
  if (banks_[bank].free == 0) make_room(bank);
  take(limb, bank, best_set(bank, request), request.ready);
}

uint32_t Memory::store_bank() {
  for (size_t tried = 0; tried < refuges_.size(); ++tried) {
    const uint32_t other = refuges_[next_refuge_++ % refuges_.size()];
    if (banks_[other].sets.empty())
      open(other, other < plan_.arrangement.first_data_bank ? 0 : plan_.homes.data_slots);
    if (banks_[other].free > 0) return other;
  }
  return nowhere;
}

uint32_t Memory::refuge(uint32_t bank) {
  // The links within a unit are the faster, and the store's are shared by all.
  uint32_t sibling = nowhere;
  for (uint32_t other = unit_of_[bank];
       other < unit_of_.size() && unit_of_[other] == unit_of_[bank]; ++other) {
    if (banks_[other].free > (sibling == nowhere ? grid_.slots() / 16 : banks_[sibling].free) &&
        other != bank)
      sibling = other;
  }
  if (sibling != nowhere && plan_.arrangement.flows) return sibling;
  if (const uint32_t other = store_bank(); other != nowhere) return other;
  uint32_t best = nowhere;
  for (uint32_t other = 0; other < plan_.arrangement.compute_banks; ++other) {
    if (other != bank && banks_[other].free > (best == nowhere ? 0 : banks_[best].free))
      best = other;
  }
  return best;
}

void Memory::make_room(uint32_t bank) {
  const auto idlest = [this](uint32_t number, bool constant) {
    LimbLocation* best = nullptr;
    for (const Slot& slot : banks_[number].slots) {
      LimbLocation* limb = slot.owner;
      if (limb == nullptr || limb->used == clock_ || limb->is_constant() != constant) continue;
      if (best == nullptr || limb->used < best->used) best = limb;
    }
    return best;
  };
  if (LimbLocation* constant = idlest(bank, true)) return give_back(*constant);
  LimbLocation* victim = idlest(bank, false);
  uint32_t other = refuge(bank);
  for (uint32_t number = 0; other == nowhere && number < plan_.arrangement.pipeline_banks;
       ++number) {
    if (LimbLocation* constant = idlest(number, true)) {
      give_back(*constant);
      other = number;
    }
  }
  if (victim == nullptr || other == nowhere) {
    throw InputError(fmt::format(
        "the job is too big for the memory: its ciphertexts fill all {} banks of a pipeline; use a "
        "larger mapping.banks or a smaller batch",
        plan_.arrangement.pipeline_banks));
  }
  const uint64_t used = victim->used;
  move(*victim, other, best_set(other, {.region = {0, grid_.sets()}, .ready = victim->ready}));
  victim->used = used;
  ++spilled_limbs_;
}

void Memory::copy(LimbLocation& from, LimbLocation& to) {
  to.ready = timetable_.book(move_bbop(plan_, address(from), address(to)),
                             std::max(from.ready, to.read_until));
  from.read_until = std::max(from.read_until, to.ready);
}

void Memory::move(LimbLocation& limb, uint32_t bank, uint32_t set) {
  LimbLocation old = limb;
  take(limb, bank, set, old.ready);
  copy(old, limb);
  give_back(old);
}

// Loads keep their order, so that they are booked as early as there is room, and found quickly.
void Memory::load(LimbLocation& constant, uint32_t bank, SlotRequest request) {
  give_back(constant);
  const uint32_t home_bank = isa::bank_of(constant.home);
  if (home_bank == bank) {
    constant.at_home = true;
    constant.bank = bank;
    constant.slot = grid_.slot_of(constant.home);
    constant.ready = 0;
    return;
  }
  if (constant.stored) {
    request.ready = location(constant.stored).ready;
    find(constant, bank, request);
    return copy(location(constant.stored), constant);
  }
  Tick& last = last_load_[unit_of_[bank]];
  request.ready = last;
  find(constant, bank, request);
  const isa::Bbop bbop = move_bbop(plan_, constant.home, address(constant));
  const Tick ready = std::max(last - 64 * timetable_.fetch(), constant.read_until);
  const bool shared = home_bank >= plan_.arrangement.pipeline_banks;
  if (shared) {
    std::tie(constant.ready, constant.read_until) = timetable_.book_load(bbop, ready);
  } else {
    constant.ready = timetable_.book(bbop, ready);
  }
  last = std::max(last, constant.ready);
  loaded_limbs_ += home_bank >= plan_.arrangement.compute_banks ? 1 : 0;
}

void Memory::bring(LimbLocation& limb, uint32_t bank, const SlotRequest& request) {
  use(limb);
  if (limb.bank == bank) return;
  if (limb.is_constant()) return load(limb, bank, request);
  if (banks_[bank].free == 0) make_room(bank);
  move(limb, bank, best_set(bank, request));
}

uint32_t Memory::copy_table(uint32_t bank, uint32_t set, isa::RowAddress table, Tick ready) {
  Bank& b = banks_[bank];
  for (const uint32_t index : choices(b, set)) {
    if (b.slots[index].table == table && b.slots[index].free_at <= ready) return index;
  }
  // The copy is made in time, but not so early that its gap is hard to find.
  const Tick early = ready - 2 * timetable_.transform();
  const uint32_t index = slot_for(b, set, ready - timetable_.fetch());
  if (b.slots[index].table == table) return index;
  isa::Bbop bbop = move_bbop(plan_, table, grid_.address(bank, index));
  bbop.imm = isa::twiddle_table::rows_of(plan_.shape);
  b.slots[index] = {nullptr, timetable_.book(bbop, std::max(early, b.slots[index].free_at)), table};
  return index;
}

}  // namespace fhemem::mapper
