#include <map>
#include <set>

#include "fhemem/sw/mapper/planning/arrange.hpp"
#include "fhemem/sw/mapper/policy_instance.hpp"
#include "fhemem/sw/mapper/strategies/strategy.hpp"

namespace fhemem::mapper {
namespace {

// A batch is simulated whole, so the mapper's own choice of one stays below this many operations.
constexpr double max_batch_operations = 2e7;
constexpr size_t most_proposals = 8;

std::vector<Candidate> candidates(const Problem& problem, const StageCutter& cutter) {
  const Options& options = problem.options;
  const auto operations = static_cast<double>(1 + problem.program.limb_operations());
  const uint32_t most_units =
      options.units != 0 ? options.units : problem.geometry.banks() / cutter.blank().unit_banks;
  std::vector<Candidate> all;
  for (uint32_t units = std::max(options.units, 1U); units <= most_units; units *= 2) {
    for (uint32_t depth = 1; depth <= (options.batch != 0 ? 1 : units == 1 ? 32 : 8); depth *= 2) {
      const uint32_t batch = options.batch != 0 ? options.batch : units * depth;
      if (!all.empty() && batch * operations > max_batch_operations) break;
      all.push_back({cutter.fine(units, batch), units, batch});
    }
  }
  return all;
}

}  // namespace

// The paper's: stages whose constants fit, dealt round-robin, each loaded once for a batch.
class LoadSave final : public Strategy {
  // The rough estimate overlooks what inputs that share a unit gain and lose by that. So for each
  // size of unit this keeps the smallest batch, the best, and the largest that is nearly as good.
  std::vector<Arrangement> propose(const Problem& problem) const override {
    std::vector<Arrangement> all =
        arrange(problem, [&](const StageCutter& cutter) { return candidates(problem, cutter); });
    const bool has_lone_unit =
        std::ranges::any_of(all, [](const Arrangement& a) { return a.units == 1; });
    std::map<uint32_t, std::array<size_t, 3>> by_size;
    for (size_t i = 0; i < all.size(); ++i) {
      const Arrangement& a = all[i];
      if (i != 0 && ((a.units > 1 && has_lone_unit) ||
                     a.estimated_interval_cycles > 2 * all[0].estimated_interval_cycles))
        continue;
      auto& [best, smallest, largest] =
          by_size.try_emplace(a.unit_banks * (a.units > 1 ? nowhere : 1), std::array{i, i, i})
              .first->second;
      if (a.batch < all[smallest].batch) smallest = i;
      if (a.batch > all[largest].batch &&
          a.estimated_interval_cycles < 1.2 * all[best].estimated_interval_cycles)
        largest = i;
    }
    std::set<size_t> kept;
    for (size_t kind = 0; kind < 3; ++kind) {
      for (const auto& [size, three] : by_size) {
        if (kind == 0 || kept.size() < most_proposals) kept.insert(three.at(kind));
      }
    }
    std::vector<Arrangement> chosen;
    chosen.reserve(kept.size());
    for (const size_t i : kept) chosen.push_back(std::move(all[i]));
    return chosen;
  }
};

template const Strategy& instance<Strategy, LoadSave>();

}  // namespace fhemem::mapper
