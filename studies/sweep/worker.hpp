#pragma once

#include <filesystem>
#include <string>

#include "fhemem/studies/sweep/store.hpp"

namespace fhemem::sweep {

// Runs single points, in the same way for a sweep and for a cluster's job.
struct Worker {
  const Store& store;
  std::filesystem::path program;
  std::string build;  // the program's hash
  unsigned threads = 1;

  // Runs the point unless it has a report, and fills in the result. If another process is running
  // the same point, it waits for that one.
  void operator()(Result& result) const;
};

}  // namespace fhemem::sweep
