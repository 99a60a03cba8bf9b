#include "fhemem/studies/sweep/results_page.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <map>

#include "fhemem/studies/html/page.hpp"
#include "fhemem/studies/html/text.hpp"

namespace fhemem::sweep {
namespace {

struct Figure {
  const char* field;
  const char* name;
  const char* unit;
};
constexpr std::array<Figure, 3> figures = {{{"time.interval_s", "Interval", "s"},
                                            {"energy.total_j", "Energy of an input", "J"},
                                            {"area_mm2", "Area in mm²", ""}}};
using Figures = std::array<double, figures.size()>;

constexpr size_t most_series = 10;  // that colours tell apart
constexpr size_t most_labels = 12;  // beside the dots of a chart

// A point that ran to its end, and passed its check if it had one.
struct Done {
  size_t number;
  const Result* result;
  Figures values;
  bool on_front = false;

  std::string label(std::string_view key) const { return std::string(result->label(key)); }
};
using Points = std::vector<Done>;
using Keys = std::vector<std::string>;

// Entries by name, in the order in which their names first come.
template <typename Value>
class InOrder {
 public:
  size_t index(const std::string& name) {
    const auto [place, is_new] = indices_.try_emplace(name, all.size());
    if (is_new) all.emplace_back(name, Value{});
    return place->second;
  }
  Value& operator[](const std::string& name) {
    const size_t at = index(name);
    return all[at].second;
  }

  std::vector<std::pair<std::string, Value>> all;

