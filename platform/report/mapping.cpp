#include "fhemem/platform/report/mapping.hpp"

#include <algorithm>

namespace fhemem::platform {
namespace {

std::vector<Resource> resources(const mapper::Mapping& mapping, const Scenario& scenario,
                                const Steady& steady) {
  const isa::Geometry& geometry = mapping.geometry();
  const auto seconds = [&](const char* name) {
    return static_cast<double>(steady.counters.cycles.at(name)) / steady.inputs /
           (scenario.hardware.clock_mhz * 1e6);
  };
  const double banks = geometry.banks();
  const double sets = banks * geometry.subarrays_per_bank() / mapping.shape().subarrays();
  const double packets =
      seconds("chain") + seconds("channel_io") + seconds("crossbar") + seconds("stack_link");
  const double chain_links = banks / isa::banks_per_chain * (isa::banks_per_chain - 1);
  return {{"adders", seconds("addition") / sets},
          {"subarrays", (seconds("compute_busy") + seconds("move_busy")) / sets},
          {"bank_ports", 2 * packets / banks},
          {"bank_chain", seconds("chain") / chain_links},
          {"channel_io", seconds("channel_io_held") / (banks / isa::banks_per_pseudo_channel)},
          {"crossbar", seconds("crossbar") / geometry.channels()},
          {"stack_links", 2 * seconds("stack_link") / geometry.channels()},
          {"host", steady.cpu.issue_s * steady.host_share / steady.inputs}};
}

void assign_banks(const mapper::Plan& plan, MappingReport& report) {
  const mapper::Arrangement& a = plan.arrangement;
  report.bank_roles.assign(plan.geometry.banks(), "idle");
  report.bank_pipelines.assign(plan.geometry.banks(), -1);
  for (uint32_t bank = 0; a.data_limbs != 0 && bank < a.data_banks; ++bank) {
    report.bank_roles[plan.physical_bank(a.first_data_bank + bank, 0)] = "data";
  }
  for (uint32_t pipeline = 0; pipeline < a.pipelines; ++pipeline) {
    for (uint32_t bank = 0; bank < a.pipeline_banks; ++bank) {
      report.bank_roles[plan.physical_bank(bank, pipeline)] =
          bank < a.units * a.unit_banks ? "compute" : "spill";
      report.bank_pipelines[plan.physical_bank(bank, pipeline)] = static_cast<int>(pipeline);
    }
  }
  for (uint32_t unit = 0; unit < a.units; ++unit)
    report.first_banks.push_back(plan.physical_bank(plan.bank_of(0, unit), 0));
}

}  // namespace

const Resource& MappingReport::busiest() const {
  static const Resource none;
  return resources.empty() ? none : *std::ranges::max_element(resources, {}, &Resource::seconds);
}

MappingReport describe(const mapper::Mapping& mapping, const Scenario& scenario,
                       const Steady& steady, const mapper::BatchUsage& alone) {
  const mapper::Plan& plan = mapping.plan();
  MappingReport report;
  report.arrangement = plan.arrangement;
  const double hertz = scenario.hardware.clock_mhz * 1e6;
  for (const auto& [start, end] : alone.stage_cycles) {
    report.stage_times_s.emplace_back(static_cast<double>(start) / hertz,
                                      static_cast<double>(end) / hertz);
  }
  assign_banks(plan, report);
  report.limb_bytes = uint64_t{mapping.shape().words()} * 8;
  const uint64_t slots =
      steady.usage.peak_limbs * plan.arrangement.pipelines + plan.arrangement.data_limbs;
  report.capacity_used = static_cast<double>(slots * plan.grid.bytes_per_slot()) /
                         static_cast<double>(plan.geometry.bytes());
  report.resources = resources(mapping, scenario, steady);
  return report;
}

// The pipelines that were not simulated run beside those that were, but one host issues for all.
double interval_s(const MappingReport& mapping, const Steady& steady) {
  const double inputs = steady.inputs / steady.pipelines * mapping.arrangement.pipelines;
  return std::max(steady.seconds / inputs,
                  std::ranges::find(mapping.resources, "host", &Resource::name)->seconds);
}

}  // namespace fhemem::platform
