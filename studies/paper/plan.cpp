#include "fhemem/studies/paper/plan.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <map>
#include <span>

#include "fhemem/platform/scenario/resolve.hpp"
#include "fhemem/studies/paper/bases.hpp"
#include "fhemem/studies/paper/published.hpp"

namespace fhemem::paper {
namespace {

const std::vector<std::string>& settings_of(std::string_view variant) {
  static const std::map<std::string_view, std::vector<std::string>> all = {
      {"fhemem", {}},
      // The paper's ablations. Its Base0 lacks the chain as well as the friendly moduli.
      {"base0", {"ckks.friendly_moduli=false", "hardware.bank_chain=false"}},
      {"base1", {"hardware.bank_chain=false"}},
      {"base2", {"mapping.strategy=naive"}},
      {"load-save", {"mapping.strategy=load-save"}},
      // What the other designs are compared with, since they cannot spread a limb.
      {"paper-layout", {"mapping.layout=paper"}},
      // Sorting with all its stages.
      {"whole", {}},
      {"simdram", {"hardware.pim=simdram"}},
      {"drisa-logic", {"hardware.pim=drisa-logic"}},
      {"drisa-add", {"hardware.pim=drisa-add"}},
      {"fimdram", {"hardware.pim=fimdram"}},
  };
  return all.at(variant);
}

void add(Plan& plan, const Case& run) {
  if (std::ranges::count(plan.runs, run.name(), &Case::name) == 0) plan.runs.push_back(run);
}

void add_ablations(Plan& plan, std::string_view assumptions,
                   std::initializer_list<std::string_view> variants,
                   std::span<const Config> configs = headline_configs) {
  for (const std::string_view variant : variants) {
    for (const std::string_view workload : ablated_workloads) {
      if (assumptions == "strict" && workload == "resnet20") continue;  // two minutes each
      for (const Config config : configs) add(plan, {workload, config, assumptions, variant});
    }
  }
}

void add_headlines(Plan& plan, std::string_view assumptions) {
  for (const Workload& workload : workloads) {
    for (const Config config : headline_configs) add(plan, {workload.name, config, assumptions});
  }
}

// Hundreds of long runs with every pipeline would take a day. So those that pass constants on have
// only a few, and their reports say that they are estimates. Where commands contend, the links
// between pipelines are far from full, and two stand for all. Returns 0 for the run's own choice.
int simulated_pipelines(const Case& run) {
  const bool contended = basis(run.assumptions).settings().front() == "hardware.assumptions=strict";
  if (contended) return run.workload == "lola-mnist" ? 0 : 2;
  return run.variant == "load-save" ? 3 : 0;
}

sweep::Point point(const Case& run) {
  platform::Assignments overrides;
  std::vector<std::string> settings = run.settings();
  const sweep::Fields labels = {{"scenario", std::string(run.workload)},
                                {"configuration", run.config.name()},
                                {"assumptions", std::string(run.assumptions)},
                                {"variant", std::string(run.variant)}};
  settings.push_back(fmt::format("mapping.simulated_pipelines={}", simulated_pipelines(run)));
  if (run.workload == "sorting" && run.variant != "whole")
    settings.push_back(fmt::format("workload.stages={}", sorting_prefix));
  for (const std::string& text : settings) overrides.push_back(platform::parse_override(text));
  return {platform::load_scenario(std::string(run.workload), overrides), labels};
}

}  // namespace

std::string Config::name() const { return fmt::format("ARx{}-{}k", aspect_ratio, adder_kbits); }

std::vector<Config> all_configs() {
  std::vector<Config> configs;
  for (const int aspect_ratio : doublings) {
    for (const int adder_kbits : doublings) configs.push_back({aspect_ratio, adder_kbits});
  }
  return configs;
}

std::string Case::name() const {
  return fmt::format("{} {} {} {}", workload, config.name(), assumptions, variant);
}

std::vector<std::string> Case::settings() const {
  std::vector<std::string> all = basis(assumptions).settings();
  all.insert(all.end(), settings_of(variant).begin(), settings_of(variant).end());
  all.insert(all.end(), {"fidelity=fast", "data=false",
                         fmt::format("hardware.aspect_ratio={}", config.aspect_ratio),
                         fmt::format("hardware.adder_width={}", 1024 * config.adder_kbits)});
  if (workload == "bootstrap") all.emplace_back("workload.complex=true");  // as SHARP's is
  if (workload == "helr") all.push_back(fmt::format("workload.iterations={}", helr_iterations));
  return all;
}

Plan quick_plan() {
  Plan plan;
  for (const std::string_view assumptions : assumption_sets) {
    for (const Config config : headline_configs) {
      add(plan, {"bootstrap", config, assumptions});
      add(plan, {"lola-mnist", config, assumptions});
    }
    plan.measurements.push_back({"", arx4, assumptions});
  }
  for (const auto& [design, name] : designs) {
    plan.measurements.push_back({"", arx8, "paper", design});
  }
  return plan;
}

// What the scorecard needs most comes first. The other bases have only what a claim needs.
Plan full_plan() {
  Plan plan = quick_plan();
  add(plan, {"sorting", arx4, "paper", "whole"});
  for (const Ladder& ladder : ladders()) {
    for (const std::string_view rung : ladder.rungs) add(plan, {"bootstrap", arx4, rung});
  }
  for (const std::string_view assumptions : scored_bases) {
    add_headlines(plan, assumptions);
    for (const Config config : all_configs()) add(plan, {"bootstrap", config, assumptions});
  }
  add_headlines(plan, "unbuildable");
  for (const Config config : all_configs())
    add(plan, {"bootstrap", config, "paper", "paper-layout"});
  for (const int aspect_ratio : doublings) {
    // A rival's arithmetic does not depend on the adder width.
    for (const std::string_view design : rival_designs) {
      add(plan, {"bootstrap", {aspect_ratio, 4}, "paper", design});
    }
  }
  for (const std::string_view assumptions : assumption_sets)
    add_ablations(plan, assumptions, {"base0", "base1", "base2", "load-save"});
  add_ablations(plan, "reduce", {"fhemem", "base1"}, std::array{arx2});
  for (const Workload& workload : workloads) {
    for (const Config config : all_configs()) add(plan, {workload.name, config});
  }
  return plan;
}

std::vector<sweep::Point> points(const std::vector<Case>& cases) {
  std::vector<sweep::Point> all;
  all.reserve(cases.size());
  for (const Case& run : cases) all.push_back(point(run));
  return all;
}

}  // namespace fhemem::paper
