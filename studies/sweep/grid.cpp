#include "fhemem/studies/sweep/grid.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <set>

#include "fhemem/platform/scenario/keys.hpp"
#include "fhemem/platform/scenario/resolve.hpp"
#include "fhemem/support/error.hpp"

namespace fhemem::sweep {
namespace {

// How many points a scenario has.
size_t check_axes(size_t scenarios, const std::vector<Axis>& axes,
                  const platform::Assignments& fixed) {
  std::set<std::string> seen;
  size_t count = 1;
  for (const Axis& axis : axes) {
    const std::string& key = axis.at(0).key;
    if (!seen.insert(key).second) {
      throw InputError(fmt::format("--vary: {} is given twice; list its values together", key));
    }
    if (const auto set = std::ranges::find(fixed, key, &platform::Assignment::key);
        set != fixed.end()) {
      throw InputError(fmt::format("--vary: {} is also fixed by {}", key, set->key_place));
    }
    count *= axis.size();
    if (count * scenarios > max_points) {
      throw InputError(fmt::format("--vary: a sweep may have at most {} points", max_points));
    }
  }
  return count;
}

Point make_point(const std::string& scenario, const platform::Assignments& fixed,
                 const platform::Assignments& varied) {
  platform::Assignments all = fixed;
  all.insert(all.end(), varied.begin(), varied.end());
  Point point{platform::load_scenario(scenario, all), {{"scenario", scenario}}};
  point.scenario.workload.source.reset();  // another process runs it, and there may be thousands
  for (const platform::Assignment& given : varied) {
    const platform::Value value = platform::value_of(point.scenario, given.key);
    // With --set, 58,40 is one list. Here it would quietly be two.
    if (std::holds_alternative<platform::Integers>(value) && !given.text.starts_with('[')) {
      throw InputError(fmt::format(
          "--vary: each value of {0} is a list, and needs brackets: {0}=[58,40],[58,40,40]",
          given.key));
    }
    point.labels.push_back(make_field(given.key, value));
  }
  return point;
}

}  // namespace

Axis parse_axis(std::string_view text) {
  const platform::Assignment whole = platform::parse_override(text, "--vary");
  std::vector<std::string> values(1);
  char closer = 0;
  for (const char c : whole.text) {
    if (c == ',' && closer == 0) {
      values.emplace_back();
      continue;
    }
    values.back() += c;
    if (c == closer) {
      closer = 0;
    } else if (closer == 0 && (c == '[' || c == '"')) {
      closer = c == '[' ? ']' : '"';
    }
  }
  if (closer != 0) throw InputError(fmt::format("--vary: {} lacks a closing {}", text, closer));

  Axis axis;
  for (const std::string& value : values) {
    axis.push_back(platform::parse_override(whole.key + '=' + value, "--vary"));
    if (axis.back().text.empty()) {
      throw InputError(fmt::format("--vary: value {} of {} is missing", axis.size(), whole.key));
    }
  }
  return axis;
}

std::vector<Point> grid(const std::vector<std::string>& scenarios, const std::vector<Axis>& axes,
                        const platform::Assignments& fixed) {
  const size_t count = check_axes(scenarios.size(), axes, fixed);
  std::vector<Point> points;
  for (const std::string& scenario : scenarios) {
    for (size_t index = 0; index < count; ++index) {
      platform::Assignments varied;
      std::string title = scenario;
      size_t stride = count;
      for (const Axis& axis : axes) {
        stride /= axis.size();
        varied.push_back(axis[index / stride % axis.size()]);
        title += fmt::format(" {}={}", varied.back().key, varied.back().text);
      }
      try {
        points.push_back(make_point(scenario, fixed, varied));
      } catch (const InputError& error) {
        throw InputError(fmt::format("{}\n  at the point {}", error.what(), title));
      }
    }
  }
  return points;
}

}  // namespace fhemem::sweep
