#pragma once

#include <string>

#include "fhemem/studies/paper/scorecard.hpp"

// The paper's evaluation, from its runs to its tables and its page. docs/results/paper.md gives the
// method.
namespace fhemem::paper {

constexpr const char* page_file = "paper.html";

struct Evaluation {
  Results results;
  Scorecard scorecard;
  std::string provenance;  // a sentence on which build made the results, and what they lack
};

// Runs what the folder lacks for this build, and writes the tables and the page.
Evaluation evaluate(const Plan& plan, const sweep::Options& options);

// Writes them from the folder's last evaluation, whichever build ran it, and simulates nothing.
Evaluation redraw(const sweep::Options& options);

}  // namespace fhemem::paper
