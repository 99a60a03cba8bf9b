#pragma once

#include "fhemem/models/hbm/control/critical_path.hpp"
#include "fhemem/models/hbm/timing/journal.hpp"
#include "fhemem/models/hbm/view.hpp"

namespace fhemem::hbm {

class CommandLog;

// What controllers have in common.
struct Machine {
  const Config& config;
  const Rules& rules;
  const interconnect::LinkTiming& links;
  CommandLog* log;

  // The controllers of a partition have their own.
  const View& view;
  ShapeCache& shapes;
  Journal& journal;
  CriticalPath& path;
};

}  // namespace fhemem::hbm
