#pragma once

#include <string>
#include <vector>

#include "fhemem/platform/steady/steady.hpp"

// Sentences about settings that something else overrules, and about figures that are less sure.
namespace fhemem::platform {

// What a command did with the settings.
struct Evidence {
  const Measured* alone = nullptr;  // never null
  const Steady* steady = nullptr;   // these two come with a workload
  const mapper::Mapping* mapping = nullptr;
  bool free_host = false;  // the host's settings were set aside
};

// One for each key that is not at its default, and does less than its value says.
std::vector<std::string> setting_warnings(const Scenario& scenario, const Evidence& evidence);

// Those, and any about the interval.
std::vector<std::string> run_warnings(const Scenario& scenario, const Evidence& evidence);

}  // namespace fhemem::platform
