#pragma once

#include <string>

#include "fhemem/platform/warnings/warnings.hpp"

namespace fhemem::platform {

// A key that is not at its default.
struct Change {
  std::string_view key;
  const Scenario& with;
  const Scenario& without;  // the same, but for this key
  const Evidence& evidence;

  // Those of the full machine, if there is one.
  const hbm::Counters& counters() const {
    return evidence.steady != nullptr ? evidence.steady->counters : evidence.alone->counters;
  }
};

// Each of these knows some keys. It gives what overrules one, as the words after "but", or nothing.
std::string timing_cause(const Change& change);
std::string link_cause(const Change& change);
std::string option_cause(const Change& change);
std::string cost_cause(const Change& change);
std::string host_cause(const Change& change);
std::string mapping_cause(const Change& change);

}  // namespace fhemem::platform
