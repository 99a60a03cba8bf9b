#pragma once

#include "fhemem/sw/runtime/execute.hpp"

namespace fhemem::runtime {

// As execute(), for a program that comes straight from the assembler or a bbop file's reader.
std::vector<Reading> execute_checked(const assembler::Program& program, driver::HostInterface& host,
                                     const Stopwatch& stopwatch);

}  // namespace fhemem::runtime
