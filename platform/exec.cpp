#include "fhemem/platform/exec.hpp"

#include <algorithm>

#include "fhemem/models/hbm/timing/tally.hpp"
#include "fhemem/platform/cost/cost.hpp"
#include "fhemem/platform/warnings/warnings.hpp"
#include "fhemem/sw/runtime/execute_checked.hpp"

namespace fhemem::platform {
namespace {

void add(Measured& sum, const Measured& part) {
  sum.seconds += part.seconds;
  sum.counters.late_bbops += part.counters.late_bbops;
  for (const auto& [name, use] : host::uses) sum.cpu.*use += part.cpu.*use;
  for (const auto& [cause, seconds] : part.critical_path) sum.critical_path[cause] += seconds;
  for (const auto map : hbm::counter_maps) {
    for (const auto& [name, count] : part.counters.*map) (sum.counters.*map)[name] += count;
  }
}

}  // namespace

double Execution::energy_j() const {
  if (cost.seconds == 0) return 0;
  return cost::assess(scenario.hardware, scenario.cost, cost.counters, 1, cost.seconds)
      .energy_j.total();
}

bool Execution::failed() const { return std::ranges::any_of(readings, &runtime::Reading::failed); }

std::string_view Execution::status() const {
  if (!scenario.hardware.data) return "no-data";
  if (failed()) return "fail";
  const auto expects = [](const runtime::Reading& reading) {
    return reading.directive.kind == assembler::Directive::Kind::expect;
  };
  return std::ranges::any_of(readings, expects) ? "pass" : "none";
}

Execution exec(const Scenario& scenario, const assembler::Program& program) {
  Execution execution{scenario, {}, {}, {}};
  simulate(scenario, [&](Machine& machine) {
    execution.cost = machine.follow([] {});
    execution.readings = runtime::execute_checked(program, machine.host(),
                                                  [&](const std::function<void()>& stretch) {
                                                    add(execution.cost, machine.follow(stretch));
                                                  });
    machine.finish_data_work();
  });
  if (!scenario.hardware.data) execution.readings.clear();
  execution.warnings = setting_warnings(scenario, {.alone = &execution.cost});
  return execution;
}

}  // namespace fhemem::platform
