#include "fhemem/platform/report/limits_text.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "fhemem/isa/links.hpp"
#include "fhemem/platform/report/text.hpp"

namespace fhemem::platform {
namespace {

std::string meaning_of(const std::string& cause) {
  static const std::map<std::string, std::string> meanings = {
      {"data", "computing what the next bbop needs"},
      {"set", "waiting for a set of subarrays"},
      {"mdls", "waiting for a bank's vertical links"},
      {"hdl_switches", "waiting for the switches of a subarray group"},
      {"port", "in or waiting for a bank's port"},
      {"queue_order", "ready, but behind a bbop that was not"},
      {"queue_depth", "waiting for room in a queue"},
      {"list", "waiting for a stored list"},
      {"host", "waiting for the host"}};
  const auto link = std::ranges::find(isa::links, cause, &isa::LinkInfo::name);
  return link == isa::links.end() ? meanings.at(cause)
                                  : fmt::format("on or waiting for {}", link->description);
}

// Its name, and its words.
std::pair<std::string_view, std::string_view> describe(InFlightLimit limit) {
  switch (limit) {
    case InFlightLimit::capacity:
      return {"capacity", "the banks have no room for more"};
    case InFlightLimit::planner:
      return {"planner",
              "there is room for more, but the planner chose this batch; see mapping.batch"};
    case InFlightLimit::units:
      return {"units", "each unit works on one input"};
    case InFlightLimit::seats:
      return {"seats", "more would only wait for a seat in the slowest pool"};
    case InFlightLimit::seats_key:
      return {"mapping.seats", "mapping.seats allows no more"};
    case InFlightLimit::batch_key:
      return {"mapping.batch", "mapping.batch allows no more"};
    case InFlightLimit::pipelines_key:
      break;
  }
  return {"mapping.pipelines", "mapping.pipelines allows no more"};
}

}  // namespace

std::vector<PathPart> path_parts(const Measured& measured) {
  std::vector<PathPart> parts;
  for (const auto& [cause, seconds] : measured.critical_path) {
    if (seconds > 0) parts.push_back({cause, meaning_of(cause), seconds});
  }
  std::ranges::sort(parts, {}, [](const PathPart& p) { return std::pair(-p.seconds, p.cause); });
  return parts;
}

std::string path_text(const Measured& measured) {
  std::string text;
  for (const PathPart& part : path_parts(measured)) {
    if (part.seconds < measured.seconds / 200) break;
    text += fmt::format("{}{:.0f}% {}", text.empty() ? "" : ", ",
                        100 * part.seconds / measured.seconds, part.cause);
  }
  return text;
}

std::string_view name(InFlightLimit limit) { return describe(limit).first; }

std::string in_flight_text(const Report& report) {
  const Limits& limits = report.limits;
  return fmt::format("{}, for {} each; {}", counted(limits.in_flight, "input"),
                     duration(limits.in_flight * report.steady.interval_s),
                     describe(limits.in_flight_limit).second);
}

std::string bottleneck_text(const Report& report) {
  const Resource& busiest = report.limits.busiest;
  const double percent = 100 * busiest.busiest_s / report.steady.interval_s;
  const std::string use =
      fmt::format("the busiest resource is {}{}, in use {:.0f}% of the time", busiest.name,
                  busiest.pace == busiest.name ? "" : " at the pace of " + busiest.pace, percent);
  const Limits& limits = report.limits;
  if (limits.saturated) return fmt::format("{}: {}", limits.bottleneck, use);
  if (limits.bottleneck == "latency") return "latency: nothing is full; " + use;
  return fmt::format(
      "{}: with the machine full, {:.0f}% of the critical path waits for room in a queue, and "
      "{:.0f}% for the host",
      limits.bottleneck, 100 * report.steady.queue_share, 100 * report.steady.host_share);
}

std::string io_text(const Report& report) {
  const Steady& steady = report.steady;
  return fmt::format(
      "{} an input, whose {:.3g} MiB cross the host's bus at {:.3g} of its {:g} GB/s",
      duration(steady.interval_with_io_s), steady.io_bytes / 0x1p20,
      steady.io_bytes / steady.io_s / 1e9, report.scenario.host.bus_gb_s);
}

}  // namespace fhemem::platform
