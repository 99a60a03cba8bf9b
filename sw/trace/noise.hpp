#pragma once

#include "fhemem/sw/trace/program.hpp"

namespace fhemem::trace {

// About the largest error in any slot of any output, were these inputs encrypted. It runs the
// program unencrypted, with random noise of the size that each operation adds. So it follows errors
// that the data magnifies or damps, which a bound worked out from the operations alone cannot.
double estimate_noise(const Program& program, const std::vector<Slots>& inputs);

}  // namespace fhemem::trace
