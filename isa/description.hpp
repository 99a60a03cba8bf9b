#pragma once

#include <cstdint>
#include <functional>
#include <string>
#include <vector>

#include "fhemem/isa/bbop.hpp"
#include "fhemem/isa/link_config.hpp"

namespace fhemem::isa {

// What a compiler must know of a machine besides its geometry, as a data sheet would give it.
// hbm::describe() makes one.
struct Description {
  using Cycles = std::function<std::vector<int64_t>(const Bbop&)>;  // for each phase of a bbop

  LinkConfig links{};
  double clock_mhz = 500;
  uint32_t queue_depth = 1024;
  bool key_expander = false;
  bool spreads_limbs = true;
  Cycles phase_cycles{};   // when it runs alone
  Cycles shared_cycles{};  // of a shared command bus or activation window, if there is one
  double post_ns = 4;      // that the host needs for each bbop
  std::string name{};      // of the module, if a memory or a partition gave this itself
};

}  // namespace fhemem::isa
