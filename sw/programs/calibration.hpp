#pragma once

#include "fhemem/sw/programs/evaluate.hpp"
#include "fhemem/sw/programs/lengths.hpp"

namespace fhemem::programs {

// Fits a program's series to the values that its samples give them:
//
// - A polynomial that would lose its precision outside [-1, 1] gets the interval of its arguments.
// - A Chebyshev series whose padding lies outside its interval is told to pass over that.
void calibrate(Source& source, size_t slots, const std::vector<Length>& lengths, size_t samples,
               const std::function<std::vector<Slots>(size_t)>& inputs);

// Takes back the polynomials' intervals, which cost a level each.
void forget_intervals(Source& source);

}  // namespace fhemem::programs
