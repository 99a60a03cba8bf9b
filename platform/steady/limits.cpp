#include "fhemem/platform/steady/limits.hpp"

#include "fhemem/models/hbm/timing/demand.hpp"

namespace fhemem::platform {
namespace {

// Of the interval. Refresh, and the rows that open between two packets, take most of the rest.
constexpr double saturation = 0.8;
constexpr double full = 0.9;
// Of the full machine's critical path, spent waiting for bbops to enter a queue.
constexpr double starvation = 0.1;

constexpr std::string_view port_resource = "bank_ports";

class Resources {
 public:
  Resources(const Scenario& scenario, const mapper::Mapping& mapping, const Steady& steady)
      : hardware_(scenario.hardware),
        mapping_(mapping),
        counters_(steady.counters),
        cycle_s_(1e-6 / hardware_.clock_mhz / steady.inputs) {
    const isa::Geometry& geometry = hardware_.geometry;
    const double sets = sets_per_bank(geometry, mapping.shape());
    add_in_banks("adders", cycles("addition") / sets, 1);
    add_in_banks("subarrays", (cycles("compute_busy") + cycles("move_busy")) / sets, 1);
    add_shared_by_commands();

    add_between_banks(port_resource, steady.traffic.ports,
                      geometry.banks() * (hardware_.links.duplex ? 2 : 1));
    for (const isa::LinkInfo& link : isa::links) {
      add_between_banks(link.resource, steady.traffic.links[index_of(link.route)],
                        geometry.channels() * links_per_channel(hardware_.links, link));
    }
    all.push_back({"host", steady.posting_s, steady.posting_s, "host"});
  }

  std::vector<Resource> all;

 private:
  double cycles(const char* name) const { return static_cast<double>(counters_.cycles.at(name)); }

  // So many banks share one. Those that compute are taken to be equally busy.
  void add_in_banks(const std::string& name, double work, uint32_t banks) {
    const mapper::Arrangement& a = mapping_.arrangement();
    const uint32_t computing = (a.compute_banks + banks - 1) / banks * a.pipelines;
    const uint32_t used = std::min(computing, (a.pipeline_banks * a.pipelines + banks - 1) / banks);
    all.push_back(
        {name, work * cycle_s_ * banks / hardware_.geometry.banks(), work * cycle_s_ / used, name});
  }

  // Only under assumptions that make commands share them.
  void add_shared_by_commands() {
    const auto issued = [this](isa::Op op) {
      return static_cast<double>(counters_.commands.at(std::string(isa::name(op))));
    };
    double bus = 0;
    for (size_t op = 0; op < isa::op_count; ++op) {
      bus +=
          issued(static_cast<isa::Op>(op)) * hbm::bus_cycles(hardware_, static_cast<isa::Op>(op));
    }
    const double window = issued(isa::Op::act) *
                          hbm::window_cycles(hardware_, hbm::Timings(hardware_), mapping_.shape());
    if (bus > 0) add_in_banks("command_bus", bus, hbm::banks_on_a_bus(hardware_));
    if (window > 0) add_in_banks("activation_window", window, isa::banks_per_pseudo_channel);
  }

  void add_between_banks(std::string_view name, const std::vector<MachineTraffic::BusyCycles>& each,
                         uint32_t count) {
    const MachineTraffic::BusyCycles& most = busiest(each);
    const isa::Route route = isa::links[std::ranges::max_element(most) - most.begin()].route;
    const std::string_view pace = paced_by_port(hardware_.links, hardware_.clock_mhz, route)
                                      ? port_resource
                                      : info(slowest_link(hardware_.links, route)).resource;
    all.push_back({std::string(name), static_cast<double>(total(each)) * cycle_s_ / count,
                   static_cast<double>(total(most)) * cycle_s_, std::string(pace), true});
  }

  const hbm::Config& hardware_;
  const mapper::Mapping& mapping_;
  const hbm::Counters& counters_;
  double cycle_s_;  // of a batch's work, for each input
};

InFlightLimit in_flight_limit(const mapper::Plan& plan, const mapper::BatchUsage& usage) {
  const mapper::Arrangement& a = plan.arrangement;
  if (plan.options.pipelines == a.pipelines) return InFlightLimit::pipelines_key;
  if (a.streams()) return InFlightLimit::units;
  if (a.flows) return plan.options.seats != 0 ? InFlightLimit::seats_key : InFlightLimit::seats;

  // A further input of the batch would wait between two stages.
  uint64_t waiting = plan.program.output_limbs;
  for (const mapper::Stage& stage : a.stages) {
    waiting = std::max<uint64_t>(waiting, plan.program.steps[stage.first].live.limbs);
  }
  if (usage.peak_limbs + waiting > uint64_t{a.pipeline_banks} * plan.grid.slots()) {
    return InFlightLimit::capacity;
  }
  return plan.options.batch != 0 ? InFlightLimit::batch_key : InFlightLimit::planner;
}

}  // namespace

double sets_per_bank(const isa::Geometry& geometry, isa::LimbShape shape) {
  return 1.0 * geometry.subarrays_per_bank() / shape.subarrays();
}

Limits find_limits(const Scenario& scenario, const mapper::Mapping& mapping, const Steady& steady) {
  const mapper::Arrangement& a = mapping.arrangement();
  Limits limits;
  limits.resources = Resources(scenario, mapping, steady).all;
  limits.lower_bound_s = std::ranges::max(limits.resources, {}, &Resource::mean_s).mean_s;
  limits.busiest = std::ranges::max(limits.resources, {}, &Resource::busiest_s);
  limits.saturated = limits.busiest.busiest_s >= saturation * steady.interval_s;
  // A faster link would gain nothing while a pool is slower still.
  if (a.flows && limits.busiest.between_banks) {
    const double slowest_pool_s = std::ranges::max(a.paces()) * 1e-6 / scenario.hardware.clock_mhz;
    const bool nearly_full = limits.busiest.busiest_s >= full * steady.interval_s;
    limits.saturated &= nearly_full || limits.busiest.busiest_s >= slowest_pool_s;
  }
  limits.bottleneck = limits.saturated ? limits.busiest.pace : "latency";
  if (!limits.saturated && steady.queue_share + steady.host_share >= starvation) {
    limits.bottleneck = steady.queue_share > steady.host_share ? "queues" : "host";
  }
  limits.in_flight = a.pipelines * a.in_flight();
  limits.in_flight_limit = in_flight_limit(mapping.plan(), steady.usage);
  return limits;
}

}  // namespace fhemem::platform
