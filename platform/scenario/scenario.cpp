#include "fhemem/platform/scenario/scenario.hpp"

#include <fmt/core.h>

#include "fhemem/host/pace.hpp"
#include "fhemem/models/hbm/bbop_cost.hpp"
#include "fhemem/platform/scenario/keys.hpp"
#include "fhemem/support/error.hpp"
#include "fhemem/sw/runtime/compiled.hpp"
#ifdef FHEMEM_ONNX
#include "fhemem/sw/onnx/reader.hpp"
#endif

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
#ifdef FHEMEM_ONNX
  options.read_model = onnx::read_model;
#endif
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
  isa::Description machine = hbm::describe(scenario.hardware);
  machine.post_ns = post_ns(scenario.host);
  return runtime::suited_to(machine, scenario.mapping, scenario.replay);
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
