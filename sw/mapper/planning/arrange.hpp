#pragma once

#include "fhemem/sw/mapper/planning/stages.hpp"

// Arrangements whose units take their stages in rounds.
namespace fhemem::mapper {

// One way to run a program on a pipeline.
struct Candidate {
  std::vector<Stage> stages;
  uint32_t units = 1;  // of which it gets no more than it has stages
  uint32_t batch = 1;
  uint32_t data_banks = 0;  // for the data memory to have at least, if there is one
};

using Proposer = std::function<std::vector<Candidate>(const StageCutter&)>;

// Asks for candidates with each size of unit, and gives them their banks and constants. Returns
// those that fit the memory, by their rough interval. Throws an InputError if there is none.
std::vector<Arrangement> arrange(const Problem& problem, const Proposer& propose);

}  // namespace fhemem::mapper
