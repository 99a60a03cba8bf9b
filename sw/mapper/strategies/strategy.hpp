#pragma once

#include "fhemem/sw/mapper/planning/arrangement.hpp"
#include "fhemem/sw/mapper/planning/problem.hpp"
#include "fhemem/sw/mapper/policy.hpp"

namespace fhemem::mapper {

// Decides how a program is cut into stages, and which banks run them.
class Strategy {
 public:
  virtual ~Strategy() = default;
  // Its best few arrangements, the most promising first. The mapper gives each a dry run, and takes
  // the fastest. Throws an InputError, saying why, if it has none.
  virtual std::vector<Arrangement> propose(const Problem& problem) const = 0;
};

// The values of mapping.strategy.
std::span<const Named<Strategy>> strategies();

// Asks a strategy by its name, which each arrangement then has unless it has one already.
std::vector<Arrangement> proposals(const std::string& strategy, const Problem& problem);

}  // namespace fhemem::mapper
