#pragma once

#include <vector>

#include "fhemem/sw/mapper/lowering/analysis.hpp"

namespace fhemem::mapper {

// What a trace's operations hold and cost. One of each kind is lowered to find out.
std::vector<Step> describe_steps(const Analysis& analysis, RnsTables& tables,
                                 const std::vector<ConstantGroup>& constants);

}  // namespace fhemem::mapper
