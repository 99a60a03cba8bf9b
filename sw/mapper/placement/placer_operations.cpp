// Where each bbop runs. An operand in another set costs about twice as much as a product, and holds
// the MDLs between. So a result goes in an operand's set, and over an operand that dies.
#include "fhemem/sw/mapper/placement/placer.hpp"

namespace fhemem::mapper {

using isa::Bbop;
using isa::Opcode;

void Placer::assemble(uint32_t bank, const Limb& a, const Limb& b) {
  for (const Limb* limb : {&a, &b}) {
    if (*limb) memory_.use(location(*limb));
  }
  for (const auto& [limb, other] : {std::pair{&a, &b}, {&b, &a}}) {
    if (!*limb || location(*limb).bank == bank) continue;
    SlotRequest request = request_for(limb->prime(), location(*limb).ready);
    if (*other && location(*other).bank == bank) request.near = memory_.set_of(location(*other));
    memory_.bring(location(*limb), bank, request);
    if (location(*limb).stored && plan_.arrangement.parks_inputs) borrowed_.push_back(*limb);
  }
}

bool Placer::dies(const Limb& limb) {
  LimbLocation& state = location(limb);
  if (state.references != 1) return false;
  if (state.stored) {
    state.stored = {};
    state.home = nowhere;
  }
  return !state.is_constant();
}

void Placer::booked_until(Tick end) {
  step_end_ = std::max(step_end_, end);
  units_[unit_].clock = std::max(units_[unit_].clock, end);
  load_ahead();
}

SlotRequest Placer::request_to_transform(Prime prime, Tick ready) const {
  SlotRequest request = request_for(prime, ready);
  request.slots = 2;
  request.transformed = true;
  request.table_set = plan_.grid.set_of(plan_.grid.slot_of(home_of(prime).tables[0]));
  return request;
}

void Placer::run(Bbop bbop, LimbLocation& dst, LimbLocation& a, LimbLocation* b) {
  bbop.log_n = plan_.shape.field();
  if (isa::has_modulus(bbop.op)) bbop.modulus = plan_.program.moduli[dst.prime];
  bbop.dst = memory_.address(dst);
  bbop.a = memory_.address(a);
  if (b != nullptr) bbop.b = memory_.address(*b);
  const Tick end = timetable_.book(
      bbop, std::max({dst.ready, dst.read_until, a.ready, b != nullptr ? b->ready : 0}));
  a.read_until = std::max(a.read_until, end);
  if (b != nullptr) b->read_until = std::max(b->read_until, end);
  dst.ready = end;
  booked_until(end);
}

// Takes over a dying operand, or else gives a new limb a slot.
Limb Placer::result_for(Prime prime, uint32_t bank, Limb& a, Limb& b) {
  for (Limb* operand : {&a, &b}) {
    if (*operand && dies(*operand) && operand->prime() == prime) return *operand;
  }
  Limb result = fresh(prime);
  SlotRequest request = request_for(prime, std::max(location(a).ready, b ? location(b).ready : 0));
  request.near = memory_.set_of(location(a));
  if (b &&
      memory_.free_in(bank, memory_.set_of(location(b))) > memory_.free_in(bank, request.near)) {
    request.near = memory_.set_of(location(b));
  }
  memory_.find(location(result), bank, request);
  return result;
}

Limb Placer::compute(Bbop bbop, Prime prime, uint32_t bank, Limb a, Limb b) {
  memory_.begin_bbop();
  assemble(bank, a, b);
  Limb result = result_for(prime, bank, a, b);
  run(bbop, location(result), location(a), b ? &location(b) : nullptr);
  return result;
}

Limb Placer::unary(Opcode op, Limb a, uint64_t imm) {
  const Prime prime = a.prime();
  const uint32_t bank = bank_of(prime);
  if (isa::info(op).dst != isa::Operand::other_limb)
    return compute({.op = op, .imm = imm}, prime, bank, std::move(a), {});
  // It cannot work in place, costs no more from another set, and is long.
  memory_.begin_bbop();
  assemble(bank, a, {});
  Limb result = fresh(prime);
  SlotRequest request = request_for(prime, location(a).ready);
  request.near = memory_.set_of(location(a));
  memory_.find(location(result), bank, request);
  run({.op = op, .imm = imm}, location(result), location(a), nullptr);
  return result;
}

Limb Placer::binary(Opcode op, Limb a, Limb b, uint64_t imm) {
  const Prime prime = a.prime();
  return compute({.op = op, .imm = imm}, prime, bank_of(prime), std::move(a), std::move(b));
}

Limb Placer::mac(Limb sum, Limb a, Limb b) {
  const uint32_t bank = bank_of(sum.prime());
  memory_.begin_bbop();
  assemble(bank, a, b);
  assemble(bank, sum, a);
  const uint32_t set = memory_.set_of(location(sum));
  const uint32_t a_set = memory_.set_of(location(a));
  const uint32_t b_set = memory_.set_of(location(b));
  // Factors that share another set are multiplied there, and only their product is fetched.
  const bool apart =
      a_set == b_set && a_set != set && (dies(a) || dies(b) || memory_.free_in(bank, a_set) > 0);
  if (apart || !dies(sum)) {
    Limb product = binary(Opcode::mul, std::move(a), std::move(b), 0);
    return binary(Opcode::add, std::move(sum), std::move(product), 0);
  }
  units_[unit_].sums[sum.prime()] = set;
  run({.op = Opcode::mac}, location(sum), location(a), &location(b));
  return sum;
}

Limb Placer::copy(const Limb& limb, uint32_t from_bank, uint32_t bank, SlotRequest request) {
  memory_.begin_bbop();
  assemble(from_bank, limb, {});
  Limb result = fresh(limb.prime());
  request.ready = location(limb).ready;
  memory_.find(location(result), bank, request);
  memory_.copy(location(limb), location(result));
  booked_until(location(result).ready);
  return result;
}

// Makes a limb one that a transform may overwrite, in a set that it has to itself, with room for a
// table. Transforms are so long that this is worth a move.
void Placer::spread(Limb& limb) {
  const uint32_t bank = bank_of(limb.prime());
  memory_.begin_bbop();
  assemble(bank, limb, {});
  const LimbLocation& state = location(limb);
  const uint32_t set = memory_.set_of(state);
  const SlotRequest request = request_to_transform(limb.prime(), state.ready);
  if (!dies(limb)) {
    limb = copy(limb, bank, bank, request);
    return;
  }
  // When it could start in a set, with a copy of the table if it needs one.
  const auto start_in = [&](uint32_t other, uint32_t slots) {
    slots += other == request.table_set ? 0 : 1;
    if (memory_.free_in(bank, other) < slots) return state.ready + 4 * timetable_.transform();
    const Tick ready =
        slots == 0 ? state.ready : std::max(state.ready, memory_.free_from(bank, other, slots));
    return memory_.idle_from(bank, other, ready);
  };
  if (plan_.grid.sets() == 1) return;
  const Tick patience = 3 * timetable_.fetch();
  const Tick here = start_in(set, 0);
  if (here <= state.ready + patience) return;
  const uint32_t other = memory_.best_set(bank, request);
  if (other != nowhere && start_in(other, 1) + patience < here)
    memory_.move(location(limb), bank, other);
}

void Placer::transform(Opcode op, std::span<Limb> limbs, std::span<const uint64_t> factors) {
  for (size_t i = 0; i < limbs.size(); ++i) {
    if (location(limbs[i]).bank != nowhere) memory_.promise(location(limbs[i]), 0);
    spread(limbs[i]);
    LimbLocation& limb = location(limbs[i]);
    const isa::RowAddress table =
        home_of(limb.prime).tables[op == Opcode::intt ? 1 : 0] + units_[unit_].offset;
    const auto with = [&](isa::RowAddress address, Tick ready) {
      limb.ready = std::max(limb.ready, ready);
      run({.op = op, .b = address, .imm = factors[i]}, limb, limb, nullptr);
      return limb.ready;
    };
    // A table in another set would hold that set and the MDLs between for the whole transform.
    const uint32_t set = memory_.set_of(limb);
    if (plan_.grid.set_of(plan_.grid.slot_of(table)) == set ||
        memory_.free_in(limb.bank, set) == 0) {
      with(table, 0);
    } else {
      memory_.with_table(limb.bank, set, table, limb.ready, with);
    }
  }
}

}  // namespace fhemem::mapper
