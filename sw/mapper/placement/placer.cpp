// Limbs and constants: their states, and which constants a unit keeps.
#include "fhemem/sw/mapper/placement/placer.hpp"

namespace fhemem::mapper {

Placer::Placer(const Plan& plan, Timetable& timetable)
    : plan_(plan), timetable_(timetable), memory_(plan, timetable) {
  for (uint32_t index = 0; index < plan.arrangement.pools.size(); ++index) {
    const Pool& pool = plan.arrangement.pools[index];
    for (uint32_t i = 0; i < pool.units; ++i) {
      Unit& unit = units_.emplace_back();
      unit.pool = index;
      unit.first_bank = pool.first_bank + i * pool.banks;
      unit.banks = pool.banks;
      unit.offset = i * pool.banks * isa::rows_per_bank;
      unit.sums.assign(plan.primes(), nowhere);
    }
  }
}

void Placer::enter(uint32_t unit) {
  unit_ = unit;
  first_bank_ = units_[unit].first_bank;
  homes_ = &plan_.homes.primes[units_[unit].pool];
}

Limb Placer::fresh(Prime prime) {
  if (free_states_.empty()) {
    LimbLocation* added = &states_.emplace_back();
    // So that release() never allocates.
    if (free_states_.capacity() < states_.size()) free_states_.reserve(2 * states_.size());
    free_states_.push_back(added);
  }
  LimbLocation& state = *free_states_.back();
  free_states_.pop_back();
  state = {};
  state.machine = this;
  state.prime = prime;
  return Limb(&state);
}

void Placer::release(LimbState* state) noexcept {
  LimbLocation& limb = *static_cast<LimbLocation*>(state);
  memory_.give_back(limb);
  limb.stored = {};
  free_states_.push_back(&limb);
}

// Limbs that are only waiting leave an eighth of each bank for work, if they can lie elsewhere.
void Placer::supply(const Limb& limb, uint32_t unit) {
  enter(unit);
  uint32_t bank = bank_of(limb.prime());
  SlotRequest request = request_for(limb.prime(), units_[unit].clock);
  request.slots = 2;
  if (memory_.free_in(bank) <= plan_.grid.slots() / 8) {
    const uint32_t other = memory_.refuge(bank);
    const bool computes = other < plan_.arrangement.compute_banks;
    if (other != nowhere && (!computes || memory_.free_in(bank) == 0)) bank = other;
  }
  memory_.find(location(limb), bank, request);
  memory_.begin_bbop();
}

bool Placer::store(const Limb& limb) {
  LimbLocation& state = location(limb);
  if (!state.is_constant()) {
    const uint32_t bank = memory_.store_bank();
    if (bank == nowhere) return false;
    state.stored = fresh(limb.prime());
    memory_.find(location(state.stored), bank,
                 {.region = {0, plan_.grid.sets()}, .ready = state.ready});
    if (state.bank != nowhere) memory_.copy(state, location(state.stored));
    state.home = memory_.address(location(state.stored));
  }
  memory_.give_back(state);
  return true;
}

void Placer::fetch(const Limb& limb, uint32_t unit) {
  enter(unit);
  if (memory_.free_in(bank_of(limb.prime())) <= bbop_slots) return;
  memory_.begin_bbop();
  assemble(bank_of(limb.prime()), limb, {});
}

PlacedLimb Placer::place_of(const Limb& limb) const {
  const LimbLocation& state = location(limb);
  return {state.is_constant() ? state.home : memory_.address(state), limb.prime()};
}

Placer::Cached& Placer::cached(uint32_t unit, uint32_t group, uint64_t next_use) {
  Cached& constant = units_[unit].constants[group];
  if (constant.source != nullptr) return constant;
  for (const ConstantCopy& copy : plan_.homes.constants[group]) {
    if (constant.source == nullptr && (copy.pool == units_[unit].pool || copy.pool == nowhere))
      constant.source = &copy;
  }
  constant.limbs.resize(plan_.limbs_of(group));
  constant.next_use = next_use;
  if (constant.source->pool == nowhere) units_[unit].loaded.push_back(group);
  return constant;
}

// It gets its slot when it is loaded.
Limb& Placer::limb_of(const Unit& unit, Cached& constant, uint32_t index) {
  Limb& limb = constant.limbs[index];
  if (!limb) {
    const PlacedLimb& source = constant.source->limbs[index];
    limb = fresh(source.prime);
    location(limb).home = source.address + (constant.source->pool != nowhere ? unit.offset : 0);
  }
  return limb;
}

void Placer::expect(uint32_t unit, const Step& step, uint64_t position) {
  units_[unit].horizon = position;
  if (step.constant == nowhere) return;
  Cached& constant = cached(unit, step.constant, position);
  if (constant.source->pool != nowhere) return;
  const ConstantGroup& group = plan_.program.constants[step.constant];
  for (uint32_t i = 0; i < constant.limbs.size(); ++i) {
    if (constant.limbs[i] || !group.reads(i, step.level)) continue;
    units_[unit].expected.push_back(limb_of(units_[unit], constant, i));
  }
}

bool Placer::expects_enough(uint32_t unit) const {
  return units_[unit].expected.size() >= units_[unit].banks * plan_.grid.slots() / 8;
}

void Placer::begin_step(uint32_t unit, const Step& step, uint32_t growth) {
  enter(unit);
  step_end_ = 0;
  Unit& state = units_[unit];
  if (step.constant != nowhere) cached(unit, step.constant, 0);
  if (state.loaded.empty()) return;

  // Conversions land their inputs in every bank, and transforms want slots for their tables.
  const uint32_t slack = std::max(plan_.grid.slots() / 16, 2 * step.special + bbop_slots);
  const uint32_t banks = state.banks;
  const auto urgency = [&](uint32_t group) {
    return group == step.constant ? 0 : state.constants[group].next_use + 1;
  };
  for (;;) {
    uint32_t free = 0;
    for (uint32_t bank = 0; bank < banks; ++bank) free += memory_.free_in(first_bank_ + bank);
    const auto last = std::ranges::max_element(state.loaded, {}, urgency);
    const bool distant = last != state.loaded.end() && urgency(*last) > state.horizon + 1;
    if (!distant || free >= growth + banks * slack + state.expected.size()) break;
    state.constants.erase(*last);
    state.loaded.erase(last);
  }
  const size_t primes = plan_.arrangement.pools[state.pool].primes.size();
  spare_.resize(banks);
  for (uint32_t bank = 0; bank < banks; ++bank) {
    const size_t own = divide_up(primes - std::min<size_t>(primes, bank), banks);
    spare_[bank] = int64_t{memory_.free_in(first_bank_ + bank)} - slack -
                   static_cast<int64_t>(growth * own / primes);
  }
}

// Keeps the loads level with the computation. Further ahead, they would take the channel IO from
// its conversions; further behind, they would find no gaps on the MDLs.
void Placer::load_ahead() {
  Unit& unit = units_[unit_];
  for (; !unit.expected.empty(); unit.expected.pop_front()) {
    LimbLocation& limb = location(unit.expected.front());
    if (limb.bank != nowhere || limb.references == 1) continue;  // loaded or dropped since
    const uint32_t bank = first_bank_ + source_bank(unit.expected.front());
    if (memory_.last_load(first_bank_) > unit.clock || spare_[bank - first_bank_] <= 0 ||
        memory_.free_in(bank) <= 1)
      return;
    --spare_[bank - first_bank_];
    memory_.bring(limb, bank, request_for(limb.prime, 0));
    limb.used = 0;  // the first to go, if the bank fills up after all
  }
}

void Placer::end_step(const Step& step, uint64_t next_use) {
  for (const Limb& limb : borrowed_) memory_.give_back(location(limb));
  borrowed_.clear();
  if (step.constant == nowhere) return;
  Cached& constant = cached(unit_, step.constant, 0);
  if (constant.source->pool != nowhere) return;
  constant.next_use = next_use;
  if (next_use != nowhere) return;
  units_[unit_].constants.erase(step.constant);
  std::erase(units_[unit_].loaded, step.constant);
}

Limb Placer::constant(uint32_t group, uint32_t index) {
  return limb_of(units_[unit_], cached(unit_, group, 0), index);
}

}  // namespace fhemem::mapper
