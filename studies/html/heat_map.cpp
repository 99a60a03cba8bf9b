#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "fhemem/studies/html/canvas.hpp"

namespace fhemem::html {
namespace {

// From pale to deep blue.
std::string shade(double fraction) {
  const auto mix = [&](int pale, int deep) { return std::lround(pale + fraction * (deep - pale)); };
  return fmt::format(R"(fill="#{:02x}{:02x}{:02x}")", mix(214, 22), mix(233, 82), mix(250, 160));
}

void draw_key(Canvas& canvas, const Box& box, const Scale& scale) {
  constexpr int steps = 32;
  canvas.x_axis(box, scale);
  for (int i = 0; i < steps; ++i) {
    canvas.rect({box.x + box.width * i / steps, box.y, box.width / steps + 0.5, box.height - 3},
                shade((i + 0.5) / steps));
  }
}

void draw_cell(Canvas& canvas, const HeatMap& map, const Cell& cell, const Box& box,
               const Scale& scale) {
  const bool shaded = map.kinds.empty();
  const bool blank = !scale.shows(cell.value) || (!shaded && cell.value < 0);
  std::string style = R"(class="blank")";
  if (!blank) {
    style = shaded ? shade(scale.fraction(cell.value)) : paint(static_cast<size_t>(cell.value));
  }
  canvas.rect(box, style, cell.tip.empty() && shaded ? scale.label(cell.value) : cell.tip);
  if (text_width(cell.text) > box.width || box.height < 12) return;
  const char* ink =
      shaded && !blank && scale.fraction(cell.value) > 0.7 ? "mid on light" : "mid on";
  canvas.text(box.x + box.width / 2, box.y + box.height / 2, cell.text, blank ? "mid soft" : ink);
}

}  // namespace

Chart draw(const HeatMap& map) {
  Canvas canvas(map.title, map.width);
  canvas.legend(map.kinds, map.blank);
  std::vector<double> values;
  for (const Cell& cell : map.cells) values.push_back(cell.value);
  const Scale scale(map.scale, values, 4);

  const double names = std::min(widest(map.rows), map.width / 3);
  const double left = names + (map.row_label.empty() ? 10 : 30);
  const double width =
      (map.width - left - 2) / std::max(1.0, static_cast<double>(map.columns.size()));
  const double height = std::clamp(0.8 * width, 6.0, 28.0);
  const Box box{left, canvas.top(), map.width - left - 2,
                height * static_cast<double>(map.rows.size())};
  canvas.row_labels(box, map.rows, names);
  canvas.text(9, box.y + box.height / 2, map.row_label, "soft mid", -90);

  const auto stride = static_cast<size_t>(std::ceil((widest(map.columns) + 2) / width));
  for (size_t column = 0; column < map.columns.size(); ++column) {
    const double x = box.x + width * static_cast<double>(column);
    if (column % stride == 0) {
      canvas.text(x + width / 2, box.bottom() + 11, map.columns[column], "mid");
    }
    for (size_t row = 0; row < map.rows.size(); ++row) {
      draw_cell(canvas, map, map.cells.at(row * map.columns.size() + column),
                {x, box.y + height * static_cast<double>(row), std::max(width - 1.5, width / 2),
                 height - 1.5},
                scale);
    }
  }
  canvas.text(box.x + box.width / 2, box.bottom() + 29, map.column_label, "soft mid");
  const double bottom = box.bottom() + (map.column_label.empty() ? 24 : 42);
  if (!map.kinds.empty()) return canvas.finish(bottom);

  const Box key{box.x + 16, bottom + 4, std::min(box.width - 40, 320.0), 14};
  draw_key(canvas, key, scale);
  return canvas.finish(key.bottom() + Canvas::x_axis_height(map.scale));
}

}  // namespace fhemem::html
