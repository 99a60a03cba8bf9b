#include "fhemem/sw/mapper/conversion/schedule.hpp"
#include "fhemem/sw/mapper/policy_instance.hpp"

namespace fhemem::mapper {

// For each conversion, whichever other schedule puts the least on its busiest link.
class LeastTraffic final : public ConversionSchedule {
  Traffic traffic(const ConversionBanks& banks) const override {
    Traffic best;
    uint32_t least = UINT32_MAX;
    for (const auto& [name, schedule] : conversion_schedules()) {
      if (&schedule == this) continue;
      Traffic traffic = schedule.traffic(banks);
      if (const uint32_t load = busiest_link(banks, traffic.hops); load < least) {
        least = load;
        best = std::move(traffic);
      }
    }
    return best;
  }
};

template const ConversionSchedule& instance<ConversionSchedule, LeastTraffic>();

}  // namespace fhemem::mapper
