#include "fhemem/platform/cost/cost.hpp"

#include <initializer_list>

#include "fhemem/platform/cost/counts.hpp"
#include "fhemem/platform/cost/routes.hpp"

namespace fhemem::cost {
namespace {

// Fits the parts that commands account for into the time that their phases took, and returns what
// is left. They exceed it only where two sets of a phase work at once.
double fit(Breakdown& cycles, std::initializer_list<double Breakdown::*> parts, double busy) {
  double sum = 0;
  for (const auto part : parts) sum += cycles.*part;
  if (sum <= busy) return busy - sum;
  for (const auto part : parts) cycles.*part *= busy / sum;
  return 0;
}

}  // namespace

Breakdown busy_time(const hbm::Config& hardware, const hbm::Counters& counters) {
  using B = Breakdown;
  const auto count = reader(counters.cycles);
  B cycles{.operand_transfer = count("operand_transfer"),
           .addition = count("addition"),
           .permutation = count("permutation")};
  for (const isa::LinkInfo& link : isa::links) {
    cycles.*route_costs[index_of(link.route)].category += count(std::string(link.name));
  }
  cycles.activation =
      fit(cycles, {&B::operand_transfer, &B::addition, &B::permutation}, count("compute_busy"));
  cycles.read_write = fit(cycles, {&B::inter_bank, &B::channel, &B::stack}, count("move_busy"));
  return cycles * (1e-6 / hardware.clock_mhz);
}

Cost assess(const hbm::Config& hardware, const Config& config, const hbm::Counters& counters,
            double inputs, double interval_s) {
  Cost cost;
  cost.area_mm2 = area_mm2(hardware, config.area);
  if (inputs <= 0 || interval_s <= 0) return cost;

  cost.energy_j = dynamic_energy(hardware, config.energy, counters) * (1 / inputs);
  cost.energy_j.background =
      (refresh_power_w(hardware, config.energy) + static_power_w(hardware, config.energy)) *
      interval_s;
  cost.busy_s = busy_time(hardware, counters) * (1 / inputs);

  const double energy_j = cost.energy_j.total();
  cost.power_w = energy_j / interval_s;
  cost.power_density_w_per_cm2 = cost.power_w / (cost.area_mm2 / 100 * layers_per_stack);
  cost.within_thermal_limit = cost.power_density_w_per_cm2 <= config.energy.density_limit_w_per_cm2;
  cost.edp_j_s = energy_j * interval_s;
  cost.edap_j_s_mm2 = cost.edp_j_s * cost.area_mm2;
  return cost;
}

}  // namespace fhemem::cost