 private:
  std::map<std::string, size_t> indices_;
};

// The points that no other beats in one figure without losing in another, the fastest first.
Points pareto_front(Points& points) {
  std::vector<Done*> sorted;
  sorted.reserve(points.size());
  for (Done& point : points) sorted.push_back(&point);
  std::ranges::sort(sorted, {}, [](const Done* p) { return std::pair(p->values, p->number); });
  Points front;
  for (Done* point : sorted) {
    point->on_front = std::ranges::none_of(front, [&](const Done& other) {
      return other.values != point->values &&
             std::ranges::equal(other.values, point->values, std::less_equal{});
    });
    if (point->on_front) front.push_back(*point);
  }
  return front;
}

std::string last_part(const std::string& key) { return key.substr(key.rfind('.') + 1); }

Keys varied_keys(const Points& points) {
  InOrder<InOrder<bool>> values;
  for (const Done& point : points) {
    for (const Field& label : point.result->labels) values[label.name].index(label.value);
  }
  Keys keys;
  for (const auto& [key, seen] : values.all) {
    if (seen.all.size() > 1) keys.push_back(key);
  }
  return keys;
}

// Logarithmic if the values span more than a decade or so.
html::Axis axis_of(const Points& points, size_t figure) {
  const auto value = [figure](const Done& point) { return point.values[figure]; };
  const auto [least, most] = std::ranges::minmax_element(points, {}, value);
  return {.label = figures[figure].name,
          .unit = figures[figure].unit,
          .log = value(*most) > 20 * value(*least)};
}

void add_table(html::Page& page, const Points& points, const Keys& keys) {
  html::Row header = {"Point"};
  for (const std::string& key : keys) header.push_back(last_part(key));
  for (const Figure& figure : figures) header.emplace_back(figure.name);
  std::vector<html::Row> rows;
  for (const Done& point : points) {
    html::Row& row = rows.emplace_back(html::Row{std::to_string(point.number)});
    for (const std::string& key : keys) row.push_back(point.label(key));
    for (size_t i = 0; i < figures.size(); ++i)
      row.push_back(html::quantity(point.values[i], figures[i].unit));
  }
  page.table(header, rows, 1 + keys.size());
}

html::Chart front_chart(const Points& points, size_t across, bool labelled) {
  html::Plot plot{.title = fmt::format("Interval against {}", across == 1 ? "energy" : "area"),
                  .traces = {{"beaten by another point", {}}, {"on the front", {}}},
                  .x = axis_of(points, across),
                  .y = axis_of(points, 0),
                  .width = html::half_width};
  for (const Done& point : points) {
    plot.traces[point.on_front ? 1 : 0].dots.push_back(
        {point.values[across], point.values[0],
         point.on_front && labelled ? std::to_string(point.number) : ""});
  }
  return html::draw(plot);
}

// A series for each setting of the other keys. Where those are too many, the least and the
// greatest.
html::Chart key_chart(const Points& points, const Keys& keys, const std::string& key,
                      size_t figure) {
  InOrder<bool> values;
  InOrder<std::map<size_t, double>> settings;
  InOrder<std::map<size_t, double>> extremes;
  for (const Done& point : points) {
    std::string others;
    for (const std::string& other : keys) {
      if (other == key) continue;
      others +=
          fmt::format("{}{}={}", others.empty() ? "" : " ", last_part(other), point.label(other));
    }
    const size_t category = values.index(point.label(key));
    const double value = point.values[figure];
    settings[others.empty() ? figures[figure].name : others][category] = value;
    double& least =
        extremes["least over the other keys"].try_emplace(category, value).first->second;
    least = std::min(least, value);
    double& greatest = extremes["greatest"][category];
    greatest = std::max(greatest, value);
  }
  html::Bars bars{.title = fmt::format("{}, by {}", figures[figure].name, key),
                  .axis = axis_of(points, figure),
                  .width = figure == 0 ? html::full_width : html::half_width};
  for (const auto& entry : values.all) bars.categories.push_back(entry.first);
  for (const auto& [name, known] : (settings.all.size() <= most_series ? settings : extremes).all) {
    html::Series& series =
        bars.series.emplace_back(html::Series{name, std::vector<double>(values.all.size(), NAN)});
    for (const auto& [category, value] : known) series.values[category] = value;
  }
  return html::draw(bars);
}

void add_scenario(html::Page& page, const std::string& name, Points points) {
  const Keys keys = varied_keys(points);
  page.heading(name.empty() ? "Results" : name);
  if (points.size() == 1) return add_table(page, points, keys);

  const Points front = pareto_front(points);
  page.paragraph(fmt::format(
      "The Pareto front has {} of {} points. No other point beats one of those in time, energy or "
      "area without losing in another of the three.",
      front.size(), points.size()));
  add_table(page, front, keys);
  const bool labelled = front.size() <= most_labels;
  page.charts({front_chart(points, 2, labelled), front_chart(points, 1, labelled)});
  for (const std::string& key : keys) {
    page.charts({key_chart(points, keys, key, 0), key_chart(points, keys, key, 1),
                 key_chart(points, keys, key, 2)});
  }
  page.begin_fold(fmt::format("All {} points", points.size()));
  add_table(page, points, keys);
  page.end_fold();
}

}  // namespace

std::string results_page(const std::vector<Result>& results) {
  InOrder<Points> scenarios;
  std::vector<html::Row> failures;
  std::vector<html::Row> warnings;
  for (size_t i = 0; i < results.size(); ++i) {
    const Result& result = results[i];
    const std::string number = std::to_string(i + 1);
    for (const std::string& warning : result.warnings()) warnings.push_back({number, warning});
    Done point{i + 1, &result, {}};
    std::ranges::transform(figures, point.values.begin(), [&](const Figure& figure) {
      return result.number(figure.field).value_or(NAN);
    });
    const auto finite = [](double value) { return std::isfinite(value); };
    if (result.status == Status::done && std::ranges::all_of(point.values, finite)) {
      scenarios[point.label("scenario")].push_back(point);
    } else {
      failures.push_back(
          {number, result.title(), std::string(name(result.status)), result.message});
    }
  }

  html::Page page("Sweep");
  page.paragraph(fmt::format(
      "{} of {} points are done. The interval is the time for each input with the machine full. "
      "Points have the numbers of results.csv, which has all their figures.",
      results.size() - failures.size(), results.size()));
  for (auto& [scenario, points] : scenarios.all) add_scenario(page, scenario, std::move(points));
  if (!failures.empty()) {
    page.heading("Points that are left out");
    page.table({"Point", "Settings", "Status", "Message"}, failures, 4);
  }
  if (!warnings.empty()) {
    page.heading("Warnings");
    page.table({"Point", "Warning"}, warnings, 2);
  }
  return page.html();
}

}  // namespace fhemem::sweep
