#pragma once

#include <map>
#include <string>

#include "fhemem/host/config.hpp"
#include "fhemem/models/hbm/config.hpp"
#include "fhemem/platform/cost/config.hpp"
#include "fhemem/platform/scenario/value.hpp"
#include "fhemem/sw/ckks/parameters.hpp"
#include "fhemem/sw/mapper/options.hpp"
#include "fhemem/sw/workloads/workload.hpp"

namespace fhemem::platform {

// The newest format of scenario files.
constexpr int scenario_format = 1;

// All that decides a run's results. keys.hpp gives each field its name.
struct Scenario {
  int format = scenario_format;
  std::string description;
  uint64_t seed = 1;

  struct Workload {
    std::string name;  // empty where only the machine matters
    std::filesystem::path inputs;
    std::filesystem::path weights;
    std::filesystem::path program;
    uint64_t count = 1;
    std::map<std::string, Value> settings;  // those that the workload declares
    std::shared_ptr<const void> source;     // the program, as it was read for its defaults
  } workload;

  ckks::Settings ckks;
  mapper::Options mapping;
  uint32_t simulated_pipelines = 0;
  uint32_t simulated_inputs = 0;
  hbm::Config hardware;
  std::string dram_preset = "paper";  // from which the timings and the channel IO's rate started
  cost::Config cost;
  host::Config host;
  bool replay = false;  // the driver stores bbops as lists
};

// The defaults of a built-in workload.
Scenario default_scenario(const std::string& workload);

workloads::Options workload_options(const Scenario& scenario);
mapper::Options mapper_options(const Scenario& scenario);

// The scenario as a file that resolves to the same again.
std::string to_toml(const Scenario& scenario);

}  // namespace fhemem::platform
