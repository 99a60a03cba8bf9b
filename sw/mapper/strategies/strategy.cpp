#include "fhemem/sw/mapper/strategies/strategy.hpp"

namespace fhemem::mapper {

// Outside any function, so that `class` names one of this namespace.
const Named<Strategy> all_strategies[] = {
    {"auto", instance<Strategy, class Automatic>()},
    {"pools", instance<Strategy, class Pools>()},
    {"load-save", instance<Strategy, class LoadSave>()},
    {"naive", instance<Strategy, class Naive>()},
};

std::span<const Named<Strategy>> strategies() { return all_strategies; }

std::vector<Arrangement> proposals(const std::string& strategy, const Problem& problem) {
  std::vector<Arrangement> all = find(strategies(), strategy).propose(problem);
  for (Arrangement& arrangement : all) {
    if (arrangement.strategy.empty()) arrangement.strategy = strategy;
  }
  return all;
}

}  // namespace fhemem::mapper
