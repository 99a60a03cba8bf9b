#include <fmt/core.h>

#include <algorithm>

#include "fhemem/platform/report/text.hpp"
#include "fhemem/studies/html/run_page.hpp"
#include "fhemem/studies/html/text.hpp"

namespace fhemem::html {
namespace {

std::vector<std::string> numbered(size_t first, size_t count, std::string_view noun = "") {
  std::vector<std::string> names;
  for (size_t i = first; i < first + count; ++i) names.push_back(fmt::format("{}{}", noun, i));
  return names;
}

Chart utilisation(const platform::Report& report) {
  Bars bars{.title = "Mean use of each resource with the machine full",
            .series = {{"", {}}},
            .axis = {.unit = "%", .include = {1}},
            .horizontal = true};
  const auto add = [&](std::string_view name, double share) {
    bars.categories.push_back(spaced(name));
    bars.series[0].values.push_back(share);
    bars.notes.push_back(percent(share));
  };
  for (const platform::Resource& resource : report.limits.resources) {
    add(resource.name, resource.mean_s / report.steady.interval_s);
  }
  add("capacity", report.mapping.capacity_used);
  return draw(bars);
}

Chart cpu_time(const platform::Report& report) {
  const host::TimeSpent& cpu = report.steady.cpu;
  const double whole = report.steady.interval_s;
  Bars bars{.title = "The host CPU's time with the machine full",
            .series = {{"", {}}},
            .axis = {.unit = "%", .include = {1}},
            .horizontal = true};
  for (const auto& [name, part] : host::uses) {
    bars.categories.push_back(spaced(name));
    bars.series[0].values.push_back(cpu.*part / whole);
    bars.notes.push_back(percent(cpu.*part / whole));
  }
  return draw(bars);
}

Chart bank_map(const platform::Report& report, uint32_t stack) {
  const platform::MappingReport& mapping = report.mapping;
  const uint32_t channels = report.scenario.hardware.geometry.channels_per_stack;
  HeatMap map{.title = fmt::format("Stack {}", stack),
              .rows = numbered(size_t{stack} * channels, channels),
              .columns = numbered(0, isa::banks_per_channel),
              .row_label = "channel",
              .column_label = "bank of the channel",
              .kinds = {"compute", "spill", "data"},
              .blank = "idle",
              .width = half_width};
  const uint32_t banks = channels * isa::banks_per_channel;
  for (uint32_t bank = stack * banks; bank < (stack + 1) * banks; ++bank) {
    const std::string& role = mapping.bank_roles.at(bank);
    const auto kind = std::ranges::find(map.kinds, role);
    Cell cell{.value = kind == map.kinds.end() ? -1 : static_cast<double>(kind - map.kinds.begin()),
              .tip = fmt::format("Bank {}: {}", bank, role)};
    if (const int pipeline = mapping.bank_pipelines.at(bank); pipeline >= 0) {
      const bool begins =
          bank % isa::banks_per_channel == 0 || mapping.bank_pipelines[bank - 1] != pipeline;
      if (begins) cell.text = std::to_string(pipeline);
      cell.tip += fmt::format(", pipeline {}", pipeline);
    }
    map.cells.push_back(std::move(cell));
  }
  return draw(map);
}

Chart timeline(const platform::MappingReport& mapping) {
  constexpr size_t most_colours = 8;
  const mapper::Arrangement& a = mapping.arrangement;
  Gantt gantt{
      .title = "The stages of one input",
      .rows = numbered(0, static_cast<uint32_t>(a.pools.size()), a.flows ? "pool " : "unit "),
      .axis = {.unit = "s"}};
  const bool few = a.rounds() <= most_colours;
  if (!few) gantt.kinds = {"even rounds", "odd rounds"};
  if (few && a.rounds() > 1) gantt.kinds = numbered(0, a.rounds(), "round ");
  for (size_t s = 0; s < a.stages.size(); ++s) {
    const mapper::Stage& stage = a.stages[s];
    const auto [start, end] = mapping.stage_times_s.at(s);
    const auto bytes = [&](uint64_t limbs) {
      return quantity(static_cast<double>(limbs * mapping.limb_bytes), "B");
    };
    const size_t round = a.round_of(s);
    gantt.spans.push_back(
        {stage.pool, start, end, few ? round : round % 2, std::to_string(s),
         fmt::format("Stage {}, round {}: {}; {} of values, {} of constants", s, round,
                     quantity(end - start, "s"), bytes(stage.working), bytes(stage.constants))});
  }
  return draw(gantt);
}

}  // namespace

void add_mapping(Page& page, const platform::Report& report) {
  const platform::MappingReport& mapping = report.mapping;
  const mapper::Arrangement& a = mapping.arrangement;
  page.heading("Use of the machine");
  page.paragraph(fmt::format(
      "The {} strategy runs {} of {} in {}, with {} in each. No schedule of these "
      "bbops could take "
      "less than {} an input, and the interval is {} times that.",
      a.strategy, platform::counted(a.pipelines, "pipeline"), platform::counted(a.units, "unit"),
      platform::counted(a.compute_banks, "bank"), platform::counted(a.in_flight(), "input"),
      quantity(report.limits.lower_bound_s, "s"),
      figure(report.steady.interval_s / report.limits.lower_bound_s)));
  page.charts({utilisation(report), cpu_time(report)});

  page.heading("Banks");
  page.paragraph(
      "Each cell is a bank. A number marks where that pipeline's banks begin in a channel. Spill "
      "banks hold the values that do not fit where they are computed, and data banks the constants "
      "that the stages load.");
  std::vector<Chart> maps;
  for (uint32_t stack = 0; stack < report.scenario.hardware.geometry.stacks; ++stack) {
    maps.push_back(bank_map(report, stack));
  }
  page.charts(maps);

  page.heading("Pipeline");
  page.paragraph(fmt::format(
      "The program is cut into {}, which a pipeline runs in {}. These times are those of the "
      "compiler's timetable; the simulated latency is {}.",
      platform::counted(a.stages.size(), "stage"), platform::counted(a.rounds(), "round"),
      quantity(report.alone.seconds, "s")));
  page.charts({timeline(mapping)});
}

}  // namespace fhemem::html
