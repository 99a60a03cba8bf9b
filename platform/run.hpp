#pragma once

#include <chrono>
#include <memory>

#include "fhemem/platform/progress.hpp"
#include "fhemem/platform/report/report.hpp"
#include "fhemem/sw/runtime/compiled.hpp"
#include "fhemem/sw/runtime/workload_client.hpp"

namespace fhemem::platform {

// The steps from a scenario to its report.
class Run {
 public:
  // Traces and maps the workload, and with data reads its inputs.
  Run(const Scenario& scenario, Progress& progress);

  // Those of one input, as a bbop file.
  void write_bbops(std::ostream& out) const;

  // Takes the inputs through the scenario's machine. With data it also encrypts each, decrypts each
  // result, and checks it.
  void evaluate(Machine& machine);

  // Then a second machine, of this scenario, gives the interval and the rest of the report.
  Scenario full_machine() const { return sample_.machine(report_.scenario); }
  void run_full(Machine& machine);

  const Report& report() const { return report_; }

 private:
  std::chrono::steady_clock::time_point start_ = std::chrono::steady_clock::now();
  Progress& progress_;
  Report report_;
  runtime::Compiled compiled_;
  Sample sample_;
  std::unique_ptr<runtime::WorkloadClient> client_;
  mapper::BatchUsage usage_alone_;
};

}  // namespace fhemem::platform
