#pragma once

#include <algorithm>
#include <array>

#include "fhemem/isa/links.hpp"
#include "fhemem/sw/mapper/limb_program.hpp"
#include "fhemem/sw/mapper/options.hpp"

namespace fhemem::mapper {

// The compiler's own time, in steps of a fraction of a move.
using Tick = int64_t;
constexpr Tick longest_cost = 128;

// The cycles of typical bbops, asked of the machine. They guide the mapper's choices and the order
// of bbops, and never enter a simulated time.
struct Costs {
  Costs(const LimbProgram& program, const isa::Geometry& geometry, const Options& options);

  int64_t sum = 0;
  int64_t product = 0;
  int64_t automorphism = 0;
  std::array<int64_t, 3> transform{};  // before the vertical stages, in them, and after
  int64_t fetch = 0;                   // what an operand in another set adds
  int64_t copy = 0;                    // within a bank
  int64_t table_copy = 0;
  isa::ByRoute<int64_t> transfer{};

  int64_t cycles_per_tick() const { return (copy + 3) / 4; }
  Tick ticks(int64_t cycles) const {
    return std::clamp<Tick>((cycles + cycles_per_tick() / 2) / cycles_per_tick(), 1, longest_cost);
  }

  int64_t whole_transform() const { return transform[0] + transform[1] + transform[2]; }
  int64_t over(isa::Route route) const { return transfer[index_of(route)]; }
  int64_t between_channels() const { return over(isa::Route::crossbar); }
};

}  // namespace fhemem::mapper
