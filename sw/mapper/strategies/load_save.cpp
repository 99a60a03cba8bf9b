#include "fhemem/sw/mapper/policy_instance.hpp"
#include "fhemem/sw/mapper/strategies/strategy.hpp"

namespace fhemem::mapper {
namespace {

// A batch is simulated whole, so the mapper's own choice of one stays below this many operations.
constexpr double max_batch_operations = 2e7;
// The estimate overlooks what inputs that share a unit cost each other, so a batch or a deeper
// pipeline must promise this much to be chosen.
constexpr double least_gain = 1.5;

}  // namespace

// The paper's: stages whose constants fit, dealt round-robin, each loaded once for a batch.
class LoadSave final : public Strategy {
  std::vector<Candidate> propose(const Problem& problem, const StageCutter& cutter) const override {
    const Options& options = problem.options;
    const auto operations = static_cast<double>(1 + problem.program.limb_operations());
    const uint32_t most_units =
        options.units != 0 ? options.units : problem.geometry.banks() / cutter.blank().unit_banks;
    std::vector<Candidate> candidates;
    for (uint32_t units = std::max(options.units, 1U); units <= most_units; units *= 2) {
      if (units * cutter.blank().unit_banks > problem.geometry.banks()) break;
      for (uint32_t depth = 1; depth <= (options.batch != 0 ? 1 : 8); depth *= 2) {
        const uint32_t batch = options.batch != 0 ? options.batch : units * depth;
        if (!candidates.empty() && batch * operations > max_batch_operations) break;
        Candidate candidate{cutter.fine(units, batch), units, batch};
        const bool plain = batch == 1 && (units == 1 || candidate.stages.size() == 1);
        candidate.least_gain = plain ? 1 : least_gain;
        candidates.push_back(std::move(candidate));
      }
    }
    return candidates;
  }
};

template const Strategy& instance<Strategy, LoadSave>();

}  // namespace fhemem::mapper
