#pragma once

#include <optional>

#include "fhemem/sw/mapper/pools/pieces.hpp"

namespace fhemem::mapper {

// Marks the constants that some stage must load, and counts them.
void find_loads(const Problem& problem, const std::vector<Piece>& pieces, Arrangement& arrangement);

// Takes an arrangement whose stages have their pools and times. It chooses the size of a pipeline,
// shares its banks between the pools and the store, and finds how many inputs keep it busy. Empty
// if the machine is too small for a unit of each pool.
std::optional<Arrangement> allot(const Problem& problem, const std::vector<Piece>& pieces,
                                 const Arrangement& timed);

}  // namespace fhemem::mapper
