#pragma once

#include <functional>
#include <vector>

#include "fhemem/sw/assembler/assembler.hpp"
#include "fhemem/sw/driver/host_interface.hpp"

namespace fhemem::runtime {

// What a .print or an .expect found.
struct Reading {
  assembler::Directive directive;
  std::vector<uint64_t> words;

  bool failed() const {
    return directive.kind == assembler::Directive::Kind::expect && words != directive.words;
  }
};

// Is given a stretch of bbops to run, from the first posting until all have finished.
using Stopwatch = std::function<void(const std::function<void()>& stretch)>;

// Runs a bbop program through a host. The host waits for all earlier bbops at each `notify`, before
// each directive that moves data, and at the end.
//
// Throws an InputError if the memory does not have the program's addresses, and a PlatformError for
// what the memory refuses.
std::vector<Reading> execute(const assembler::Program& program, driver::HostInterface& host,
                             const Stopwatch& stopwatch = {});

}  // namespace fhemem::runtime
