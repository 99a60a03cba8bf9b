#include "fhemem/sw/mapper/conversion/schedule.hpp"

#include <map>

#include "fhemem/isa/links.hpp"

namespace fhemem::mapper {

// Outside any function, so that `class` names one of this namespace.
const Named<ConversionSchedule> all_conversion_schedules[] = {
    {"auto", instance<ConversionSchedule, class LeastTraffic>()},
    {"reduce", instance<ConversionSchedule, class Reduce>()},
    {"gather", instance<ConversionSchedule, class Gather>()},
};

std::span<const Named<ConversionSchedule>> conversion_schedules() {
  return all_conversion_schedules;
}

uint32_t busiest_link(const ConversionBanks& banks, std::span<const Hop> hops) {
  constexpr isa::LinkConfig rates;
  std::map<uint32_t, uint32_t> ports;
  std::map<uint32_t, uint32_t> links;
  uint32_t most = 0;
  for (const Hop& hop : hops) {
    if (hop.from == hop.to) continue;
    const isa::Route route = isa::route(banks.geometry, banks.links, hop.banks());
    const auto load =
        static_cast<uint32_t>(rates.chain_gb_s / gb_s(rates, slowest_link(rates, route)));
    most = std::max(most, ports[hop.from] += load);
    hop.banks().for_each_receiver([&](uint32_t to) { most = std::max(most, ports[to] += load); });
    isa::for_each_link(banks.links, route, hop.banks(), [&](isa::HeldLink link) {
      most = std::max(most, links[link.channel() * isa::link_numbers + link.number()] += load);
    });
  }
  return most;
}

}  // namespace fhemem::mapper
