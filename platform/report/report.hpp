#pragma once

#include <map>
#include <string>
#include <string_view>
#include <vector>

#include "fhemem/models/hbm/counters.hpp"
#include "fhemem/platform/cost/cost.hpp"
#include "fhemem/platform/report/mapping.hpp"
#include "fhemem/platform/scenario/scenario.hpp"
#include "fhemem/platform/steady/limits.hpp"
#include "fhemem/sw/runtime/check.hpp"

namespace fhemem::platform {

constexpr int report_format = 1;

using runtime::best_class;
using runtime::Check;
using runtime::Outcome;

// What one run found.
struct Report {
  Scenario scenario;
  std::vector<std::string> notes;
  std::vector<std::string> warnings;

  struct Parameters {
    size_t q_limbs = 0;
    size_t p_limbs = 0;
    double log_pq = 0;
    ckks::Security security = ckks::Security::insecure;  // the worse of the two secrets'
    bool by_sparse_secret = false;                       // the main one alone would stand better
  } parameters;

  MappingReport mapping;
  Measured alone;  // the first input's evaluation, whose time is the latency
  Steady steady;
  Limits limits;

  struct Time {
    double setup_s = 0;
    double input_s = 0;
    double output_s = 0;
  } time;

  std::map<std::string, uint64_t> ops;
  Check check;

  // The simulator's own cost, which alone differs from one run to the next.
  struct Host {
    double wall_s = 0;
    double simulate_s = 0;
    uint64_t peak_rss_bytes = 0;
  } host;
};

// Energy, power and area, from the report's counts and times.
cost::Cost cost_of(const Report& report);

// The interval as the mean subarray set spends it: in the categories of its work, and `waiting`.
std::vector<std::pair<std::string_view, double>> time_breakdown(const Report& report);

// How well the host kept the controllers fed, for one input.
struct Stalls {
  host::TimeSpent cpu;
  double late_bbops = 0;     // the fraction that could start as soon as they entered a queue
  double queue_empty_s = 0;  // summed over controllers
  double list_bytes = 0;
};
// The counters cover so many inputs.
Stalls stalls(const Scenario& scenario, const hbm::Counters& counters, const host::TimeSpent& cpu,
              double inputs = 1);
Stalls stalls_alone(const Report& report);
Stalls stalls_when_full(const Report& report);

std::string to_json(const Report& report);

// For people.
std::string parameters_text(const Report& report);  // with the verdict on their security
std::string summary(const Report& report);
std::string interval_text(const Report& report);
std::string mapping_row(const Report& report);
std::string interface_rows(const Report& report);
std::string stage_listing(const Report& report);

}  // namespace fhemem::platform
