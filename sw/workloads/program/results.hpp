#pragma once

#include "fhemem/sw/programs/executable.hpp"
#include "fhemem/sw/programs/lengths.hpp"
#include "fhemem/sw/workloads/workload.hpp"

// What is reported of a program's outputs.
namespace fhemem::workloads {

// The elements of its tensors, if it has any. Otherwise all slots, output by output: the real
// parts, and then the imaginary ones if there can be any.
std::vector<double> pick_results(const programs::Executable& executable,
                                 const std::vector<ckks::Slots>& outputs);

// Where the results lie among those, for inputs of these lengths.
std::vector<Output> place_results(const programs::Executable& executable,
                                  const std::vector<programs::Length>& inputs);

}  // namespace fhemem::workloads
