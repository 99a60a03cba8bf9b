#pragma once

#include "fhemem/models/hbm/micro/programs.hpp"
#include "fhemem/models/hbm/timing/rules.hpp"
#include "fhemem/models/hbm/timing/tally.hpp"

namespace fhemem::hbm {

struct Demand;

// What a phase's micro-program needs and costs, read off the program itself.
struct PhaseCost {
  bool uses_a = false;  // the set of that source, besides dst's
  bool uses_b = false;
  bool uses_mdl = false;
  bool uses_hdl = false;
  bool uses_bank_bus = false;   // FIMDRAM's, at the end of the MDLs
  uint64_t uncut_mdl_bits = 0;  // sent on one segment, from the first of its sets to the last
  // The rest is for `fast` fidelity.
  Cycle cycles = 0;   // alone in its pseudo-channel, with its share of refreshes
  uint64_t uses = 0;  // that are over
  // Where programs contend: on the command bus of dst, and on that of a if it is another.
  std::array<const Demand*, 2> demands{};
  Tally tally;
};

// The subarrays from the first of a phase's sets to the end of the last.
inline uint32_t span_of(const isa::Bbop& bbop, const PhaseCost& cost,
                        const isa::Geometry& geometry) {
  const auto [first, last] =
      std::minmax({bbop.dst, cost.uses_a ? bbop.a : bbop.dst, cost.uses_b ? bbop.b : bbop.dst});
  return geometry.subarray_of(last) - geometry.subarray_of(first) + bbop.shape().subarrays();
}

// Bbops have the same shape if their micro-programs differ only in addresses and constants.
struct Shape {
  uint32_t phase_count = 0;
  std::array<PhaseCost, max_phases> phases;
};

}  // namespace fhemem::hbm
