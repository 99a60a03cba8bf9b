#include "fhemem/sim/report.hpp"

#include "fhemem/platform/report/results.hpp"
#include "fhemem/sim/usage.hpp"
#include "fhemem/studies/html/run_page.hpp"

namespace fhemem::sim {

Result Report::result_of(const platform::Report& report) {
  const platform::Scenario& scenario = report.scenario;
  const platform::Check& check = report.check;
  Result result{
      report.alone.seconds,
      usage_of(scenario.hardware, scenario.cost, report.alone.counters, report.alone.seconds),
      std::string(check.status()),
      check.max_abs_error(),
      check.digest,
      {}};
  for (const platform::Outcome& outcome : check.outcomes)
    result.outputs.push_back(outcome.decrypted);
  return result;
}

Report::Report(platform::Report report)
    : Result(result_of(report)), whole_(std::make_shared<platform::Report>(std::move(report))) {
  const cost::Cost cost = platform::cost_of(*whole_);
  interval_s = whole_->steady.interval_s;
  energy_j = cost.energy_j.total();
  power_w = cost.power_w;
  area_mm2 = cost.area_mm2;
  warnings = whole_->warnings;
}

std::string Report::summary() const { return platform::summary(*whole_); }
std::string Report::json() const { return platform::to_json(*whole_); }
std::string Report::html() const { return html::run_page(*whole_); }
std::string Report::outputs_csv() const { return platform::results_csv(whole_->check); }
std::string Report::outputs_npy() const { return platform::results_npy(whole_->check); }
std::string Report::stages() const { return platform::stage_listing(*whole_); }

}  // namespace fhemem::sim
