#include "fhemem/sw/mapper/planning/arrange.hpp"
#include "fhemem/sw/mapper/policy_instance.hpp"
#include "fhemem/sw/mapper/strategies/strategy.hpp"

namespace fhemem::mapper {

// As many stages as units. Constants that do not fit beside their stage are loaded for each input.
class Naive final : public Strategy {
  std::vector<Arrangement> propose(const Problem& problem) const override {
    return {arrange(problem,
                    [&](const StageCutter& cutter) { return candidates(problem, cutter); })[0]};
  }

  static std::vector<Candidate> candidates(const Problem& problem, const StageCutter& cutter) {
    const Options& options = problem.options;
    const uint32_t batch = std::max(options.batch, 1U);
    if (options.units != 0) return {{cutter.even(options.units), options.units, batch}};

    // Every unit loads for itself, so a data memory that spans more channels may be worth its room.
    const uint32_t banks = problem.geometry.banks();
    const uint32_t unit_banks = cutter.blank().unit_banks;
    std::vector<Candidate> candidates;
    for (uint32_t eighths = 8; eighths > 0; --eighths) {
      const uint32_t units = std::max(1U, banks * eighths / 8 / unit_banks);
      candidates.push_back(
          {cutter.even(units), units, batch, banks - std::min(banks, units * unit_banks)});
    }
    return candidates;
  }
};

template const Strategy& instance<Strategy, Naive>();

}  // namespace fhemem::mapper
