#include "fhemem/studies/explain/changes.hpp"

#include <algorithm>

#include "fhemem/models/interconnect/link.hpp"
#include "fhemem/platform/cost/routes.hpp"
#include "fhemem/platform/scenario/keys.hpp"

namespace fhemem::explain {
namespace {

using platform::Scenario;
using platform::Value;

constexpr const char* port_key = "hardware.links.port_bits";

class Changes {
 public:
  explicit Changes(const Scenario& scenario) : scenario_(scenario) {}

  // Doubles each key, or halves it if it is a time.
  void add(std::string what, const std::vector<std::string>& keys, bool has_area) {
    Change change{std::move(what), {}, has_area};
    for (const std::string& key : keys) {
      const Value value = platform::value_of(scenario_, key);
      if (const auto* count = std::get_if<int64_t>(&value)) {
        change.settings.emplace_back(key, 2 * *count);
      } else if (const double real = std::get<double>(value); real != 0) {
        change.settings.emplace_back(key, real * (key.ends_with("_ns") ? 0.5 : 2));
      }
    }
    const auto same = [&](const Change& other) { return other.settings == change.settings; };
    if (!change.settings.empty() && std::ranges::none_of(all, same))
      all.push_back(std::move(change));
  }

  std::vector<Change> all;

 private:
  const Scenario& scenario_;
};

// Each link alone, then with the parts of its route that would cap it, and then all together.
void add_links(const hbm::Config& hardware, Changes& changes) {
  const isa::LinkConfig& rates = hardware.links;
  const isa::LinkInfo& io = info(isa::Route::channel_io);
  changes.add("bank port", {port_key}, true);
  std::vector<std::string> every = {port_key};
  bool all_have_area = true;
  for (const isa::LinkInfo& link : isa::links) {
    if (link.route == isa::Route::chain && !rates.bank_chain) continue;
    if (link.route == isa::Route::stack_link && hardware.geometry.stacks == 1) continue;
    std::string what(link.name);
    std::vector<std::string> keys = {platform::rate_key(link)};
    every.push_back(keys[0]);
    const bool has_area = cost::route_costs[index_of(link.route)].has_area;
    all_have_area &= has_area;
    changes.add(what, keys, has_area);
    const double twice = 2 * gb_s(rates, link.route);
    const interconnect::SlowerParts capped_by =
        interconnect::caps(rates, hardware.clock_mhz, link, twice);
    if (capped_by.channel_io) {
      keys.push_back(platform::rate_key(io));
      what += ", " + std::string(io.name);
    }
    if (capped_by.port) {
      keys.emplace_back(port_key);
      what += " and port";
    }
    changes.add(what, keys, has_area);
  }
  changes.add("all links and port", every, all_have_area);
}

}  // namespace

std::vector<std::string> Change::set() const {
  std::vector<std::string> texts;
  for (const auto& [key, value] : settings) texts.push_back(key + '=' + platform::to_toml(value));
  return texts;
}

std::vector<Change> doublings(const Scenario& scenario) {
  const hbm::Config& hardware = scenario.hardware;
  Changes changes(scenario);
  changes.add("stacks", {"hardware.stacks"}, true);
  changes.add("subarrays", {"hardware.aspect_ratio"}, true);
  if (hardware.pim == hbm::Pim::fhemem) changes.add("adders", {"hardware.adder_width"}, true);
  changes.add("bank capacity", {"hardware.bank_mib"}, true);
  changes.add("MDLs", {"hardware.links.mdl_bits"}, true);
  changes.add("clock", {"hardware.clock_mhz"}, false);
  add_links(hardware, changes);
  if (hardware.activation_limit != hbm::ActivationLimit::exempt) {
    changes.add("activation window", {"hardware.dram.rrd_ns", "hardware.dram.faw_ns"}, false);
  }
  if (hardware.shared_command_bus) {
    changes.all.push_back(
        {"command bus, unshared", {{"hardware.shared_command_bus", false}}, false});
  }
  if (hardware.burst_rules) changes.add("bursts", {"hardware.dram.ccd_long_ns"}, false);
  changes.add("queues", {"hardware.queue_depth"}, false);
  // The host is no part of the area.
  const bool ring = scenario.host.submission == host::Submission::ring;
  changes.add("host CPU", {ring ? "host.ring_write_ns" : "host.bbop_issue_ns"}, true);
  if (ring) changes.add("rings", {"host.ring_entries", "host.ring_batch"}, true);
  changes.add("host bus", {"host.bus_gb_s", "host.posted_writes"}, true);
  changes.add("DMA lanes", {"host.dma_lanes"}, true);
  return std::move(changes.all);
}

}  // namespace fhemem::explain
