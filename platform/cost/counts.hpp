#pragma once

#include "fhemem/models/hbm/counters.hpp"

namespace fhemem::cost {

// A map with no entries has counted nothing. In any other, a missing name is a fault of ours.
inline auto reader(const hbm::Counters::Map& counts) {
  return [&counts](const std::string& name) {
    return counts.empty() ? 0.0 : static_cast<double>(counts.at(name));
  };
}

}  // namespace fhemem::cost
