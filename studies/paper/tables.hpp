#pragma once

#include <string>
#include <vector>

#include "fhemem/studies/paper/paper.hpp"

namespace fhemem::paper {

struct Table {
  std::string name;
  std::string csv;
};

// Always the same tables, so that none of an earlier evaluation is left. Units are SI, and a
// missing figure is an empty cell.
std::vector<Table> tables(const Evaluation& evaluation);

}  // namespace fhemem::paper
