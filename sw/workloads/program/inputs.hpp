#pragma once

#include "fhemem/sw/programs/context.hpp"
#include "fhemem/sw/programs/executable.hpp"
#include "fhemem/sw/workloads/workload.hpp"

namespace fhemem::workloads {

// The inputs of sample i: from Options::inputs, or else those that the program's file holds, or
// else from the seed. It says which in the dataset's notes. The executable must outlive it.
std::function<std::vector<ckks::Slots>(size_t i)> program_inputs(
    const programs::Executable& executable, const Options& options, Dataset& dataset);

// The unencrypted arguments of an MLIR function: all from Options::weights, or without that, any
// that Options::inputs names.
decltype(programs::Context::argument) program_arguments(const Options& options);

}  // namespace fhemem::workloads
