#include "fhemem/platform/report/report.hpp"

namespace fhemem::platform {

cost::Cost cost_of(const Report& report) {
  const Scenario& scenario = report.scenario;
  return cost::assess(scenario.hardware, scenario.cost, report.steady.counters,
                      report.steady.inputs, report.steady.interval_s);
}

std::vector<std::pair<std::string_view, double>> time_breakdown(const Report& report) {
  const double sets = report.scenario.hardware.geometry.banks() *
                      sets_per_bank(report.scenario.hardware.geometry, report.mapping.shape);
  const cost::Breakdown each = cost_of(report).busy_s * (1 / sets);
  std::vector<std::pair<std::string_view, double>> parts;
  for (const auto& [name, member] : cost::categories) parts.emplace_back(name, each.*member);
  parts.emplace_back("waiting", std::max(0.0, report.steady.interval_s - each.total()));
  return parts;
}

}  // namespace fhemem::platform
