#pragma once

#include <string>

#include "fhemem/studies/paper/paper.hpp"

namespace fhemem::paper {

std::string paper_page(const Evaluation& evaluation);

}  // namespace fhemem::paper
