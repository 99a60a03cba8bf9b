#include "fhemem/platform/warnings/warnings.hpp"

#include <fmt/core.h>

#include "fhemem/platform/scenario/dram_presets.hpp"
#include "fhemem/platform/scenario/keys.hpp"
#include "fhemem/platform/warnings/causes.hpp"

namespace fhemem::platform {

std::vector<std::string> setting_warnings(const Scenario& scenario, const Evidence& evidence) {
  Scenario without = scenario;  // has one key at a time at its default
  Scenario plain =
      scenario.workload.name.empty() ? Scenario{} : default_scenario(scenario.workload.name);
  // The timings of a preset are its own defaults.
  plain.hardware.dram =
      std::ranges::find(dram_presets, scenario.dram_preset, &DramPreset::name)->timing;
  const std::vector<Key> values = keys(without);
  const std::vector<Key> defaults = keys(plain);
  std::vector<std::string> warnings;
  for (size_t i = 0; i < values.size(); ++i) {
    const Key& key = values[i];
    if (key.value == defaults[i].value || key.kind != Key::Kind::plain) continue;
    if (key.name.starts_with("hardware.unbuildable.")) {
      warnings.push_back(key.name + " is a way of counting, and no machine that can be built.");
    }
    key.set(defaults[i].value);
    for (const auto find :
         {timing_cause, link_cause, option_cause, cost_cause, host_cause, mapping_cause}) {
      const std::string cause = find({key.name, scenario, without, evidence});
      if (cause.empty()) continue;
      warnings.push_back(fmt::format("{} is {}, but {}.", key.name, to_toml(key.value), cause));
      break;
    }
    key.set(key.value);
  }
  return warnings;
}

std::vector<std::string> run_warnings(const Scenario& scenario, const Evidence& evidence) {
  std::vector<std::string> warnings = setting_warnings(scenario, evidence);
  const Steady& steady = *evidence.steady;
  if (steady.sample.kind == Sample::Kind::estimate) {
    const uint32_t all = evidence.mapping->arrangement().pipelines;
    warnings.push_back(fmt::format(
        "The interval is an estimate from {} of {} pipelines, {}; mapping.simulated_pipelines={} "
        "simulates all.",
        steady.sample.pipelines.size(), all,
        scenario.simulated_pipelines != 0 ? "which may not stand for the others"
                                          : "since all would take long and no few stand for them",
        all));
  }
  if (!steady.settled) {
    warnings.emplace_back("The interval still moved by more than 1% between the two longest runs.");
  }
  return warnings;
}

}  // namespace fhemem::platform
