#pragma once

#include <memory>
#include <string>
#include <vector>

#include "fhemem/sim/meter.hpp"

namespace fhemem::platform {
struct Report;
}

namespace fhemem::sim {

// What became of a workload in the memory that it was given. The names are those of a report.
struct Result {
  double latency_s = 0;  // of the first input
  Usage usage;           // of the memory or the partition in that time, other traffic included

  std::string status;  // of the check: "pass", "fail" or "no-data"
  double max_abs_error = 0;
  std::string digest;
  std::vector<std::vector<double>> outputs;  // the decrypted values of each input

  bool failed() const { return status == "fail"; }
};

// All that `fhemem run` reports. Any figure that has no member is in json().
class Report : public Result {
 public:
  // With the machine full. The energy is that of one input.
  double interval_s = 0;
  double energy_j = 0;
  double power_w = 0;
  double area_mm2 = 0;
  std::vector<std::string> warnings;

  std::string summary() const;      // what `fhemem run` prints
  std::string json() const;         // what it writes with --json
  std::string html() const;         // and with --html
  std::string outputs_csv() const;  // and with --outputs
  std::string outputs_npy() const;
  std::string stages() const;  // what `fhemem compile` prints

 private:
  friend class Run;

  static Result result_of(const platform::Report& report);
  explicit Report(platform::Report report);

  std::shared_ptr<const platform::Report> whole_;
};

}  // namespace fhemem::sim
