#pragma once

#include "fhemem/platform/machine.hpp"
#include "fhemem/sw/runtime/execute.hpp"

namespace fhemem::platform {

// What a bbop program did. Its cost leaves out the transfers of its directives.
struct Execution {
  Scenario scenario;
  Measured cost;
  std::vector<runtime::Reading> readings;  // none without data
  std::vector<std::string> warnings;

  double energy_j() const;  // with the whole machine's background
  bool failed() const;
  std::string_view status() const;  // as in a report, or "none" if nothing is expected
};

// Takes a program as its reader gave it. Like simulate(), it can be called once.
Execution exec(const Scenario& scenario, const assembler::Program& program);

std::string to_json(const Execution& execution);
std::string summary(const Execution& execution);

}  // namespace fhemem::platform
