#pragma once

#include <string>

#include "fhemem/platform/scenario/assignment.hpp"
#include "fhemem/platform/scenario/scenario.hpp"

// From what the user gave to a checked scenario. Faults are InputErrors that name the place.
namespace fhemem::platform {

// The workload's defaults, then the file's assignments, then the overrides. `name` is the file's.
Scenario resolve(const std::string& name, const Assignments& file, const Assignments& overrides);

// The same for a built-in scenario or, if none has this name, a file. A .fhe or .mlir file stands
// for a scenario that sets workload.program to it.
Scenario load_scenario(const std::string& name, const Assignments& overrides = {});

// The default machine with overrides, and no workload.
Scenario machine_scenario(const Assignments& overrides);

}  // namespace fhemem::platform
