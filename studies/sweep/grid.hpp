#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "fhemem/platform/scenario/assignment.hpp"
#include "fhemem/studies/sweep/sweep.hpp"

namespace fhemem::sweep {

// The values that one key takes in turn.
using Axis = std::vector<platform::Assignment>;

// From "KEY=A,B,C". A comma within brackets or double quotes parts nothing.
Axis parse_axis(std::string_view text);

// Each scenario with each combination of values; the last axis changes fastest. A point that does
// not resolve is an InputError.
std::vector<Point> grid(const std::vector<std::string>& scenarios, const std::vector<Axis>& axes,
                        const platform::Assignments& fixed);

}  // namespace fhemem::sweep
