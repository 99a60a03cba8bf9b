#pragma once

#include <string>
#include <vector>

#include "fhemem/platform/scenario/scenario.hpp"

namespace fhemem::explain {

// Twice as much of one resource, or of several that cap each other.
struct Change {
  std::string what;
  std::vector<std::pair<std::string, platform::Value>> settings;
  bool has_area = true;  // or else the cost model gives some of it no area

  // As KEY=VALUE.
  std::vector<std::string> set() const;
};

// Those that the scenario's machine has. Some may take a key out of its range.
std::vector<Change> doublings(const platform::Scenario& scenario);

}  // namespace fhemem::explain
