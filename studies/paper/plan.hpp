#pragma once

#include <array>
#include <string>
#include <string_view>
#include <vector>

#include "fhemem/studies/sweep/sweep.hpp"

// What is run for the paper's evaluation.
namespace fhemem::paper {

struct Config {
  int aspect_ratio = 4;
  int adder_kbits = 4;

  // "ARx4-4k"
  std::string name() const;
  bool operator==(const Config&) const = default;
};

constexpr std::array<int, 4> doublings = {1, 2, 4, 8};  // the aspect ratios, and the adder widths
constexpr Config arx1{1, 1};
constexpr Config arx2{2, 2};
constexpr Config arx4{4, 4};
constexpr Config arx8{8, 8};
constexpr std::array<Config, 3> headline_configs = {arx2, arx4, arx8};
std::vector<Config> all_configs();

constexpr std::array<std::string_view, 2> assumption_sets = {"paper", "strict"};
// The bases that have a column in the scorecard.
constexpr std::array<std::string_view, 3> scored_bases = {"paper", "strict", "wide"};
constexpr std::array<std::string_view, 2> ablated_workloads = {"helr", "resnet20"};
constexpr std::array<std::string_view, 3> rival_designs = {"simdram", "drisa-logic", "drisa-add"};
// All designs whose products are measured, with their names for a reader.
constexpr std::array<std::pair<std::string_view, std::string_view>, 5> designs = {{
    {"fimdram", "FIMDRAM"},
    {"simdram", "SIMDRAM"},
    {"drisa-logic", "DRISA-logic"},
    {"drisa-add", "DRISA-add"},
    {"fhemem", "FHEmem"},
}};

constexpr int helr_iterations = 30;
// Sorting is scaled up from a prefix of its network, by its bootstraps. The network has 14 * 15 / 2
// stages of 6 bootstraps, but the first has 5, since its input is fresh.
constexpr int sorting_stages = 105;
constexpr int sorting_prefix = 3;

// One figure's worth of simulation. A variant is FHEmem, or one of the departures from it that
// plan.cpp lists.
struct Case {
  std::string_view workload;  // empty for `fhemem measure`
  Config config;
  std::string_view assumptions = "paper";  // the name of a basis
  std::string_view variant = "fhemem";

  // "helr ARx4-4k paper base1"
  std::string name() const;
  // As for --set.
  std::vector<std::string> settings() const;
};

struct Plan {
  std::vector<Case> runs;
  std::vector<Case> measurements;
};

Plan quick_plan();
Plan full_plan();

// One for each case.
std::vector<sweep::Point> points(const std::vector<Case>& cases);

}  // namespace fhemem::paper
