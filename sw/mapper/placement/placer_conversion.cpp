// Base conversion across the banks of a unit. Banks here are numbered within the unit.
#include "fhemem/arith/modular.hpp"
#include "fhemem/sw/mapper/placement/placer.hpp"

namespace fhemem::mapper {

using isa::Opcode;

const Placer::Scheduled& Placer::traffic_of(const Conversion& conversion,
                                            const std::string& schedule) {
  if (conversion.id >= traffic_.size()) traffic_.resize(conversion.id + 1);
  std::optional<Scheduled>& known = traffic_[conversion.id];
  if (known) return *known;

  ConversionBanks banks{plan_.geometry, plan_.options.bank_chain, {}, {}};
  for (const Prime prime : conversion.sources) banks.sources.push_back(home_banks_[prime]);
  for (const Prime prime : conversion.targets) banks.targets.push_back(home_banks_[prime]);
  Scheduled& traffic =
      known.emplace(Scheduled{find(conversion_schedules(), schedule).traffic(banks)});
  traffic.inputs.resize(plan_.arrangement.unit_banks);
  for (uint32_t s = 0; s < banks.sources.size(); ++s) {
    for (uint32_t bank = 0; bank < traffic.inputs.size(); ++bank) {
      if (traffic.gathers() || bank == banks.sources[s]) traffic.inputs[bank].push_back(s);
    }
  }
  return traffic;
}

// Inputs are packed into sets near the port, leaving a slot in each for a partial sum. Each
// conversion of a step lands nearer to the port than the one before, so that its arrivals do not
// cross the MDLs on which that one is summed.
void Placer::gather(const Scheduled& traffic, std::span<const Limb> inputs) {
  gathered_.resize(inputs.size() * plan_.arrangement.unit_banks);
  for (size_t s = 0; s < inputs.size(); ++s)
    gathered(home_banks_[inputs[s].prime()], s) = inputs[s];
  if (!traffic.gathers()) return;
  const Region region = plan_.landing_region();
  const uint32_t per_set = std::min(plan_.grid.slots_per_set() - 1, 3U);
  const auto sets = static_cast<uint32_t>((inputs.size() + per_set - 1) / per_set);
  const auto land = [&](uint32_t input, uint32_t from, uint32_t to) {
    const uint32_t set = region.count - 1 - (landings_ + input / per_set) % region.count;
    Wish wish{.region = region, .slots = 2};
    if (memory_.free_in(first_bank_ + to, set) > 1) wish.near = set;
    gathered(to, input) = copy(gathered(from, input), first_bank_ + from, first_bank_ + to, wish);
  };
  for (uint32_t s = 0; inputs.size() > 1 && s < inputs.size(); ++s) {
    land(s, home_banks_[inputs[s].prime()], home_banks_[inputs[s].prime()]);
  }
  for (const Hop& hop : traffic.hops) land(hop.limb, hop.from, hop.to);
  landings_ += sets;
}

// The products are summed within each set, and the sets' sums in an adder tree over the MDLs.
Limb Placer::sum_in_bank(const Conversion& conversion, size_t target, uint32_t bank,
                         std::span<const uint32_t> inputs) {
  const Prime prime = conversion.targets[target];
  const uint32_t machine_bank = first_bank_ + bank;
  Limbs& sums = partial_sums_;
  const auto set_of = [this](const Limb& limb) { return memory_.set_of(held(limb)); };
  for (const uint32_t s : inputs) {
    const Limb& input = gathered(bank, s);
    memory_.begin_bbop();
    assemble(machine_bank, input, {});
    auto sum = std::ranges::find(sums, set_of(input), set_of);
    const bool room = memory_.free_in(machine_bank, set_of(input)) > 0;
    if (sum == sums.end() && !sums.empty() && !room) --sum;
    const isa::Bbop bbop{
        .op = sum == sums.end() ? Opcode::mul_const : Opcode::mac_const,
        .width = static_cast<uint8_t>(arith::bit_count(plan_.program.moduli[input.prime()])),
        .imm = conversion.factor(target, s)};
    if (sum != sums.end()) {
      *sum = compute(bbop, prime, machine_bank, input, std::move(*sum));
      continue;
    }
    Held& result = held(sums.emplace_back(fresh(prime)));
    room ? memory_.take(result, machine_bank, set_of(input))
         : memory_.find(result, machine_bank, wish_for(prime, held(input).ready));
    run(bbop, result, held(input), nullptr);
  }
  // The tree's root is the set farthest from the port, which is nearest to where the sum will go.
  std::ranges::sort(sums, std::greater{}, set_of);
  for (size_t stride = 1; stride < sums.size(); stride *= 2) {
    for (size_t i = 0; i + stride < sums.size(); i += 2 * stride) {
      sums[i] = compute({.op = Opcode::add}, prime, machine_bank, std::move(sums[i]),
                        std::move(sums[i + stride]));
    }
  }
  Limb total = std::move(sums[0]);
  sums.clear();
  return total;
}

void Placer::convert(const Conversion& conversion, std::span<const Limb> inputs, Limbs& outputs) {
  const Scheduled& traffic = traffic_of(conversion, plan_.options.base_conversion);
  gather(traffic, inputs);
  const size_t first = outputs.size();
  outputs.resize(first + conversion.targets.size());
  // Each sum leaves for a set in which it can be transformed, and frees its slot for the next.
  const auto deliver = [&](size_t target, const Limb& sum, uint32_t from) {
    const Prime prime = conversion.targets[target];
    Wish wish = wish_for(prime, 0);
    wish.slots = 2;
    wish.idle_set = true;
    Limb& output = outputs[first + target] = copy(sum, first_bank_ + from, bank_of(prime), wish);
    memory_.keep_busy(held(output), held(output).ready + 3 * timetable_.fetch());
  };
  for (size_t t = 0; traffic.gathers() && t < conversion.targets.size(); ++t) {
    const uint32_t bank = home_banks_[conversion.targets[t]];
    deliver(t, sum_in_bank(conversion, t, bank, traffic.inputs[bank]), bank);
  }
  for (size_t i = 0; !traffic.gathers() && i < traffic.hops.size(); ++i) {
    const auto [t, from, to] = traffic.hops[i];
    Limb part = sum_in_bank(conversion, t, from, traffic.inputs[from]);
    Limb& total = outputs[first + t];
    if (total) {
      total = binary(Opcode::add, std::move(total), std::move(part), 0);
    } else {
      deliver(t, part, from);
    }
  }
  gathered_.clear();
}

void Placer::change_modulus(const Conversion& conversion, const Limb& input, Limbs& outputs) {
  gather(traffic_of(conversion, "gather"), {&input, 1});
  for (const Prime target : conversion.targets) {
    const Limb& source = gathered(home_banks_[target], 0);
    memory_.begin_bbop();
    assemble(bank_of(target), source, {});
    Wish wish = wish_for(target, held(source).ready);
    wish.slots = 2;
    wish.idle_set = true;
    Held& output = held(outputs.emplace_back(fresh(target)));
    memory_.find(output, bank_of(target), wish);
    run({.op = Opcode::mod_change, .imm = plan_.program.moduli[input.prime()]}, output,
        held(source), nullptr);
  }
  gathered_.clear();
}

}  // namespace fhemem::mapper
