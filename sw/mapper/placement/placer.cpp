// Limbs and constants: their states, and which constants a unit keeps.
#include "fhemem/sw/mapper/placement/placer.hpp"

namespace fhemem::mapper {

Placer::Placer(const Plan& plan, Timetable& timetable)
    : plan_(plan), timetable_(timetable), memory_(plan, timetable), units_(plan.arrangement.units) {
  bank_primes_.resize(plan.arrangement.unit_banks);
  spare_.resize(bank_primes_.size());
  for (uint32_t i = 0; i < plan.primes(); ++i) {
    ++bank_primes_[i % bank_primes_.size()];
    home_banks_.push_back(plan.bank_of(static_cast<Prime>(i), 0));
    regions_.push_back(plan.region_of(static_cast<Prime>(i), plan.arrangement.unit_banks));
  }
}

Limb Placer::fresh(Prime prime) {
  if (free_states_.empty()) {
    Held* added = &states_.emplace_back();
    // So that release() never allocates.
    if (free_states_.capacity() < states_.size()) free_states_.reserve(2 * states_.size());
    free_states_.push_back(added);
  }
  Held& state = *free_states_.back();
  free_states_.pop_back();
  state = {};
  state.machine = this;
  state.prime = prime;
  return Limb(&state);
}

void Placer::release(LimbState* state) noexcept {
  memory_.give_back(*static_cast<Held*>(state));
  free_states_.push_back(static_cast<Held*>(state));
}

// Limbs that are only waiting leave a third of each bank for work, if they can lie elsewhere.
Limb Placer::supply(Prime prime, uint32_t unit) {
  Limb limb = fresh(prime);
  uint32_t bank = plan_.bank_of(prime, unit);
  Wish wish = wish_for(prime, 0);
  wish.slots = 2;
  if (memory_.free_in(bank) <= plan_.grid.slots() / 3) {
    const uint32_t other = memory_.refuge(bank);
    const bool computes = other < plan_.arrangement.units * plan_.arrangement.unit_banks;
    if (other != nowhere && (!computes || memory_.free_in(bank) == 0)) bank = other;
  }
  memory_.find(held(limb), bank, wish);
  memory_.begin_bbop();
  return limb;
}

Limb Placer::park(Prime prime) {
  const uint32_t bank = memory_.refuge(nowhere);
  if (bank == nowhere || bank < plan_.arrangement.units * plan_.arrangement.unit_banks) return {};
  Held& slot = held(parked_.emplace_back(fresh(prime)));
  memory_.find(slot, bank, {.region = {0, plan_.grid.sets()}});
  Limb limb = fresh(prime);
  held(limb).home = memory_.address(slot);
  held(limb).parked = true;
  return limb;
}

Placer::Cached& Placer::cached(uint32_t unit, uint32_t group, uint64_t next_use) {
  Cached& constant = units_[unit].constants[group];
  if (constant.source != nullptr) return constant;
  for (const ConstantCopy& copy : plan_.homes.constants[group]) {
    if (constant.source == nullptr && (copy.unit == unit || copy.unit == nowhere))
      constant.source = &copy;
  }
  constant.limbs.resize(plan_.limbs_of(group));
  constant.next_use = next_use;
  if (constant.source->unit == nowhere) units_[unit].loaded.push_back(group);
  return constant;
}

// It gets its slot when it is loaded.
Limb& Placer::limb_of(Cached& constant, uint32_t index) {
  Limb& limb = constant.limbs[index];
  if (!limb) {
    const PlacedLimb& source = constant.source->limbs[index];
    limb = fresh(source.prime);
    held(limb).home = source.address;
  }
  return limb;
}

void Placer::expect(uint32_t unit, const Step& step, uint64_t position) {
  units_[unit].horizon = position;
  if (step.constant == nowhere) return;
  Cached& constant = cached(unit, step.constant, position);
  if (constant.source->unit != nowhere) return;
  const std::vector<uint16_t>& levels = plan_.program.constants[step.constant].levels;
  for (uint32_t i = 0; i < constant.limbs.size(); ++i) {
    if (constant.limbs[i] || (!levels.empty() && levels[i] > step.level)) continue;
    units_[unit].expected.push_back(limb_of(constant, i));
  }
}

bool Placer::expects_enough(uint32_t unit) const {
  return units_[unit].expected.size() >= bank_primes_.size() * plan_.grid.slots() / 8;
}

void Placer::begin_step(uint32_t unit, const Step& step, uint32_t growth) {
  unit_ = unit;
  first_bank_ = plan_.bank_of(0, unit);
  Unit& state = units_[unit];
  if (step.constant != nowhere) cached(unit, step.constant, 0);
  if (state.loaded.empty()) return;

  // Conversions land their inputs in every bank, and transforms want slots for their tables.
  const uint32_t slack = plan_.grid.slots() / 16;
  const auto banks = static_cast<uint32_t>(spare_.size());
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
  for (uint32_t bank = 0; bank < banks; ++bank) {
    spare_[bank] = int64_t{memory_.free_in(first_bank_ + bank)} - slack -
                   growth * bank_primes_[bank] / plan_.primes();
  }
}

// Keeps the loads level with the computation. Further ahead, they would take the channel IO from
// its conversions; further behind, they would find no gaps on the MDLs.
void Placer::load_ahead() {
  Unit& unit = units_[unit_];
  for (; !unit.expected.empty(); unit.expected.pop_front()) {
    Held& limb = held(unit.expected.front());
    if (limb.bank != nowhere || limb.references == 1) continue;  // loaded or dropped since
    const uint32_t bank = bank_of(limb.prime);
    if (memory_.last_load(unit_) > unit.clock || spare_[bank - first_bank_] <= 0 ||
        memory_.free_in(bank) <= 1)
      return;
    --spare_[bank - first_bank_];
    memory_.bring(limb, bank, wish_for(limb.prime, 0));
    limb.used = 0;  // the first to go, if the bank fills up after all
  }
}

void Placer::end_step(const Step& step, uint64_t next_use) {
  for (const Limb& limb : borrowed_) memory_.give_back(held(limb));
  borrowed_.clear();
  if (step.constant == nowhere) return;
  Cached& constant = cached(unit_, step.constant, 0);
  if (constant.source->unit != nowhere) return;
  constant.next_use = next_use;
  if (next_use != nowhere) return;
  units_[unit_].constants.erase(step.constant);
  std::erase(units_[unit_].loaded, step.constant);
}

Limb Placer::constant(uint32_t group, uint32_t index) {
  return limb_of(cached(unit_, group, 0), index);
}

}  // namespace fhemem::mapper
