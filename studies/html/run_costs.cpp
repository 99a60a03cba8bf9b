#include <fmt/core.h>

#include "fhemem/studies/html/run_page.hpp"
#include "fhemem/studies/html/text.hpp"

namespace fhemem::html {
namespace {

Chart breakdown(const std::string& title, const cost::Breakdown& parts, const std::string& unit) {
  Parts named;
  for (const auto& [category, member] : cost::categories)
    named.emplace_back(category, parts.*member);
  return parts_chart(title, named, unit, half_width);
}

}  // namespace

Chart parts_chart(const std::string& title, const Parts& parts, const std::string& unit,
                  double width) {
  double total = 0;
  for (const auto& [name, part] : parts) total += part;
  Bars bars{.title = fmt::format("{}: {} an input", title, quantity(total, unit)),
            .series = {{"", {}}},
            .axis = {.unit = unit},
            .horizontal = true,
            .width = width};
  for (const auto& [name, part] : parts) {
    bars.categories.push_back(spaced(name));
    bars.series[0].values.push_back(part);
    bars.notes.push_back(part > 0 ? quantity(part, unit) + ", " + percent(part / total) : "0");
  }
  return draw(bars);
}

void add_costs(Page& page, const platform::Report& report) {
  const cost::Cost cost = platform::cost_of(report);
  page.heading("Time and energy");
  page.paragraph(
      "The time is that of the mean subarray set, which waits for as long as it does no work. "
      "Inter-bank traffic stays within a channel, channel traffic within a stack, and stack "
      "traffic "
      "leaves one. The background is refresh, control logic and standby.");
  page.charts({parts_chart("Time", platform::time_breakdown(report), "s", half_width),
               breakdown("Energy", cost.energy_j, "J")});
  page.facts({{"Not included",
               fmt::format("{} to write an input, {} to read its result, and {} of set-up",
                           quantity(report.time.input_s, "s"), quantity(report.time.output_s, "s"),
                           quantity(report.time.setup_s, "s"))},
              {"EDP", figure(cost.edp_j_s) + " J·s"},
              {"EDAP", figure(cost.edap_j_s_mm2) + " J·s·mm²"}});
}

}  // namespace fhemem::html
