#pragma once

#include <memory>

#include "fhemem/sw/mapper/planning/costs.hpp"
#include "fhemem/sw/mapper/planning/slot_grid.hpp"

namespace fhemem::mapper {

// What one bbop can need in a bank: three operands and a result.
constexpr uint32_t bbop_slots = 4;

constexpr uint32_t divide_up(uint64_t a, uint64_t b) {
  return static_cast<uint32_t>((a + b - 1) / b);
}

// What is mapped, and onto what. Copies share the program and the costs.
class Problem {
  std::shared_ptr<const LimbProgram> program_;
  std::shared_ptr<const Costs> costs_;
  std::shared_ptr<const Costs> shared_costs_;

 public:
  Problem(std::shared_ptr<const LimbProgram> lowered, isa::LimbShape limb_shape,
          const isa::Geometry& machine, Options choices)
      : program_(std::move(lowered)),
        costs_(std::make_shared<const Costs>(*program_, limb_shape, machine, choices.links,
                                             choices.phase_cycles)),
        shared_costs_(choices.shared_cycles
                          ? std::make_shared<const Costs>(*program_, limb_shape, machine,
                                                          choices.links, choices.shared_cycles)
                          : nullptr),
        program(*program_),
        costs(*costs_),
        shape(limb_shape),
        geometry(machine),
        options(std::move(choices)),
        grid(geometry, shape, options.limbs_per_bank) {}

  // Another lowering of the same trace.
  Problem(std::shared_ptr<const LimbProgram> lowered, const Problem& other)
      : program_(std::move(lowered)),
        costs_(other.costs_),
        shared_costs_(other.shared_costs_),
        program(*program_),
        costs(*costs_),
        shape(other.shape),
        geometry(other.geometry),
        options(other.options),
        grid(other.grid) {}

  const LimbProgram& program;
  const Costs& costs;
  isa::LimbShape shape;
  isa::Geometry geometry;
  Options options;
  SlotGrid grid;

  // Those of Options::shared_cycles, or null.
  const Costs* shared_costs() const { return shared_costs_.get(); }
  uint32_t primes() const { return static_cast<uint32_t>(program.moduli.size()); }
  uint32_t limbs_of(uint32_t group) const {
    return static_cast<uint32_t>(program.constants[group].primes.size());
  }
  isa::Route route(uint32_t from, uint32_t to) const {
    return isa::route(geometry, options.links, {from, to});
  }

  // The least that the host needs to post the bbops of an input.
  double posting_cycles() const {
    return static_cast<double>(program.limb_operations()) * options.post_cycles;
  }

  // The first sets of a bank are nearest to its port, and take what arrives for a conversion.
  uint32_t landing_sets() const { return std::max(1U, grid.sets() / 8); }
  uint32_t table_slots() const { return shape.spread != 0 ? 2 : 1; }  // of a prime

  // A rough time for a step alone in a unit. A bank passes each broadcast limb on, and its MDLs let
  // about three other bbops overlap, if it has the sets.
  double rough_cycles(const Step& step, uint32_t banks) const {
    const int64_t hops = std::min(banks - 1, options.links.multicast ? 1U : 2U);
    const auto work = static_cast<double>(
        shape.spread != 0 ? step.transforms * costs.transform + step.limb_operations * costs.product
                          : step.limb_operations * (costs.product + costs.fetch));
    const auto waits = step.broadcasts * hops * costs.over(isa::Route::chain) +
                       step.transform_rounds * costs.transform;
    const uint32_t primes = std::min<uint32_t>(step.level + 1U + step.special, this->primes());
    const uint32_t in_a_bank = divide_up(primes, banks);
    const uint32_t overlap =
        shape.spread != 0 ? std::min({3U, grid.sets(), in_a_bank}) : std::min(3U, grid.sets());
    return static_cast<double>(waits) + work * in_a_bank / primes / overlap;
  }
};

}  // namespace fhemem::mapper
