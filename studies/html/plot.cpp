#include <fmt/core.h>

#include "fhemem/studies/html/canvas.hpp"

namespace fhemem::html {

Chart draw(const Plot& plot) {
  Canvas canvas(plot.title, plot.width);
  std::vector<std::string> names;
  std::vector<double> xs;
  std::vector<double> ys;
  for (const Trace& trace : plot.traces) {
    names.push_back(trace.name);
    for (const Dot& dot : trace.dots) {
      xs.push_back(dot.x);
      ys.push_back(dot.y);
    }
  }
  if (names.size() > 1) canvas.legend(names);
  const Scale x(plot.x, xs, static_cast<int>(plot.width / 100));
  const Scale y(plot.y, ys, 6);
  const double left = Canvas::y_axis_width(y);
  const Box box{left, canvas.top() + 12, plot.width - left - 28, 240};
  canvas.x_axis(box, x);
  canvas.y_axis(box, y);

  for (size_t i = 0; i < plot.traces.size(); ++i) {
    const Trace& trace = plot.traces[i];
    std::string path;
    char pen = 'M';
    for (const Dot& dot : trace.dots) {
      if (!x.shows(dot.x) || !y.shows(dot.y)) {
        pen = 'M';
        continue;
      }
      const double at_x = box.x_of(x, dot.x);
      const double at_y = box.y_of(y, dot.y);
      path += fmt::format("{}{:.1f} {:.1f}", pen, at_x, at_y);
      pen = 'L';
      canvas.shape("circle",
                   fmt::format(R"(cx="{:.1f}" cy="{:.1f}" r="{}" {})", at_x, at_y,
                               trace.dots.size() > 64 ? 2 : 4, paint(i)),
                   fmt::format("{}: {}, {}", dot.label.empty() ? trace.name : dot.label,
                               x.label(dot.x), y.label(dot.y)));
      const bool fits = at_x + 7 + text_width(dot.label) < plot.width;
      canvas.text(at_x + (fits ? 7 : -7), at_y - 7, dot.label, fits ? "soft" : "soft end");
    }
    if (!trace.joined) continue;
    canvas.shape(
        "path", fmt::format(R"(d="{}" fill="none" stroke-width="2" {})", path, paint(i, "stroke")));
  }
  canvas.x_marks(box, x);
  canvas.y_marks(box, y);
  return canvas.finish(box.bottom() + Canvas::x_axis_height(plot.x));
}

}  // namespace fhemem::html
