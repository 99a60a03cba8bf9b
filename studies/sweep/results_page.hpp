#pragma once

#include <string>
#include <vector>

#include "fhemem/studies/sweep/result.hpp"

namespace fhemem::sweep {

// results.html: for each scenario, its Pareto front and its figures against each varied key.
std::string results_page(const std::vector<Result>& results);

}  // namespace fhemem::sweep
