#pragma once

#include <algorithm>
#include <array>
#include <map>

#include "fhemem/isa/links.hpp"
#include "fhemem/sw/mapper/limb_program.hpp"
#include "fhemem/sw/mapper/options.hpp"

namespace fhemem::mapper {

// The compiler's own time, in steps of a fraction of a move.
using Tick = int64_t;
constexpr Tick longest_cost = 128;

// A limb of bank 0 other than that at address 0: in the next set, if the bank has one.
constexpr isa::RowAddress another_limb(const isa::Geometry& geometry, isa::LimbShape shape) {
  return shape.subarrays() < geometry.subarrays_per_bank()
             ? geometry.address(0, shape.subarrays(), 0)
             : shape.rows();
}

// The cycles of bbops, asked of the machine. They guide the mapper's choices and the order of
// bbops, and never enter a simulated time.
class Costs {
 public:
  // Of a bbop whose operands share a set. A transform has three phases: before its vertical stages,
  // in them, and after. Others have only the first.
  using Phases = std::array<int64_t, 3>;

  Costs(const LimbProgram& program, isa::LimbShape shape, const isa::Geometry& geometry,
        const isa::LinkConfig& links, PhaseCycles ask);

  // Moduli of one width are taken to cost the same.
  const Phases& of(isa::Opcode op, uint64_t modulus) const;

  int64_t product = 0;  // these two are with the first prime
  int64_t transform = 0;
  int64_t fetch = 0;  // what an operand in another set adds
  int64_t copy = 0;   // within a bank
  int64_t table_copy = 0;
  isa::ByRoute<int64_t> transfer{};

  int64_t cycles_per_tick() const { return cycles_per_tick_; }
  Tick ticks(int64_t cycles) const {
    return std::clamp<Tick>((cycles + cycles_per_tick() / 2) / cycles_per_tick(), 1, longest_cost);
  }

  int64_t over(isa::Route route) const { return transfer[index_of(route)]; }
  int64_t between_channels() const { return over(isa::Route::crossbar); }

 private:
  Phases ask(isa::Opcode op, uint64_t modulus, isa::RowAddress a, uint64_t imm) const;

  PhaseCycles ask_;
  isa::LimbShape shape_;
  isa::RowAddress next_set_;
  int64_t cycles_per_tick_;
  std::array<uint64_t, 64> moduli_{};  // one of each width
  mutable std::map<std::pair<isa::Opcode, uint64_t>, Phases> known_;
};

}  // namespace fhemem::mapper
