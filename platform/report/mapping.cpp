#include "fhemem/platform/report/mapping.hpp"

#include <cmath>

namespace fhemem::platform {
namespace {

void assign_banks(const mapper::Plan& plan, MappingReport& report) {
  const mapper::Arrangement& a = plan.arrangement;
  report.bank_roles.assign(plan.geometry.banks(), "idle");
  report.bank_pipelines.assign(plan.geometry.banks(), -1);
  for (uint32_t bank = 0; !a.flows && a.data_limbs != 0 && bank < a.data_banks; ++bank) {
    report.bank_roles[plan.physical_bank(a.first_data_bank + bank, 0)] = "data";
  }
  for (uint32_t pipeline = 0; pipeline < a.pipelines; ++pipeline) {
    for (uint32_t bank = 0; bank < a.pipeline_banks; ++bank) {
      report.bank_roles[plan.physical_bank(bank, pipeline)] = bank < a.compute_banks ? "compute"
                                                              : a.flows && a.data_limbs != 0
                                                                  ? "data"
                                                                  : "spill";
      report.bank_pipelines[plan.physical_bank(bank, pipeline)] = static_cast<int>(pipeline);
    }
  }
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
  report.small_plaintexts =
      std::ranges::count_if(plan.program.constants, &mapper::ConstantGroup::is_small);
  const double batches = plan.arrangement.flows ? full.inputs / plan.arrangement.batch : 1;
  report.loaded_limbs = std::llround(static_cast<double>(full.loaded_limbs) / batches);
  report.spilled_limbs = std::llround(static_cast<double>(full.spilled_limbs) / batches);
  report.shape = plan.shape;
  report.limb_bytes = uint64_t{mapping.shape().words()} * 8;
  const uint64_t slots =
      full.peak_limbs * plan.arrangement.pipelines +
      plan.arrangement.data_limbs * (plan.arrangement.flows ? plan.arrangement.pipelines : 1);
  report.capacity_used = static_cast<double>(slots * plan.grid.bytes_per_slot()) /
                         static_cast<double>(plan.geometry.bytes());
  return report;
}

}  // namespace fhemem::platform
