#include <fmt/core.h>

#include <algorithm>

#include "fhemem/platform/report/report.hpp"
#include "fhemem/platform/report/text.hpp"

namespace fhemem::platform {

Stalls stalls(const Scenario& scenario, const hbm::Counters& counters, const host::TimeSpent& cpu,
              double inputs) {
  const auto per_input = [&](const hbm::Counters::Map& map, const char* name) {
    return map.contains(name) ? static_cast<double>(map.at(name)) / inputs : 0;
  };
  return {.cpu = cpu,
          .late_bbops = late_share(counters),
          .queue_empty_s =
              per_input(counters.cycles, "queue_empty") / (scenario.hardware.clock_mhz * 1e6),
          // While it evaluates, only lists cross the channel IO as ordinary accesses.
          .list_bytes = per_input(counters.activity, "host_bits") / 8};
}

Stalls stalls_alone(const Report& report) {
  return stalls(report.scenario, report.alone.counters, report.alone.cpu);
}

Stalls stalls_when_full(const Report& report) {
  return stalls(report.scenario, report.steady.counters, report.steady.cpu, report.steady.inputs);
}

std::string interface_rows(const Report& report) {
  const Scenario& scenario = report.scenario;
  const Stalls shown = stalls_when_full(report);
  const double whole = report.steady.interval_s;
  auto parts = host::uses;
  std::ranges::sort(parts, {},
                    [&](const auto& p) { return std::pair(-(shown.cpu.*p.second), p.first); });
  std::string shares;
  for (const auto& [name, part] : parts) {
    if (!(shown.cpu.*part >= whole / 200)) break;
    shares += fmt::format("{}{:.0f}% {}", shares.empty() ? "" : ", ", 100 * shown.cpu.*part / whole,
                          name);
  }
  std::ranges::replace(shares, '_', ' ');
  const bool ring = scenario.host.submission == host::Submission::ring;
  const bool polls = scenario.host.completion == host::Completion::poll;
  return row("Interface",
             fmt::format("{}{}, {}, queues of {}; {:.1f}% of bbops came late",
                         scenario.replay ? "replay, " : "", ring ? "DMA rings" : "register writes",
                         polls ? "polling" : "interrupts", grouped(scenario.hardware.queue_depth),
                         100 * shown.late_bbops)) +
         row("", "the CPU's time when full: " + shares);
}

}  // namespace fhemem::platform
