#pragma once

#include <string>
#include <vector>

#include "fhemem/platform/report/report.hpp"

// What limits a run, in words.
namespace fhemem::platform {

struct PathPart {
  std::string cause;    // as reports name it
  std::string meaning;  // in a few words
  double seconds = 0;
};

// Those that took any time, the longest first.
std::vector<PathPart> path_parts(const Measured& measured);
// As in "61% data, 22% mdls".
std::string path_text(const Measured& measured);

// As in JSON.
std::string_view name(InFlightLimit limit);

std::string in_flight_text(const Report& report);
std::string bottleneck_text(const Report& report);
std::string io_text(const Report& report);

}  // namespace fhemem::platform
