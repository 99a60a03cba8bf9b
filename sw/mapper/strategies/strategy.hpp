#pragma once

#include "fhemem/sw/mapper/planning/stages.hpp"
#include "fhemem/sw/mapper/policy.hpp"

namespace fhemem::mapper {

// One way to run a program on a pipeline.
struct Candidate {
  std::vector<Stage> stages;
  uint32_t units = 1;  // of which it gets no more than it has stages
  uint32_t batch = 1;
  uint32_t data_banks = 0;  // for the data memory to have at least, if there is one
  double least_gain = 1;    // by which its estimate must beat the others'
};

// Decides how a program is cut into stages. The planner asks it for each size of unit, gives each
// candidate its banks and constants, and takes the one with the least estimated interval.
class Strategy {
 public:
  virtual ~Strategy() = default;
  virtual std::vector<Candidate> propose(const Problem& problem,
                                         const StageCutter& cutter) const = 0;
};

// The values of mapping.strategy.
std::span<const Named<Strategy>> strategies();

}  // namespace fhemem::mapper
