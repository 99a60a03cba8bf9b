#include "fhemem/platform/steady/sample.hpp"

#include <cmath>
#include <set>

#include "fhemem/models/hbm/timing/pseudo_channel.hpp"
#include "fhemem/models/hbm/timing/shared_cost.hpp"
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

// What a limb operation roughly costs the simulator, beside one at `fast` fidelity without
// contention.
double effort(const hbm::Config& hardware) {
  const bool contended = hbm::commands_contend(hardware);
  return (hardware.fidelity == hbm::Fidelity::cycle ? 200 : 1) * (contended ? 10 : 1) +
         (contended ? 50 : 0);
}

// The inputs of a pipeline that a few seconds of the simulator's time are enough for. A long
// program gets longer, since it has more stages to cover.
double affordable_inputs(const hbm::Config& hardware, double operations) {
  return std::max(4e6 / operations, std::clamp(2e7 / operations, 1.0, 6.0)) / effort(hardware);
}

// The same at `cycle` fidelity, where a long bbop has many commands.
double affordable_by_commands(const mapper::Plan& plan) {
  const auto cycles =
      static_cast<int64_t>(plan.program.limb_operations()) * plan.costs.product +
      static_cast<int64_t>(plan.program.sum(&mapper::Step::transforms)) * plan.costs.transform;
  return 2e8 / static_cast<double>(cycles);
}

// A window starts with no queue at any link, so a short one is a little too fast. Inputs that flow
// are therefore followed until each has gone round four to eight times, if that is affordable.
double worth_of(const Scenario& scenario, const mapper::Mapping& mapping) {
  const mapper::Arrangement& a = mapping.arrangement();
  if (scenario.simulated_inputs != 0) return 1.0 * scenario.simulated_inputs / a.pipelines;
  const auto operations = static_cast<double>(mapping.plan().program.limb_operations());
  const double two_rounds = 2.0 * a.in_flight();
  // No window is as short as a few bbops, or has only a few of them.
  const double shortest_cycles = 200.0 * static_cast<double>(mapping.plan().costs.transform);
  const double least = std::max(shortest_cycles / a.estimated_interval_cycles / a.pipelines,
                                std::min(two_rounds, 2e5 / operations));
  const double enough = std::clamp(5e5 / operations, 2 * two_rounds, 4 * two_rounds);
  const double wanted =
      std::max(least, std::min(enough, affordable_inputs(scenario.hardware, operations)));
  if (scenario.hardware.fidelity == hbm::Fidelity::fast) return wanted;
  return std::min(wanted, std::max(two_rounds, affordable_by_commands(mapping.plan())));
}

// Whether simulating every pipeline would take more than a few minutes.
bool too_long_whole(const Scenario& scenario, const mapper::Mapping& mapping) {
  constexpr double most = 5e8;
  const mapper::Arrangement& a = mapping.arrangement();
  const double inputs = a.flows ? worth_of(scenario, mapping) : a.streams() ? 1 : a.batch;
  const double operations = static_cast<double>(mapping.plan().program.limb_operations()) * inputs;
  const double batches = a.flows || outlasts_queue(operations, scenario.hardware) ? 1 : 7;
  return effort(scenario.hardware) * operations * batches * a.pipelines > most;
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
                        hbm::banks_on_a_bus(scenario.hardware) == isa::banks_per_pseudo_channel &&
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

bool outlasts_queue(double operations, const hbm::Config& hardware) {
  return operations >= long_batch * hardware.queue_depth;
}

Sample choose_sample(const Scenario& scenario, const mapper::Mapping& mapping) {
  const mapper::Arrangement& a = mapping.arrangement();
  Sample sample = choose_pipelines(scenario, mapping);
  if (sample.pipelines.size() == a.pipelines) sample = {Kind::whole, std::move(sample.pipelines)};
  if (a.flows) sample.worth = worth_of(scenario, mapping);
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
