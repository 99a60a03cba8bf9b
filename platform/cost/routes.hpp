#pragma once

#include "fhemem/isa/links.hpp"
#include "fhemem/platform/cost/breakdown.hpp"
#include "fhemem/platform/cost/config.hpp"

namespace fhemem::cost {

// The price of a bit between two banks, beyond the MDLs at both ends.
struct RouteCost {
  double Breakdown::*category;
  bool by_base_die;                 // down from one bank, and up again to the other
  double EnergyTable::*pj_per_bit;  // of the link itself; null for none
  bool has_area = false;            // area.cpp knows what a faster one takes
};

inline constexpr isa::ByRoute<RouteCost> route_costs = {{
    {&Breakdown::inter_bank, false, &EnergyTable::chain_pj_per_bit, true},
    {&Breakdown::inter_bank, true, nullptr, true},
    {&Breakdown::channel, true, &EnergyTable::crossbar_pj_per_bit, true},
    {&Breakdown::stack, true, &EnergyTable::io_pj_per_bit},  // they lie outside the stacks
}};
static_assert(route_costs.back().category != nullptr, "each row of isa::links needs one here");

}  // namespace fhemem::cost
