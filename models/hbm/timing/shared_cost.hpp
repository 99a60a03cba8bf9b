#pragma once

#include <vector>

#include "fhemem/isa/bbop.hpp"
#include "fhemem/models/hbm/config.hpp"

namespace fhemem::hbm {

// Whether the bbops of a pseudo-channel share its command bus or its activation window.
inline bool commands_contend(const Config& config) {
  return config.shared_command_bus || config.activation_limit != ActivationLimit::exempt;
}

// For each phase of a legal bbop, the cycles that it takes of the busier of those two. Those of a
// bus that serves two pseudo-channels count twice.
std::vector<int64_t> shared_cycles(const Config& config, const isa::Bbop& bbop);

}  // namespace fhemem::hbm
