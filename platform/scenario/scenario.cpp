#include "fhemem/platform/scenario/scenario.hpp"

#include <fmt/core.h>

#include "fhemem/models/hbm/bbop_cost.hpp"
#include "fhemem/models/hbm/timing/shared_cost.hpp"
#include "fhemem/platform/scenario/keys.hpp"
#include "fhemem/platform/steady/sample.hpp"
#include "fhemem/support/error.hpp"

namespace fhemem::platform {
namespace {

// A workload's setting has the type that its default looks like.
Value typed(const std::string& text) {
  for (const Value& like : {Value{false}, Value{int64_t{0}}, Value{0.0}}) {
    if (const std::optional<Value> value = parse_like(like, text)) return *value;
  }
  return text;
}

}  // namespace

Scenario default_scenario(const std::string& workload) {
  const workloads::Entry& entry = workloads::find(workload);
  Scenario scenario;
  scenario.workload.name = entry.name;
  scenario.ckks = entry.defaults;
  for (const workloads::Setting& setting : entry.settings) {
    scenario.workload.settings[setting.name] = typed(setting.default_value);
  }
  return scenario;
}

workloads::Options workload_options(const Scenario& scenario) {
  workloads::Options options;
  options.inputs = scenario.workload.inputs;
  options.weights = scenario.workload.weights;
  options.program = scenario.workload.program;
  options.source = scenario.workload.source;
  options.count = scenario.workload.count;
  options.seed = scenario.seed;
  for (const auto& [name, value] : scenario.workload.settings) {
    const auto* text = std::get_if<std::string>(&value);
    options.settings[name] = text != nullptr ? *text : to_toml(value);
  }
  return options;
}

mapper::Options mapper_options(const Scenario& scenario) {
  if (scenario.replay && scenario.hardware.geometry.bytes() > isa::reg::base) {
    throw InputError(
        "host.replay needs an address for every row, which the address map lacks for so many "
        "boundless banks");
  }
  mapper::Options options = scenario.mapping;
  options.links = scenario.hardware.links;
  options.key_expander = scenario.hardware.key_expander;
  options.phase_cycles = [hardware = scenario.hardware](const isa::Bbop& bbop) {
    return hbm::phase_cycles(hardware, bbop);
  };
  if (hbm::commands_contend(scenario.hardware)) {
    options.shared_cycles = [hardware = scenario.hardware](const isa::Bbop& bbop) {
      return hbm::shared_cycles(hardware, bbop);
    };
  }
  // The cost models of other designs are those of the paper's limbs.
  if (scenario.hardware.pim != hbm::Pim::fhemem) options.layout = "paper";
  options.queue_depth = scenario.hardware.queue_depth;
  options.post_cycles =
      scenario.replay ? 0 : post_ns(scenario.host) * 1e-3 * scenario.hardware.clock_mhz;
  return options;
}

std::string to_toml(const Scenario& scenario) {
  Scenario copy = scenario;
  std::string text;
  std::string table;
  for (const Key& key : keys(copy)) {
    const size_t dot = key.name.rfind('.');
    if (dot != std::string::npos && key.name.substr(0, dot) != table) {
      table = key.name.substr(0, dot);
      text += fmt::format("\n[{}]\n", table);
    }
    // Only a preset can have a value that it does not accept, and the keys that it sets follow.
    const std::string line = fmt::format("{}{} = {}", key.accepts(key.value) ? "" : "# ",
                                         key.name.substr(dot + 1), to_toml(key.value));
    text += fmt::format("{:<32}  # {}\n", line, key.description);
  }
  return text;
}

}  // namespace fhemem::platform
