#include "fhemem/platform/steady/sample.hpp"

#include <cmath>
#include <set>

#include "fhemem/sw/mapper/placement/fanout.hpp"

namespace fhemem::platform {
namespace {

using Kind = Sample::Kind;
using Pipelines = std::vector<uint32_t>;

// One of each kind among the groups of so many pipelines. Groups differ only where the edge of a
// stack cuts through them. A last group with fewer pipelines holds up none of the full ones.
Pipelines one_of_each_kind(const mapper::Mapping& mapping, uint32_t group) {
  const mapper::Arrangement& a = mapping.arrangement();
  const uint32_t stack_banks = mapping.geometry().banks() / mapping.geometry().stacks;
  std::set<uint32_t> cuts;
  Pipelines chosen;
  for (uint32_t first = 0; first < a.pipelines; first += group) {
    const uint32_t end = std::min(first + group, a.pipelines);
    const uint32_t to_edge = stack_banks - first * a.pipeline_banks % stack_banks;
    if (!cuts.insert(to_edge < (end - first) * a.pipeline_banks ? to_edge : 0).second) continue;
    for (uint32_t pipeline = first; pipeline < end; ++pipeline) chosen.push_back(pipeline);
  }
  return chosen;
}

// Whether simulating every pipeline would take more than a few minutes. The figures are rough costs
// of the simulator, in limb operations at `fast` fidelity without contention.
bool too_long_whole(const Scenario& scenario, const mapper::Mapping& mapping) {
  constexpr double most = 5e8;
  const hbm::Config& hardware = scenario.hardware;
  const bool contended =
      hardware.shared_command_bus || hardware.activation_limit != hbm::ActivationLimit::exempt;
  const double each = (hardware.fidelity == hbm::Fidelity::cycle ? 200 : 1) * (contended ? 10 : 1) +
                      (contended ? 50 : 0);
  const mapper::Arrangement& a = mapping.arrangement();
  const double operations =
      static_cast<double>(mapping.plan().program.limb_operations()) * (a.streams() ? 1 : a.batch);
  const double batches = outlasts_queue(operations, hardware) ? 1 : 7;
  return each * operations * batches * a.pipelines > most;
}

Sample choose_pipelines(const Scenario& scenario, const mapper::Mapping& mapping) {
  const mapper::Arrangement& a = mapping.arrangement();
  const uint32_t island = a.island();
  // Rings share the bus in bursts, which come at different times for different channels.
  const bool independent = !a.relays() && scenario.host.submission != host::Submission::ring;
  if (const uint32_t asked = scenario.simulated_pipelines; asked != 0) {
    const bool proven =
        independent && asked % island == 0 && one_of_each_kind(mapping, island).back() < asked;
    return {proven ? Kind::symmetric : Kind::estimate,
            mapper::first_pipelines(std::min(asked, a.pipelines))};
  }
  if (independent) {
    const uint32_t half = a.pipelines_in(isa::banks_per_pseudo_channel);
    const bool halves = a.pipeline_banks <= isa::banks_per_pseudo_channel &&
                        a.pipelines >= island && !scenario.replay &&
                        scenario.hardware.queue_depth % 2 == 0;
    return {.kind = Kind::symmetric,
            .pipelines = one_of_each_kind(mapping, halves ? half : island),
            .queue_sharers = halves ? 2U : 1U};
  }
  // A pipeline in the middle must both take constants in and pass them on.
  const uint32_t few = std::min(std::max(island + 1, 3U), a.pipelines);
  return {Kind::estimate,
          mapper::first_pipelines(too_long_whole(scenario, mapping) ? few : a.pipelines)};
}

}  // namespace

std::string_view name(Kind kind) {
  return kind == Kind::whole ? "whole" : kind == Kind::symmetric ? "symmetric" : "estimate";
}

double issue_ns(const host::Config& host) {
  return host.submission == host::Submission::ring ? host.ring_write_ns : host.bbop_issue_ns;
}

double post_ns(const host::Config& host) {
  const double bus_ns = isa::bbop_bytes / host.bus_gb_s;
  const double own_ns = std::max(issue_ns(host), bus_ns);
  if (host.submission == host::Submission::ring) return own_ns;
  return std::max(own_ns, (issue_ns(host) + bus_ns + host.bus_latency_ns) / host.posted_writes);
}

bool outlasts_queue(double operations, const hbm::Config& hardware) {
  return operations >= long_batch * hardware.queue_depth;
}

Sample choose_sample(const Scenario& scenario, const mapper::Mapping& mapping) {
  const mapper::Arrangement& a = mapping.arrangement();
  Sample sample = choose_pipelines(scenario, mapping);
  if (sample.pipelines.size() == a.pipelines) return {Kind::whole, std::move(sample.pipelines)};
  sample.weight = static_cast<double>(a.pipelines) / static_cast<double>(sample.pipelines.size());
  return sample;
}

Scenario Sample::machine(Scenario scenario) const {
  hbm::Config& hardware = scenario.hardware;
  host::Config& host = scenario.host;
  hardware.data = false;
  hardware.fault = hbm::Fault::none;
  hardware.command_log = nullptr;
  hardware.timeline = host.timeline = nullptr;
  if (kind == Kind::whole) return scenario;

  hardware.queue_depth /= queue_sharers;
  host.bbop_issue_ns = host.ring_write_ns = weight * post_ns(host);
  // That time includes the wait for the bus, so there must be enough writes not to wait again.
  const double crossing_ns = isa::bbop_bytes / host.bus_gb_s + host.bus_latency_ns;
  host.posted_writes = static_cast<uint32_t>(
      std::ceil(std::max(host.posted_writes / weight, 1 + crossing_ns / host.bbop_issue_ns)));
  return scenario;
}

}  // namespace fhemem::platform
