#include <set>

#include "fhemem/sw/mapper/conversion/schedule.hpp"
#include "fhemem/sw/mapper/policy_instance.hpp"

namespace fhemem::mapper {

// The paper's: each bank sums its own inputs, and the partial sums travel to the output's bank.
class Reduce final : public ConversionSchedule {
  // The banks start at different targets, so that they send to different banks at the same time.
  Traffic traffic(const ConversionBanks& banks) const override {
    const std::set<uint32_t> senders(banks.sources.begin(), banks.sources.end());
    const auto count = static_cast<uint32_t>(banks.targets.size());
    std::vector<Hop> hops;
    for (uint32_t round = 0; round < count; ++round) {
      for (const uint32_t bank : senders) {
        const uint32_t target = (round + bank) % count;
        hops.push_back({target, bank, banks.targets[target]});
      }
    }
    return {Traffic::Cargo::partial_sums, std::move(hops)};
  }
};

template const ConversionSchedule& instance<ConversionSchedule, Reduce>();

}  // namespace fhemem::mapper
