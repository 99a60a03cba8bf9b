#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "fhemem/isa/links.hpp"
#include "fhemem/sw/mapper/policy.hpp"

// The traffic between the banks of a unit that a base conversion needs.
namespace fhemem::mapper {

// Where a conversion's limbs lie.
struct ConversionBanks {
  isa::Geometry geometry;
  isa::LinkConfig links;
  uint32_t multicast_banks = 1;   // one packet can reach each aligned run of so many
  std::vector<uint32_t> sources;  // the bank of each input
  std::vector<uint32_t> targets;  // and of each output

  isa::Route route(uint32_t from, uint32_t to) const {
    return isa::route(geometry, links, {from, to});
  }
};

// A limb goes from a bank that has it to one or more that want it.
struct Hop {
  uint32_t limb = 0;  // the number of an input, or for a partial sum that of its output
  uint32_t from = 0;
  uint32_t to = 0;
  uint32_t mask = 1;  // as in an isa::Transfer

  isa::Transfer banks() const { return {from, to, mask}; }
};

struct Traffic {
  // Inputs go to every bank that has outputs. Or else each bank sums the products of its own
  // inputs, and there is a hop for each partial sum, even if it is in the right bank already.
  enum class Cargo : uint8_t { inputs, partial_sums };

  Cargo cargo = Cargo::inputs;
  // Those that can run at the same time are next to each other, since every link serves its users
  // in order.
  std::vector<Hop> hops;
};

class ConversionSchedule {
 public:
  virtual ~ConversionSchedule() = default;
  virtual Traffic traffic(const ConversionBanks& banks) const = 0;
};

// The values of mapping.base_conversion.
std::span<const Named<ConversionSchedule>> conversion_schedules();

// The limbs that pass through the busiest bank port or link. Each counts as many times as its route
// is slower than the chain, at the paper's rates.
uint32_t busiest_link(const ConversionBanks& banks, std::span<const Hop> hops);

}  // namespace fhemem::mapper
