#include <fmt/core.h>

#include "fhemem/platform/report/limits_text.hpp"
#include "fhemem/platform/report/report.hpp"
#include "fhemem/platform/report/text.hpp"

namespace fhemem::platform {

namespace {

std::string pool_listing(const mapper::Arrangement& a, double clock_mhz) {
  constexpr std::string_view columns = "{:>6} {:>6} {:>6} {:>6} {:>6} {:>7} {:>7} {:>14}\n";
  std::string text = '\n' + fmt::format(columns, "Pool", "Units", "Banks", "Seats", "Bank",
                                        "Primes", "Stages", "Time an input");
  const std::vector<double> paces = a.paces();
  for (size_t i = 0; i < a.pools.size(); ++i) {
    const mapper::Pool& pool = a.pools[i];
    text += fmt::format(columns, i, pool.units, pool.banks, pool.seats, pool.first_bank,
                        pool.primes.size(), std::ranges::count(a.stages, i, &mapper::Stage::pool),
                        duration(paces[i] * 1e-6 / clock_mhz));
  }
  return text;
}

}  // namespace

std::string interval_text(const Report& report) {
  const uint32_t pipelines = report.mapping.arrangement.pipelines;
  const bool limited = report.scenario.mapping.pipelines == pipelines;
  return fmt::format("{} an input with {}", duration(report.steady.interval_s),
                     limited ? counted(pipelines, "pipeline") : "the machine full");
}

std::string mapping_row(const Report& report) {
  const mapper::Arrangement& a = report.mapping.arrangement;
  if (a.flows) {
    return row("Mapping",
               fmt::format("{}: {} in {}; {} of {} in {}, and a store of {}", a.strategy,
                           counted(a.stages.size(), "stage"), counted(a.pools.size(), "pool"),
                           counted(a.pipelines, "pipeline"), counted(a.units, "unit"),
                           counted(a.compute_banks, "bank"), counted(a.data_banks, "bank")));
  }
  return row("Mapping", fmt::format("{}: {} in {}; {} of {} of {}; batch {}", a.strategy,
                                    counted(a.stages.size(), "stage"), counted(a.rounds(), "round"),
                                    counted(a.pipelines, "pipeline"), counted(a.units, "unit"),
                                    counted(a.unit_banks, "bank"), a.batch));
}

std::string stage_listing(const Report& report) {
  const MappingReport& mapping = report.mapping;
  const mapper::Arrangement& a = mapping.arrangement;
  const auto mib = [&](uint64_t limbs) {
    return static_cast<double>(limbs * mapping.limb_bytes) / 0x1p20;
  };
  constexpr std::string_view columns =
      "{:>6} {:>6} {:>5} {:>6} {:>16} {:>12} {:>14} {:>11} {:>12}\n";
  std::string text =
      fmt::format(columns, "Stage", "Round", a.flows ? "Pool" : "Unit", "Bank", "Operations",
                  "Working MiB", "Constants MiB", "Loaded MiB", "Time");
  size_t slowest = 0;
  const auto seconds = [&](size_t s) {
    return mapping.stage_times_s[s].second - mapping.stage_times_s[s].first;
  };
  for (size_t s = 0; s < a.stages.size(); ++s) {
    const mapper::Stage& stage = a.stages[s];
    const auto size = [&](uint32_t limbs) { return fmt::format("{:.1f}", mib(limbs)); };
    text += fmt::format(columns, s, a.round_of(s), stage.pool, a.pool_of(s).first_bank,
                        fmt::format("{}-{}", stage.first, stage.end - 1), size(stage.working),
                        size(stage.constants), size(stage.loaded), duration(seconds(s)));
    if (seconds(s) > seconds(slowest)) slowest = s;
  }
  if (a.flows) text += pool_listing(a, report.scenario.hardware.clock_mhz);
  text += '\n' + mapping_row(report) + row("In flight", in_flight_text(report)) +
          row("Bottleneck", bottleneck_text(report));
  text += row("Slowest stage", fmt::format("{}, with {} on the compiler's timetable", slowest,
                                           duration(seconds(slowest))));
  text += row(
      "Data memory",
      fmt::format(
          "{:.1f} MiB of constants; a batch loads {:.1f} MiB into a pipeline and spills {:.1f} MiB",
          mib(a.data_limbs), mib(mapping.loaded_limbs), mib(mapping.spilled_limbs)));
  text += row("Interval", interval_text(report));
  std::string use = fmt::format("capacity {:.0f}%", 100 * mapping.capacity_used);
  for (const Resource& resource : report.limits.resources) {
    use += fmt::format(", {} {:.0f}%", resource.name,
                       100 * resource.mean_s / report.steady.interval_s);
  }
  return text + row("Use", use);
}

}  // namespace fhemem::platform
