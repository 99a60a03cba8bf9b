#include "fhemem/platform/report/mapping.hpp"

namespace fhemem::platform {
namespace {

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

MappingReport describe(const mapper::Mapping& mapping, const Scenario& scenario,
                       const mapper::BatchUsage& full, const mapper::BatchUsage& alone) {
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
  const uint64_t slots = full.peak_limbs * plan.arrangement.pipelines + plan.arrangement.data_limbs;
  report.capacity_used = static_cast<double>(slots * plan.grid.bytes_per_slot()) /
                         static_cast<double>(plan.geometry.bytes());
  return report;
}

}  // namespace fhemem::platform
