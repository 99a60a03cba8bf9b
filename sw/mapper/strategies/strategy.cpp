#include "fhemem/sw/mapper/strategies/strategy.hpp"

namespace fhemem::mapper {

// Outside any function, so that `class` names one of this namespace.
const Named<Strategy> all_strategies[] = {
    {"load-save", instance<Strategy, class LoadSave>()},
    {"naive", instance<Strategy, class Naive>()},
};

std::span<const Named<Strategy>> strategies() { return all_strategies; }

}  // namespace fhemem::mapper
