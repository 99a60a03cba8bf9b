#include <fmt/core.h>

#include "fhemem/studies/html/run_page.hpp"
#include "fhemem/studies/html/text.hpp"

namespace fhemem::html {
namespace {

Chart breakdown(const std::string& name, const cost::Breakdown& parts, const std::string& unit) {
  Bars bars{.title = fmt::format("{}: {} an input", name, quantity(parts.total(), unit)),
            .series = {{"", {}}},
            .axis = {.unit = unit},
            .horizontal = true,
            .width = half_width};
  for (const auto& [category, member] : cost::categories) {
    const double part = parts.*member;
    bars.categories.push_back(spaced(category));
    bars.series[0].values.push_back(part);
    bars.notes.push_back(part > 0 ? quantity(part, unit) + ", " + percent(part / parts.total())
                                  : "0");
  }
  return draw(bars);
}

}  // namespace

void add_costs(Page& page, const platform::Report& report) {
  const cost::Cost cost = platform::cost_of(report);
  page.heading("Time and energy");
  page.paragraph(
      "Many subarrays work at once, so the interval is divided in the proportions of their "
      "busy time. Inter-bank traffic stays within a channel, channel traffic within a stack, and "
      "stack traffic leaves one. The background is refresh, control logic and standby.");
  page.charts({breakdown("Time", cost.time_s, "s"), breakdown("Energy", cost.energy_j, "J")});
  page.facts({{"Not included",
               fmt::format("{} to write an input, {} to read its result, and {} of set-up",
                           quantity(report.time.input_s, "s"), quantity(report.time.output_s, "s"),
                           quantity(report.time.setup_s, "s"))},
              {"EDP", figure(cost.edp_j_s) + " J·s"},
              {"EDAP", figure(cost.edap_j_s_mm2) + " J·s·mm²"}});
}

}  // namespace fhemem::html
