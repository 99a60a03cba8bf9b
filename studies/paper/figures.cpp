#include "fhemem/studies/paper/figures.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "fhemem/studies/html/text.hpp"
#include "fhemem/studies/paper/bases.hpp"
#include "fhemem/studies/paper/motivation.hpp"

namespace fhemem::paper {
namespace {

using html::Bars;
using html::half_width;
using Totals = View::Totals;

bool any_known(const std::vector<double>& values) {
  return std::ranges::any_of(values, [](double value) { return std::isfinite(value); });
}

void name_series(Bars& bars, const std::vector<std::string>& names) {
  for (const std::string& name : names) bars.series.push_back({name, {}});
}

void add_category(Bars& bars, std::string_view name, const std::vector<double>& values) {
  if (!any_known(values)) return;
  bars.categories.emplace_back(name);
  for (size_t i = 0; i < values.size(); ++i) bars.series.at(i).values.push_back(values[i]);
}

void add(Charts& charts, const Bars& bars) {
  if (!bars.categories.empty()) charts.push_back(html::draw(bars));
}

std::string spaced(std::string_view name) {
  std::string text(name);
  std::ranges::replace(text, '_', ' ');
  return text;
}

void add_gains(Charts& charts, const Results& results, const std::string& title, bool craterlake,
               double (*metric)(const Totals&)) {
  const View view{&results};
  html::HeatMap map{
      .title = title, .column_label = "Aspect ratio and adder width", .scale = {.log = true}};
  std::vector<Config> configs = all_configs();
  std::erase_if(configs, [&](Config c) { return std::isnan(view("bootstrap", c).time_s); });
  for (const Config config : configs) map.columns.push_back(config.name().substr(2));
  const auto add_row = [&](const Workload& w, const char* name, const Totals& reference) {
    std::vector<double> gains;
    for (const Config config : configs) {
      gains.push_back(metric(reference) / metric(view(w.name, config)));
    }
    if (!any_known(gains)) return;
    map.rows.push_back(fmt::format("{} / {}", w.name, name));
    for (const double gain : gains) {
      map.cells.push_back({gain, std::isnan(gain) ? "" : fmt::format("{:.2g}", gain)});
    }
  };
  for (const Workload& w : workloads) {
    w.deep() ? add_row(w, "SHARP", sharp(w)) : add_row(w, "ARx4-4k", view(w.name, arx4));
    if (craterlake) add_row(w, "CraterLake", {w.craterlake_s, missing, missing, missing});
  }
  if (!map.rows.empty()) charts.push_back(html::draw(map));
}

Bars breakdown(std::string title, std::string unit) {
  Bars bars{.title = std::move(title), .axis = {.unit = std::move(unit)}, .stacked = true};
  for (const auto& [name, member] : cost::categories) bars.series.push_back({spaced(name), {}});
  return bars;
}

std::vector<double> parts_of(const cost::Breakdown& parts) {
  std::vector<double> values;
  for (const auto& [name, member] : cost::categories) values.push_back(parts.*member);
  return values;
}

}  // namespace

html::Chart headline_chart(const Results& results) {
  Bars bars{.title = "Speed-up of ARx4-4k over SHARP",
            .axis = {.log = true, .marks = {{1, "SHARP"}}}};
  name_series(
      bars, {"The paper's claim", "Ours", "Ours, strict", "Ours, wide wires", "Ours, unbuildable"});
  for (const Workload& w : workloads) {
    std::vector<double> speedups = {w.over_sharp[1]};
    for (const std::string_view assumptions : {"paper", "strict", "wide", "unbuildable"})
      speedups.push_back(w.sharp_s / View{&results, assumptions}(w.name, arx4).time_s);
    if (w.deep() && (std::isfinite(speedups[1]) || bars.categories.empty()))
      add_category(bars, w.name, speedups);
  }
  return html::draw(bars);
}

Charts ladder_charts(const Results& results) {
  Bars bars{.title = "Time for a bootstrap on each rung",
            .axis = {.unit = "s",
                     .log = true,
                     .marks = {{bootstrap.sharp_s / bootstrap.over_sharp[1], "The paper"}}},
            .horizontal = true};
  name_series(bars, {""});
  for (const Ladder& ladder : ladders()) {
    for (const std::string_view rung : ladder.rungs) {
      const double time_s = View{&results, rung}(bootstrap.name, arx4).time_s;
      add_category(bars, rung, {time_s});
      if (std::isfinite(time_s))
        bars.notes.push_back(html::quantity(time_s, "s") +
                             (ladder.buildable ? "" : ", not buildable"));
    }
  }
  Charts charts;
  add(charts, bars);
  return charts;
}

Charts interval_charts(const Results& results) {
  Charts charts;
  for (const Workload& w : workloads) {
    Bars bars{.title = fmt::format("{}: time for an {}", w.name,
                                   w.name == "helr" ? "iteration" : "input"),
              .axis = {.unit = "s"},
              .width = half_width};
    if (w.deep()) bars.axis.marks.push_back({w.sharp_s, "SHARP"});
    name_series(bars, {"1k adders", "2k", "4k", "8k"});
    for (const int aspect_ratio : doublings) {
      std::vector<double> times;
      for (const int width : doublings) {
        times.push_back(View{&results}(w.name, {aspect_ratio, width}).time_s);
      }
      add_category(bars, fmt::format("ARx{}", aspect_ratio), times);
    }
    add(charts, bars);
  }
  return charts;
}

Charts gain_charts(const Results& results) {
  Charts charts;
  add_gains(charts, results, "Speed-up", true, [](const Totals& t) { return t.time_s; });
  add_gains(charts, results, "Gain in energy", false, [](const Totals& t) { return t.energy_j; });
  add_gains(charts, results, "Gain in EDP", false, [](const Totals& t) { return t.edp(); });
  add_gains(charts, results, "Gain in EDAP", false, [](const Totals& t) { return t.edap(); });
  return charts;
}

Charts breakdown_charts(const Results& results) {
  Charts charts;
  for (const auto& [name, unit, member] :
       {std::tuple{"Time", "s", &Figures::time_s}, {"Energy", "J", &Figures::energy_j}}) {
    Bars by_config = breakdown(fmt::format("{} of a bootstrap", name), unit);
    for (const Config config : all_configs()) {
      add_category(by_config, config.name().substr(2),
                   parts_of(results.of({"bootstrap", config}).*member));
    }
    add(charts, by_config);
    Bars by_workload = breakdown(fmt::format("{} of each workload at ARx4-4k", name), "%");
    by_workload.horizontal = true;
    for (const Workload& w : workloads) {
      const cost::Breakdown parts = results.of({w.name, arx4}).*member;
      constexpr double whole = 1 - 1e-9;  // rounding must not take the axis past 100%
      add_category(by_workload, w.name, parts_of(parts * (whole / parts.total())));
    }
    add(charts, by_workload);
  }
  return charts;
}

Charts ablation_charts(const Results& results) {
  Charts charts;
  for (const auto& [name, member] :
       {std::pair{"time", &Totals::time_s}, {"energy", &Totals::energy_j}}) {
    for (const std::string_view workload : ablated_workloads) {
      Bars bars{.title = fmt::format("{}: {} over FHEmem's", workload, name),
                .axis = {.marks = {{1}}},
                .width = half_width};
      name_series(bars, {"Base0", "Base1", "Base2"});
      for (const Config config : headline_configs) {
        const View view{&results};
        std::vector<double> ratios;
        for (const char* variant : {"base0", "base1", "base2"}) {
          ratios.push_back(view(workload, config, variant).*member /
                           view(workload, config).*member);
        }
        add_category(bars, config.name(), ratios);
      }
      add(charts, bars);
    }
  }
  return charts;
}

Charts design_charts(const Results& results) {
  const View view{&results};
  Charts charts;
  for (const bool edap : {false, true}) {
    Bars bars{.title = fmt::format("bootstrap: {} over FHEmem's", edap ? "EDAP" : "time"),
              .axis = {.log = true, .marks = {{1}}},
              .width = half_width};
    name_series(bars, {"SIMDRAM", "DRISA-logic", "DRISA-add"});
    for (const int aspect_ratio : doublings) {
      const Totals base =
          view("bootstrap", view.lowest_edap(aspect_ratio, "paper-layout"), "paper-layout");
      std::vector<double> ratios;
      for (const std::string_view design : rival_designs) {
        const Totals rival = view("bootstrap", {aspect_ratio, 4}, design);
        ratios.push_back(edap ? rival.edap() / base.edap() : rival.time_s / base.time_s);
      }
      add_category(bars, fmt::format("ARx{}", aspect_ratio), ratios);
    }
    add(charts, bars);
  }
  for (const auto& [title, unit, member] :
       {std::tuple{"32-bit products at ARx8", "B/s", &Measured::products32_bytes_per_s},
        {"Energy of one", "J", &Measured::product32_j}}) {
    Bars bars{.title = title,
              .series = {{"", {}}},
              .axis = {.unit = unit, .log = true},
              .horizontal = true,
              .width = half_width};
    for (const auto& [design, name] : designs) {
      const double value = view.measured(arx8, design).*member;
      add_category(bars, name, {value});
      if (std::isfinite(value)) bars.notes.push_back(html::quantity(value, unit));
    }
    add(charts, bars);
  }
  return charts;
}

Charts area_and_power_charts(const Results& results) {
  Bars area{.title = "Area in mm², with a line at SHARP and its HBM",
            .axis = {.marks = {{sharp_mm2}}}};
  area.stacked = true;
  name_series(area, {"rest of the memory", "sense amplifiers", "HDLs", "NMUs"});
  Bars power{.title = "Power", .axis = {.unit = "W", .marks = {{sharp_w, "SHARP"}}}};
  for (const Workload& w : workloads) power.series.push_back({std::string(w.name), {}});
  for (const Config config : all_configs()) {
    const std::string name = config.name().substr(2);
    std::vector<double> watts;
    for (const Workload& w : workloads) watts.push_back(View{&results}(w.name, config).power_w());
    add_category(power, name, watts);

    const auto parts = results.area_parts(config);
    if (parts.empty()) continue;
    std::vector<double> mm2(area.series.size());
    for (const auto& [part, size] : parts) {
      const std::array<std::string_view, 3> scaled = {"sense_amplifiers", "hdls", "logic"};
      mm2[static_cast<size_t>(std::ranges::find(scaled, part) - scaled.begin() + 1) % 4] += size;
    }
    add_category(area, name, mm2);
  }
  Charts charts;
  add(charts, area);
  add(charts, power);
  return charts;
}

Charts introduction_charts() {
  Bars sets{.title = "Working set of a multiplication, in MiB", .width = half_width};
  name_series(sets, {"one digit", "four digits"});
  for (const int log_n : {15, 16, 17}) {
    add_category(sets, fmt::format("N = 2^{}", log_n),
                 {Multiplication{log_n, 1}.working_set_bytes() / (1 << 20),
                  Multiplication{log_n, 4}.working_set_bytes() / (1 << 20)});
  }
  Bars needs{.title = "Bandwidth that NTT units need at N = 2^17",
             .axis = {.unit = "B/s", .log = true},
             .width = half_width};
  name_series(needs, {"key", "key and an operand", "key and both"});
  for (int units = 1024; units <= 65536; units *= 2) {
    const Multiplication m;
    add_category(needs, fmt::format("{}k", units / 1024),
                 {m.bytes_per_s(units, 0), m.bytes_per_s(units, 1), m.bytes_per_s(units, 2)});
  }
  return {html::draw(sets), html::draw(needs)};
}

}  // namespace fhemem::paper
