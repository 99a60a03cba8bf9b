#pragma once

#include "fhemem/sw/library/passes/assign_levels.hpp"

namespace fhemem::library {

// The trace of the live nodes at their assigned levels, with every rescale and change of level.
// Each level has one scale. Plaintexts and constants are encoded at whatever scale makes their
// products land on it, and a value that must lose levels is multiplied by such a 1. So no two
// different scales are ever added.
trace::Program emit(const Graph& graph, const std::vector<Assignment>& assignments);

}  // namespace fhemem::library
