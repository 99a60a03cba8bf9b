#pragma once

#include "fhemem/models/hbm/timing/shape.hpp"

// Cost models of the PIM designs that the paper compares itself with. Each keeps a micro-program's
// rows, moves and links, and prices its arithmetic by its own mechanism. See
// docs/reference/baselines.md.
namespace fhemem::hbm {

// Whether a baseline's own logic runs this bbop. Moves and automorphisms run in its adder-less
// NMUs, as they do in FHEmem's. It is an InputError if the baseline has no model of the bbop.
bool is_priced_as_baseline(const Config& config, const isa::Bbop& bbop);

// Writes to `program` the commands of the phase that the baseline issues too. Counts the work that
// it does besides in `cost`, and returns the cycles of that work.
Cycle emit_baseline_phase(const Config& config, const Timings& timings, const isa::Bbop& bbop,
                          uint32_t phase, MicroProgram& program, PhaseCost& cost);

// The geometry that such a program is written for: a baseline works on a whole row at once.
isa::Geometry baseline_geometry(const Config& config);

}  // namespace fhemem::hbm
