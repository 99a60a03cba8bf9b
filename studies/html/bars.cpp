#include <algorithm>
#include <cmath>

#include "fhemem/studies/html/canvas.hpp"

namespace fhemem::html {
namespace {

struct Bar {
  size_t category;
  size_t series;
  double from;
  double to;
};

std::vector<Bar> lay_out(const Bars& bars) {
  std::vector<Bar> all;
  for (size_t category = 0; category < bars.categories.size(); ++category) {
    double base = 0;
    for (size_t series = 0; series < bars.series.size(); ++series) {
      const double value = bars.series[series].values.at(category);
      if (!std::isfinite(value) || (value <= 0 && (bars.stacked || bars.axis.log))) continue;
      all.push_back({category, series, base, base + value});
      if (bars.stacked) base += value;
    }
  }
  return all;
}

Scale fit(const Bars& bars, const std::vector<Bar>& all, int most_steps) {
  std::vector<double> values = {0};
  for (const Bar& bar : all) {
    values.push_back(bar.to);
    if (bars.axis.log) values.push_back(bar.to * 0.9);  // or the least might have no length
  }
  return {bars.axis, values, most_steps};
}

void draw_bars(Canvas& canvas, const Bars& bars, const std::vector<Bar>& all, const Box& box,
               const Scale& scale) {
  const auto count = static_cast<double>(bars.categories.size());
  const double lanes = bars.stacked ? 1 : static_cast<double>(bars.series.size());
  const double pitch = (bars.horizontal ? box.height : box.width) / count;
  const double thickness = std::min(0.74 * pitch / lanes, 56.0);
  const auto along = [&](double value) {
    return bars.horizontal ? box.x_of(scale, value) : box.y_of(scale, value);
  };
  const auto middle = [&](size_t category) {
    return (bars.horizontal ? box.y : box.x) + pitch * (static_cast<double>(category) + 0.5);
  };

  std::vector<double> ends(bars.categories.size());
  for (const Bar& bar : all) {
    const Series& series = bars.series[bar.series];
    const double lane = bars.stacked ? 0 : static_cast<double>(bar.series);
    const double side = middle(bar.category) + thickness * (lane - lanes / 2);
    const double start = std::min(along(bar.from), along(bar.to));
    const double length = std::abs(along(bar.to) - along(bar.from));
    canvas.rect(
        bars.horizontal ? Box{start, side, length, thickness} : Box{side, start, thickness, length},
        paint(bar.series),
        bars.categories[bar.category] + (series.name.empty() ? "" : ", " + series.name) + ": " +
            scale.label(series.values[bar.category]));
    ends[bar.category] = std::max(ends[bar.category], bar.to);
  }
  for (size_t i = 0; i < bars.notes.size(); ++i) {
    if (bars.horizontal) {
      canvas.text(along(ends.at(i)) + 5, middle(i), bars.notes[i], "over soft");
    } else {
      canvas.text(middle(i), along(ends.at(i)) - 9, bars.notes[i], "over soft mid");
    }
  }
}

Chart horizontal(Canvas& canvas, const Bars& bars, const std::vector<Bar>& all) {
  const double names = std::min(widest(bars.categories), bars.width / 3);
  const double lanes = bars.stacked ? 1 : static_cast<double>(bars.series.size());
  Box box{names + 10, canvas.top() + (bars.axis.marks.empty() ? 0 : 12), 0,
          static_cast<double>(bars.categories.size()) * std::max(24.0, 8 + 10 * lanes)};
  box.width = bars.width - box.x - std::clamp(widest(bars.notes) + 6, 28.0, bars.width / 3);
  const Scale scale = fit(bars, all, static_cast<int>(box.width / 55));
  canvas.x_axis(box, scale);
  canvas.row_labels(box, bars.categories, names);
  draw_bars(canvas, bars, all, box, scale);
  canvas.x_marks(box, scale);
  return canvas.finish(box.bottom() + Canvas::x_axis_height(bars.axis));
}

Chart vertical(Canvas& canvas, const Bars& bars, const std::vector<Bar>& all) {
  const Scale scale = fit(bars, all, 6);
  const double left = Canvas::y_axis_width(scale);
  const Box box{left, canvas.top() + 12, bars.width - left - 8, 230};
  const double pitch = box.width / static_cast<double>(bars.categories.size());
  const double names = std::min(widest(bars.categories), 140.0);
  const bool turned = names + 6 > pitch;
  canvas.y_axis(box, scale);
  const auto stride = static_cast<size_t>(std::max(1.0, std::ceil(16 / pitch)));
  for (size_t i = 0; i < bars.categories.size(); i += stride) {
    canvas.text(box.x + pitch * (static_cast<double>(i) + 0.5), box.bottom() + (turned ? 9 : 13),
                fitted(bars.categories[i], std::max(names, pitch)), turned ? "end" : "mid",
                turned ? -60 : 0);
  }
  draw_bars(canvas, bars, all, box, scale);
  canvas.y_marks(box, scale);
  return canvas.finish(box.bottom() + (turned ? 0.87 * names + 18 : 26));
}

}  // namespace

Chart draw(const Bars& bars) {
  Canvas canvas(bars.title, bars.width);
  std::vector<std::string> names;
  for (const Series& series : bars.series) names.push_back(series.name);
  if (names.size() > 1) canvas.legend(names);
  const std::vector<Bar> all = lay_out(bars);
  return bars.horizontal ? horizontal(canvas, bars, all) : vertical(canvas, bars, all);
}

}  // namespace fhemem::html
