#pragma once

#include <map>
#include <string>
#include <string_view>
#include <vector>

#include "fhemem/platform/cost/breakdown.hpp"
#include "fhemem/studies/paper/plan.hpp"
#include "fhemem/studies/paper/published.hpp"

namespace fhemem::paper {

// Of one input with the machine full, or for helr of one iteration.
struct Figures {
  cost::Breakdown time_s = cost::Breakdown{} * missing;  // its total is the interval
  cost::Breakdown energy_j = cost::Breakdown{} * missing;
  double area_mm2 = missing;
  double latency_s = missing;  // of one input alone

  // What a part of the work would take by itself, spread evenly over all that can do it.
  double in_banks_s = missing;       // computation and permutation
  double between_banks_s = missing;  // traffic within channels, on the busier of chain and IO
  double lower_bound_s = missing;    // the busiest resource

  double loaded_bytes = missing;  // of constants
};

// From `fhemem measure`.
struct Measured {
  double products32_bytes_per_s = missing;
  double product32_j = missing;
  double products61_bytes_per_s = missing;
  double product61_j = missing;
  double ntt_peak_bytes_per_s = missing;
  double ntt_slowest_bytes_per_s = missing;
  double ntt_sustained_bytes_per_s = missing;
};

// What has not run, or has failed, is all missing.
class Results {
 public:
  Results(std::vector<sweep::Result> points, std::map<std::string, Measured> measurements);

  Figures of(const Case& run) const;
  Measured measured(const Case& run) const;
  // In mm², by the report's names.
  std::vector<std::pair<std::string, double>> area_parts(Config config) const;

  // All that have figures. They last as long as this does.
  std::vector<Case> cases() const;

  const std::vector<sweep::Result>& points() const { return points_; }

 private:
  std::vector<sweep::Result> points_;
  std::map<std::string, Figures> figures_;  // by the case's name
  std::map<std::string, Measured> measurements_;
};

// The results as one column of the scorecard sees them.
struct View {
  const Results* results = nullptr;
  std::string_view assumptions = "paper";  // the name of a basis

  struct Totals {
    double time_s;
    double energy_j;
    double area_mm2;
    double between_banks_s;

    double power_w() const { return energy_j / time_s; }
    double edp() const { return energy_j * time_s; }
    double edap() const { return edp() * area_mm2; }
  };

  Totals operator()(std::string_view workload, Config config,
                    std::string_view variant = "fhemem") const;
  Measured measured(Config config, std::string_view design = "fhemem") const;

  // Of bootstrap, among the adder widths of one aspect ratio. If one is missing, it is that one.
  Config lowest_edap(int aspect_ratio, std::string_view variant = "fhemem") const;
};

// In W/cm², the mean of a layer.
double power_density(const View::Totals& totals);

View::Totals sharp(const Workload& workload);

}  // namespace fhemem::paper
