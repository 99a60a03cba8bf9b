#pragma once

#include <string_view>
#include <vector>

#include "fhemem/models/hbm/config.hpp"
#include "fhemem/models/hbm/counters.hpp"
#include "fhemem/platform/cost/breakdown.hpp"
#include "fhemem/platform/cost/config.hpp"

// Energy, power and area, as pure functions of the configuration and of what the memory counted.
namespace fhemem::cost {

struct AreaPart {
  std::string_view name;
  double mm2 = 0;
};

// The footprint of all the stacks, which is one layer of each. Every part is always listed.
std::vector<AreaPart> area_parts(const hbm::Config& hardware, const AreaTable& table);
// What our NMUs would add to that, which is priced by the paper's simpler ones.
std::vector<AreaPart> uncounted_parts(const hbm::Config& hardware, const AreaTable& table);
double total(const std::vector<AreaPart>& parts);
double area_mm2(const hbm::Config& hardware, const AreaTable& table);

// The joules of the counted work, without the background.
Breakdown dynamic_energy(const hbm::Config& hardware, const EnergyTable& table,
                         const hbm::Counters& counters);

// What the whole machine draws, busy or not.
double refresh_power_w(const hbm::Config& hardware, const EnergyTable& table);
double static_power_w(const hbm::Config& hardware, const EnergyTable& table);

// The seconds of the counted work, summed over the subarray sets that did it.
Breakdown busy_time(const hbm::Config& hardware, const hbm::Counters& counters);

// For one input, but for the areas and powers.
struct Cost {
  Breakdown energy_j;
  Breakdown busy_s;  // summed over the subarray sets that do the work
  double area_mm2 = 0;
  double power_w = 0;
  double power_density_w_per_cm2 = 0;  // in one layer
  bool within_thermal_limit = true;
  double edp_j_s = 0;
  double edap_j_s_mm2 = 0;
};

// `counters` cover so many inputs, and the machine finishes one every `interval_s`.
Cost assess(const hbm::Config& hardware, const Config& config, const hbm::Counters& counters,
            double inputs, double interval_s);

}  // namespace fhemem::cost
