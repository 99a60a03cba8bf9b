#pragma once

#include <string>

#include "fhemem/platform/report/report.hpp"

namespace fhemem::platform {

// A classifier's results as text: every score of a few samples, or a line for each of many.
std::string score_tables(const Check& check);

}  // namespace fhemem::platform
