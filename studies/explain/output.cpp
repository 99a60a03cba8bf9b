#include <fmt/format.h>

#include <boost/json/value.hpp>

#include "fhemem/platform/report/json_text.hpp"
#include "fhemem/platform/report/text.hpp"
#include "fhemem/studies/explain/explain.hpp"

namespace fhemem::explain {
namespace {

namespace json = boost::json;
using platform::array_of;

std::string word(const Row& row, std::string_view name) {
  return find(row.run.figures, name)->value;
}

double gain(const Explanation& explanation, const Row& row) {
  return explanation.given.figure("time.interval_s") / row.figure("time.interval_s");
}

json::object object_of(const Explanation& explanation, const Row& row) {
  return {{"what", row.change.what},
          {"set", array_of(row.change.set())},
          {"gain", gain(explanation, row)},
          {"interval_s", row.figure("time.interval_s")},
          {"interval_with_io_s", row.figure("time.interval_with_io_s")},
          {"latency_s", row.figure("time.latency_s")},
          {"energy_j", row.figure("energy.total_j")},
          {"area_mm2", row.figure("area_mm2")},
          {"area_is_complete", row.change.has_area},
          {"sample", word(row, "mapping.sample")},
          {"bottleneck", word(row, "mapping.bottleneck")}};
}

}  // namespace

std::string to_json(const Explanation& explanation) {
  json::array changes;
  for (const Row& row : explanation.changes) changes.push_back(object_of(explanation, row));
  json::array left_out;
  for (const auto& [change, reason] : explanation.left_out) {
    left_out.push_back(
        json::object{{"what", change.what}, {"set", array_of(change.set())}, {"reason", reason}});
  }
  return platform::json_text(json::object{{"format", format},
                                          {"version", FHEMEM_VERSION},
                                          {"warnings", array_of(explanation.warnings)},
                                          {"given", object_of(explanation, explanation.given)},
                                          {"changes", std::move(changes)},
                                          {"left_out", std::move(left_out)}});
}

std::string summary(const Explanation& explanation) {
  using platform::duration;
  constexpr std::string_view columns = "{:<32}{:>6}{:>13}{:>13}{:>13}{:>11}{:<2} {}";
  const auto line = [&](const Row& row) {
    std::string text = fmt::format(
        columns, row.change.what, fmt::format("{:.2f}", gain(explanation, row)),
        duration(row.figure("time.interval_s")), duration(row.figure("time.interval_with_io_s")),
        duration(row.figure("time.latency_s")), fmt::format("{:.1f} mm2", row.figure("area_mm2")),
        row.change.has_area ? "" : "+", fmt::join(row.change.set(), " "));
    text.erase(text.find_last_not_of(' ') + 1);
    return text + '\n';
  };
  std::string text =
      fmt::format(columns, "Doubled", "Gain", "Interval", "With IO", "Latency", "Area", "", "Keys");
  text += '\n' + line(explanation.given);
  for (const Row& row : explanation.changes) text += line(row);
  text +=
      "\nEach row is a simulated run. + marks a change of which the model does not know all the "
      "area.\n";
  for (const auto& [change, reason] : explanation.left_out) {
    text += fmt::format("Left out: {} ({})\n", change.what, reason);
  }
  return text;
}

}  // namespace fhemem::explain
