#include "fhemem/studies/explain/explain.hpp"

#include <algorithm>

#include "fhemem/platform/scenario/resolve.hpp"
#include "fhemem/support/error.hpp"

namespace fhemem::explain {
namespace {

sweep::Point point(const std::string& scenario, platform::Assignments overrides,
                   const Change& change) {
  std::vector<std::string> texts = change.set();
  // Neither changes a time, and a fault needs data.
  texts.insert(texts.end(), {"data=false", "hardware.fault=none"});
  for (const std::string& text : texts)
    overrides.push_back(platform::parse_override(text, "doubled"));
  return {platform::load_scenario(scenario, overrides), {{"change", change.what}}};
}

}  // namespace

Explanation explain(const std::string& scenario, const platform::Assignments& overrides,
                    const sweep::Options& options) {
  Explanation result;
  std::vector<Change> tried = {{"as given", {}}};
  std::vector<sweep::Point> points = {point(scenario, overrides, tried[0])};
  for (Change& change : doublings(points[0].scenario)) {
    try {
      points.push_back(point(scenario, overrides, change));
      tried.push_back(std::move(change));
    } catch (const InputError& error) {
      result.left_out.emplace_back(std::move(change), error.what());
    }
  }

  std::vector<sweep::Result> runs = sweep::run(points, options);
  if (runs[0].status == sweep::Status::bad_input) throw InputError(runs[0].message);
  if (runs[0].status != sweep::Status::done) throw PlatformError(runs[0].message);
  result.warnings = runs[0].warnings();
  result.given = {tried[0], runs[0]};
  for (size_t i = 1; i < runs.size(); ++i) {
    if (runs[i].status == sweep::Status::done) {
      result.changes.push_back({tried[i], runs[i]});
    } else {
      result.left_out.emplace_back(tried[i], runs[i].message);
    }
  }
  std::ranges::sort(result.changes, {}, [](const Row& row) {
    return std::tuple(row.figure("time.interval_s"), row.figure("area_mm2"), row.change.what);
  });
  return result;
}

}  // namespace fhemem::explain
