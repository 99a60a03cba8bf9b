#include "fhemem/platform/report/limits_text.hpp"
#include "fhemem/studies/html/run_page.hpp"
#include "fhemem/studies/html/text.hpp"

namespace fhemem::html {

void add_limits(Page& page, const platform::Report& report) {
  page.heading("What limits it");
  page.paragraph(
      "The critical path is the chain of bbops, each waiting for the one before, that decides when "
      "one input ends. The interval is an input's time in the full machine, over the inputs in "
      "flight.");
  const std::vector<platform::PathPart> path = platform::path_parts(report.alone);
  Parts parts;
  std::vector<Row> meanings;
  for (const platform::PathPart& part : path) {
    parts.emplace_back(part.cause, part.seconds);
    meanings.push_back(
        {spaced(part.cause), part.meaning, percent(part.seconds / report.alone.seconds)});
  }
  page.charts({parts_chart("Critical path", parts, "s", full_width)});
  page.begin_fold("What these causes mean");
  page.table({"Cause", "The chain was", "Share"}, meanings, 2);
  page.end_fold();
  std::vector<Row> rows = {{"In flight", platform::in_flight_text(report)},
                           {"Bottleneck", platform::bottleneck_text(report)},
                           {"With host IO", platform::io_text(report)}};
  for (const std::string& warning : report.warnings) rows.push_back({"Warning", warning});
  page.facts(rows);
}

}  // namespace fhemem::html
