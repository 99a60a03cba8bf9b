#include <algorithm>

#include "fhemem/studies/html/canvas.hpp"

namespace fhemem::html {

Chart draw(const Gantt& gantt) {
  Canvas canvas(gantt.title, gantt.width);
  canvas.legend(gantt.kinds);
  std::vector<double> times = {0};
  for (const Span& span : gantt.spans) times.insert(times.end(), {span.start, span.end});
  const Scale scale(gantt.axis, times, static_cast<int>(gantt.width / 80));

  const auto rows = static_cast<double>(gantt.rows.size());
  const double pitch = std::clamp(560 / std::max(rows, 1.0), 2.0, 26.0);
  const double names = std::min(widest(gantt.rows), gantt.width / 3);
  const Box box{names + 10, canvas.top() + (gantt.axis.marks.empty() ? 0 : 12),
                gantt.width - names - 38, pitch * rows};
  canvas.x_axis(box, scale);
  canvas.row_labels(box, gantt.rows, names);
  for (const Span& span : gantt.spans) {
    if (!scale.shows(span.start) || !scale.shows(span.end)) continue;
    const double x = box.x_of(scale, span.start);
    // The shortest can still be seen, and neighbours do not run together.
    const Box bar{x, box.y + pitch * (static_cast<double>(span.row) + 0.1),
                  std::max(box.x_of(scale, span.end) - x - 0.5, 1.0), pitch * 0.8};
    canvas.rect(bar, paint(span.kind), span.tip);
    if (text_width(span.text) + 2 <= bar.width && bar.height >= 12) {
      canvas.text(bar.x + bar.width / 2, bar.y + bar.height / 2, span.text, "mid on");
    }
  }
  canvas.x_marks(box, scale);
  return canvas.finish(box.bottom() + Canvas::x_axis_height(gantt.axis));
}

}  // namespace fhemem::html
