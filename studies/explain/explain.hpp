#pragma once

#include "fhemem/platform/scenario/assignment.hpp"
#include "fhemem/studies/explain/changes.hpp"
#include "fhemem/studies/sweep/sweep.hpp"

// Finds what limits a scenario by taking each limit away in a run.
namespace fhemem::explain {

constexpr int format = 1;

struct Row {
  Change change;
  sweep::Result run;

  double figure(std::string_view name) const { return run.number(name).value(); }
};

struct Explanation {
  Row given;
  std::vector<Row> changes;                              // best first
  std::vector<std::pair<Change, std::string>> left_out;  // with the reason
  std::vector<std::string> warnings;
};

// Runs the scenario without data, as it is and with each change, in processes of their own. Throws
// if it does not run as it is.
Explanation explain(const std::string& scenario, const platform::Assignments& overrides,
                    const sweep::Options& options);

std::string to_json(const Explanation& explanation);
std::string summary(const Explanation& explanation);

}  // namespace fhemem::explain
