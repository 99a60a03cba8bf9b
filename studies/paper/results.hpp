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

  // What a part of the work would take by itself, spread evenly over all that can do it.
  double in_banks_s = missing;  // computation and permutation
  double additions_s = missing;
  double between_banks_s = missing;  // traffic within channels, on the busier of chain and IO
  double loading_s = missing;        // constants, through the crossbar's ports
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

  const std::vector<sweep::Result>& points() const { return points_; }

 private:
  std::vector<sweep::Result> points_;
  std::map<std::string, Figures> figures_;  // by the case's name, and for sorting the stages
  std::map<std::string, Measured> measurements_;
};

// The results as one column of the scorecard sees them.
struct View {
  // `batched` is all but load-save's loading of constants, which a long batch would share.
  enum class Work : uint8_t { all, in_banks, additions, between_banks, batched };

  const Results* results = nullptr;
  std::string_view assumptions = "paper";
  Work work = Work::all;  // that is counted in times and energies
  std::map<std::string_view, std::string_view> substitutes{};  // variants that stand in for others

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
