#include "fhemem/studies/html/run_page.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "fhemem/platform/report/text.hpp"
#include "fhemem/platform/scenario/builtin.hpp"
#include "fhemem/platform/scenario/keys.hpp"
#include "fhemem/studies/html/text.hpp"

namespace fhemem::html {
namespace {

using platform::word;

// That of a built-in scenario gives parameters, which --set may have changed.
bool has_own_description(const platform::Scenario& scenario) {
  return !scenario.description.empty() &&
         std::ranges::none_of(platform::builtin_scenarios(),
                              [&](const platform::BuiltinScenario& builtin) {
                                return builtin.text.find("description = " +
                                                         platform::to_toml(scenario.description)) !=
                                       std::string_view::npos;
                              });
}

std::vector<Tile> headlines(const platform::Report& report) {
  using enum Tile::Tone;
  const cost::Cost cost = platform::cost_of(report);
  Tile check{"Check", "none", "no data was carried"};
  if (!report.check.outcomes.empty()) {
    const bool failed = report.check.failed();
    check = {"Check", failed ? "FAIL" : "pass",
             "largest error " + figure(report.check.max_abs_error()), failed ? bad : good};
  }
  return {check,
          {"Interval", quantity(report.steady.interval_s, "s"), "an input, with the machine full"},
          {"Latency", quantity(report.alone.seconds, "s"), "one input alone"},
          {"Energy", quantity(cost.energy_j.total(), "J"), "an input"},
          {"Power", quantity(cost.power_w, "W"),
           figure(cost.power_density_w_per_cm2) + " W/cm² a layer" +
               (cost.within_thermal_limit ? "" : ", above the limit"),
           cost.within_thermal_limit ? plain : bad},
          {"Area", figure(cost.area_mm2) + " mm²", "all stacks"}};
}

std::vector<Row> settings(const platform::Report& report) {
  const platform::Scenario& scenario = report.scenario;
  const hbm::Config& hardware = scenario.hardware;
  const isa::Geometry& geometry = hardware.geometry;
  std::vector<Row> rows = {
      {"Parameters", platform::parameters_text(report)},
      {"Hardware",
       fmt::format("ARx{}-{}k, {} banks, {:g} GiB{}", geometry.aspect_ratio,
                   geometry.adders_per_nmu(), geometry.banks(),
                   static_cast<double>(geometry.bytes()) / 0x1p30, platform::departures(hardware))},
      {"Assumptions", platform::assumptions_text(scenario)},
      {"Fidelity",
       word(scenario, "fidelity") + (hardware.data ? ", with data" : ", without data")}};
  if (hardware.pim != hbm::Pim::fhemem) {
    rows.push_back({"PIM", word(scenario, "hardware.pim") +
                               ": a cost model; its arithmetic is priced, and not simulated"});
  }
  if (hardware.fault != hbm::Fault::none) {
    rows.push_back({"Fault", "a stuck bit in every " + word(scenario, "hardware.fault")});
  }
  for (const std::string& note : report.notes) rows.push_back({"Note", note});
  return rows;
}

void add_counts(Page& page, std::string_view title, const std::map<std::string, uint64_t>& counts) {
  std::vector<Row> rows;
  for (const auto& [name, count] : counts) {
    if (count > 0) rows.push_back({name, platform::grouped(count)});
  }
  page.begin_fold(title);
  page.table({"Kind", "Count"}, rows);
  page.end_fold();
}

void add_details(Page& page, const platform::Report& report) {
  page.heading("Details");
  add_counts(page, "FHE operations of one input", report.ops);
  add_counts(page, "Bbops", report.alone.counters.bbops);
  add_counts(page, "Commands", report.alone.counters.commands);
  platform::Scenario scenario = report.scenario;
  std::vector<Row> rows;
  for (const platform::Key& key : platform::keys(scenario)) {
    rows.push_back({key.name, platform::to_toml(key.value) + ' ' + key.unit, key.description});
  }
  page.begin_fold("The scenario, with every key");
  page.table({"Key", "Value", "Meaning"}, rows, 3);
  page.end_fold();
  page.paragraph(fmt::format("Made by fhemem {} in {}, with {} MiB.", FHEMEM_VERSION,
                             quantity(report.host.wall_s, "s"), report.host.peak_rss_bytes >> 20));
}

}  // namespace

std::string spaced(std::string_view name) {
  if (name == "read_write") return "read/write";
  if (name == "inter_bank") return "inter-bank";
  if (name == "mdls") return "MDLs";
  if (name == "hdl_switches") return "HDL switches";
  if (name == "channel_io") return "channel IO";
  std::string text(name);
  std::ranges::replace(text, '_', ' ');
  return text;
}

std::string run_page(const platform::Report& report) {
  const platform::Scenario& scenario = report.scenario;
  const isa::Geometry& geometry = scenario.hardware.geometry;
  const bool baseline = scenario.hardware.pim != hbm::Pim::fhemem;
  Page page(
      fmt::format("{} on {} ARx{}-{}k", scenario.workload.name,
                  baseline ? "a cost model of " + word(scenario, "hardware.pim") + ',' : "FHEmem",
                  geometry.aspect_ratio, geometry.adders_per_nmu()));
  page.paragraph(workloads::find(scenario.workload.name).description);
  if (has_own_description(scenario)) page.paragraph(scenario.description);
  page.tiles(headlines(report));
  add_limits(page, report);
  page.heading("The run");
  page.facts(settings(report));
  add_result(page, report.check);
  add_costs(page, report);
  add_mapping(page, report);
  add_details(page, report);
  return page.html();
}

}  // namespace fhemem::html
