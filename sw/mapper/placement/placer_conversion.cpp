// Base conversion across the banks of a unit. Banks here are numbered within the unit.
#include "fhemem/arith/modular.hpp"
#include "fhemem/sw/mapper/placement/placer.hpp"

namespace fhemem::mapper {

using isa::Opcode;

// A small plaintext is sent from where it lies, or else from a bank that its address chooses.
uint32_t Placer::source_bank(const Limb& input) const {
  if (input.prime() != wide_prime) return home_of(input.prime()).bank;
  const uint32_t banks = units_[unit_].banks;
  const isa::RowAddress home = location(input).home;
  const uint32_t bank = isa::bank_of(home) - first_bank_;
  return bank < banks ? bank : (isa::bank_of(home) + plan_.grid.slot_of(home)) % banks;
}

const Placer::Scheduled& Placer::traffic_of(const Conversion& conversion,
                                            const std::string& schedule,
                                            std::span<const Limb> inputs) {
  const auto [known, is_new] =
      traffic_.try_emplace({units_[unit_].pool, conversion.id, source_bank(inputs[0])});
  if (!is_new) return known->second;

  // A multicast must stay within a pseudo-channel, in every unit of the pool and every pipeline.
  const Arrangement& a = plan_.arrangement;
  const Pool& pool = a.pools[units_[unit_].pool];
  const uint32_t offsets = isa::banks_per_pseudo_channel | pool.first_bank |
                           (pool.units > 1 ? pool.banks : 0) |
                           (a.pipelines > 1 ? a.pipeline_banks : 0);
  const isa::LinkConfig& links = plan_.options.links;
  ConversionBanks banks{
      plan_.geometry, links, links.multicast ? 1U << std::countr_zero(offsets) : 1, {}, {}};
  for (const Limb& input : inputs) banks.sources.push_back(source_bank(input));
  for (const Prime prime : conversion.targets) banks.targets.push_back(home_of(prime).bank);
  Scheduled& traffic = known->second = {find(conversion_schedules(), schedule).traffic(banks)};
  traffic.inputs.resize(units_[unit_].banks);
  for (uint32_t s = 0; s < banks.sources.size(); ++s) {
    for (uint32_t bank = 0; bank < traffic.inputs.size(); ++bank) {
      if (traffic.gathers() || bank == banks.sources[s]) traffic.inputs[bank].push_back(s);
    }
  }
  return traffic;
}

// The first of so many neighbouring landing sets that are free soonest in the unit's banks. Among
// equals it takes those farthest from the port, so that the next conversion's arrivals do not cross
// the MDLs on which this one is summed.
uint32_t Placer::landing_for(uint32_t sets, uint32_t inputs_per_set, Tick ready) {
  const uint32_t count = plan_.landing_sets();
  uint32_t best = 0;
  Tick least = INT64_MAX;
  for (uint32_t end = count; end >= sets && least > ready; end -= sets) {
    Tick free = ready;
    for (uint32_t bank = first_bank_; bank < first_bank_ + units_[unit_].banks; ++bank) {
      for (uint32_t set = end - sets; set < end; ++set)
        free = std::max(free, memory_.free_from(bank, set, std::min(inputs_per_set, 2U)));
    }
    if (free >= least) continue;
    least = free;
    best = end - sets;
  }
  return best;
}

// Inputs are packed into sets near the port, leaving a slot in each for a partial sum.
void Placer::gather(const Scheduled& traffic, std::span<const Limb> inputs) {
  gathered_.resize(inputs.size() * units_[unit_].banks);
  Tick ready = INT64_MAX;
  for (size_t s = 0; s < inputs.size(); ++s) {
    const uint32_t bank = source_bank(inputs[s]);
    memory_.begin_bbop();
    assemble(first_bank_ + bank, gathered(bank, s) = inputs[s], {});
    ready = std::min(ready, location(inputs[s]).ready);
  }
  if (!traffic.gathers()) return;
  const auto count = static_cast<uint32_t>(inputs.size());
  const uint32_t sets =
      plan_.shape.spread != 0 ? 1 : divide_up(count, std::min(plan_.grid.slots_per_set() - 1, 3U));
  const uint32_t first = landing_for(sets, divide_up(count, sets), ready);
  const auto set_for = [&](uint32_t input) {
    return (first + input * sets / count) % plan_.grid.sets();
  };
  const auto land = [&](uint32_t input, uint32_t from, uint32_t to) {
    const uint32_t set = set_for(input);
    if (from == to && memory_.set_of(location(gathered(to, input))) == set) return;
    SlotRequest request{.region = {0, plan_.landing_sets()}, .slots = 2};
    if (memory_.free_in(first_bank_ + to, set) > 1) request.only = set;
    gathered(to, input) =
        copy(gathered(from, input), first_bank_ + from, first_bank_ + to, request);
  };
  for (uint32_t s = 0; count > 1 && s < count; ++s)
    land(s, source_bank(inputs[s]), source_bank(inputs[s]));
  for (Hop hop : traffic.hops) {
    hop.mask = multicast(hop, set_for(hop.limb));
    hop.banks().for_each_receiver([&](uint32_t to) { land(hop.limb, hop.from, to); });
  }
}

// Sends an input to those of a hop's banks that have a free slot in common, and returns the others.
uint32_t Placer::multicast(Hop hop, uint32_t set) {
  const Limb& source = gathered(hop.from, hop.limb);
  while (std::popcount(hop.mask) > 1) {
    memory_.begin_bbop();
    assemble(first_bank_ + hop.from, source, {});
    isa::Transfer banks{first_bank_ + hop.from, first_bank_ + hop.to, hop.mask};
    uint32_t slot = 0;
    std::tie(slot, banks.mask) = memory_.common_slot(banks, set, location(source).ready);
    if (banks.receivers() < 2) break;
    Limbs copies;
    banks.for_each_receiver([&](uint32_t bank) {
      copies.push_back(gathered(bank - first_bank_, hop.limb) = fresh(source.prime()));
    });
    memory_.multicast(location(source), banks, slot, copies);
    booked_until(location(copies[0]).ready);
    hop.mask &= ~banks.mask;
  }
  return hop.mask;
}

// The products are summed within each set, and the sets' sums in an adder tree over the MDLs.
Limb Placer::sum_in_bank(const Conversion& conversion, size_t target, uint32_t bank,
                         std::span<const uint32_t> inputs) {
  const Prime prime = conversion.targets[target];
  const uint32_t machine_bank = first_bank_ + bank;
  Limbs& sums = partial_sums_;
  const auto set_of = [this](const Limb& limb) { return memory_.set_of(location(limb)); };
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
    LimbLocation& result = location(sums.emplace_back(fresh(prime)));
    room ? memory_.take(result, machine_bank, set_of(input), location(input).ready)
         : memory_.find(result, machine_bank, request_for(prime, location(input).ready));
    run(bbop, result, location(input), nullptr);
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
  const Scheduled& traffic = traffic_of(conversion, plan_.options.base_conversion, inputs);
  gather(traffic, inputs);
  const size_t first = outputs.size();
  outputs.resize(first + conversion.targets.size());
  // Each sum leaves for a set in which it can be transformed, and frees its slot for the next.
  const auto deliver = [&](size_t target, const Limb& sum, uint32_t from) {
    const Prime prime = conversion.targets[target];
    SlotRequest request = request_to_transform(prime, 0);
    if (first_bank_ + from == bank_of(prime) && plan_.shape.spread != 0 &&
        memory_.set_of(location(sum)) == request.table_set) {
      outputs[first + target] = sum;
      return;
    }
    request.near = units_[unit_].sums[prime];
    Limb& output = outputs[first + target] = copy(sum, first_bank_ + from, bank_of(prime), request);
    memory_.promise(location(output), location(output).ready + timetable_.transform());
  };
  for (size_t t = 0; traffic.gathers() && t < conversion.targets.size(); ++t) {
    const uint32_t bank = home_of(conversion.targets[t]).bank;
    deliver(t, sum_in_bank(conversion, t, bank, traffic.inputs[bank]), bank);
  }
  for (size_t i = 0; !traffic.gathers() && i < traffic.hops.size(); ++i) {
    const uint32_t t = traffic.hops[i].limb;
    const uint32_t from = traffic.hops[i].from;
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
  gather(traffic_of(conversion, "gather", {&input, 1}), {&input, 1});
  for (const Prime target : conversion.targets) {
    const Limb& source = gathered(home_of(target).bank, 0);
    memory_.begin_bbop();
    assemble(bank_of(target), source, {});
    const SlotRequest request = request_to_transform(target, location(source).ready);
    LimbLocation& output = location(outputs.emplace_back(fresh(target)));
    memory_.find(output, bank_of(target), request);
    run({.op = Opcode::mod_change, .imm = plan_.program.modulus(input.prime())}, output,
        location(source), nullptr);
    memory_.promise(output, output.ready + timetable_.transform());
  }
  gathered_.clear();
}

}  // namespace fhemem::mapper
