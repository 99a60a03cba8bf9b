#include "fhemem/studies/html/canvas.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <cmath>

#include "fhemem/studies/html/text.hpp"

namespace fhemem::html {
namespace {

constexpr double character_width = 7;

bool starts_character(char byte) { return (byte & 0xc0) != 0x80; }

std::string svg(const Chart& chart, std::string_view attributes, std::string_view head) {
  return fmt::format(
      R"(<svg{0} class="chart" role="img" aria-label="{1}" width="{2:.0f}" height="{3:.0f}" )"
      R"(viewBox="0 0 {2:.0f} {3:.0f}">)"
      "\n{4}{5}</svg>\n",
      attributes, escape(chart.title), chart.width, chart.height, head, chart.elements);
}

}  // namespace

// No custom properties, which drawing programs do not know.
std::string chart_styles() {
  return R"(.chart{font:12px system-ui,"Segoe UI",Helvetica,Arial,sans-serif}
.chart text{fill:#1c2430}
.chart .title{font-size:14px;font-weight:600}
.chart .soft{fill:#566171}
.chart .mid{text-anchor:middle}
.chart .end{text-anchor:end}
.chart text.on{fill:#0b1017;font-size:11px;pointer-events:none}
.chart text.on.light{fill:#fff}
.chart .over{paint-order:stroke;stroke:#fff;stroke-width:4px;stroke-linejoin:round}
.chart .grid{stroke:#dfe3e9}
.chart .mark{stroke:#1c2430;stroke-dasharray:5 3}
.chart .blank{fill:#e6e9ee}
.chart .paper{fill:#fff}
@media (prefers-color-scheme:dark){
.chart text{fill:#e3e8ef}
.chart .soft{fill:#a0abba}
.chart .over{stroke:#14181f}
.chart .grid{stroke:#303946}
.chart .mark{stroke:#e3e8ef}
.chart .blank{fill:#2a323e}
.chart .paper{fill:#14181f}
}
)";
}

std::string inline_svg(const Chart& chart) { return svg(chart, "", ""); }

std::string to_svg(const Chart& chart) {
  return svg(chart, R"( xmlns="http://www.w3.org/2000/svg")",
             "<style>\n" + chart_styles() +
                 "</style>\n<rect class=\"paper\" width=\"100%\" height=\"100%\"/>\n");
}

double text_width(std::string_view text) {
  return character_width * static_cast<double>(std::ranges::count_if(text, starts_character));
}

double widest(const std::vector<std::string>& texts) {
  double width = 0;
  for (const std::string& text : texts) width = std::max(width, text_width(text));
  return width;
}

std::string fitted(std::string_view text, double width) {
  if (text_width(text) <= width) return std::string(text);
  size_t end = 0;
  for (double used = character_width; end < text.size(); ++end) {
    if (starts_character(text[end])) used += character_width;
    if (used > width) break;
  }
  return std::string(text.substr(0, end)) + "…";
}

std::string paint(size_t series, std::string_view property) {
  // Middle tones, which stand out from white and from black, and can carry dark text.
  constexpr std::array colours = {"#4f9be0", "#f0a030", "#3dbd94", "#e8705a", "#b58ae6",
                                  "#d6c73f", "#ec8fc0", "#7fd0e8", "#9aa5b1", "#b98d62"};
  return fmt::format(R"({}="{}")", property, colours.at(series % colours.size()));
}

Canvas::Canvas(std::string title, double width) : chart_{std::move(title), width, 0, ""} {
  text(2, 14, fitted(chart_.title, width * 12 / 14), "title");
}

void Canvas::legend(const std::vector<std::string>& names, std::string_view blank) {
  double x = 2;
  for (size_t i = 0; i < names.size() + (blank.empty() ? 0 : 1); ++i) {
    const std::string name = fitted(i < names.size() ? names[i] : blank, chart_.width - 24);
    if (x + 16 + text_width(name) > chart_.width) {
      x = 2;
      top_ += 18;
    }
    rect({x, top_ - 3, 11, 11}, i < names.size() ? paint(i) : R"(class="blank")");
    text(x + 16, top_ + 2.5, name);
    x += 30 + text_width(name);
  }
  if (x > 2) top_ += 22;
}

void Canvas::text(double x, double y, std::string_view text, std::string_view classes,
                  int degrees) {
  if (text.empty()) return;
  const std::string turn =
      degrees == 0 ? "" : fmt::format(R"x( transform="rotate({} {:.1f} {:.1f})")x", degrees, x, y);
  chart_.elements += fmt::format("<text x=\"{:.1f}\" y=\"{:.1f}\" class=\"{}\"{}>{}</text>\n", x,
                                 y + 4, classes, turn, escape(text));
}

void Canvas::shape(std::string_view element, std::string_view attributes, std::string_view tip) {
  chart_.elements += tip.empty() ? fmt::format("<{} {}/>\n", element, attributes)
                                 : fmt::format("<{0} {1}><title>{2}</title></{0}>\n", element,
                                               attributes, escape(tip));
}

void Canvas::rect(const Box& box, std::string_view style, std::string_view tip) {
  shape("rect",
        fmt::format(R"(x="{:.1f}" y="{:.1f}" width="{:.1f}" height="{:.1f}" {})", box.x, box.y,
                    box.width, box.height, style),
        tip);
}

void Canvas::line(double x1, double y1, double x2, double y2, std::string_view classes) {
  shape("path",
        fmt::format(R"(d="M{:.1f} {:.1f}L{:.1f} {:.1f}" class="{}")", x1, y1, x2, y2, classes));
}

void Canvas::x_axis(const Box& box, const Scale& scale) {
  for (const double tick : scale.ticks()) {
    const double x = box.x_of(scale, tick);
    line(x, box.y, x, box.bottom(), "grid");
    text(x, box.bottom() + 13, scale.tick_label(tick), "soft mid");
  }
  text(box.x + box.width / 2, box.bottom() + 32, scale.axis().label, "soft mid");
}

double Canvas::y_axis_width(const Scale& scale) {
  double width = 0;
  for (const double tick : scale.ticks()) {
    width = std::max(width, text_width(scale.tick_label(tick)));
  }
  return width + (scale.axis().label.empty() ? 12 : 32);
}

void Canvas::y_axis(const Box& box, const Scale& scale) {
  for (const double tick : scale.ticks()) {
    const double y = box.y_of(scale, tick);
    line(box.x, y, box.right(), y, "grid");
    text(box.x - 7, y, scale.tick_label(tick), "soft end");
  }
  text(9, box.y + box.height / 2, scale.axis().label, "soft mid", -90);
}

void Canvas::x_marks(const Box& box, const Scale& scale) {
  for (const Mark& mark : scale.axis().marks) {
    if (!scale.shows(mark.value)) continue;
    const double x = box.x_of(scale, mark.value);
    line(x, box.y, x, box.bottom(), "mark");
    text(std::min(x, chart_.width - text_width(mark.label) / 2), box.y - 8, mark.label, "mid");
  }
}

void Canvas::y_marks(const Box& box, const Scale& scale) {
  for (const Mark& mark : scale.axis().marks) {
    if (!scale.shows(mark.value)) continue;
    const double y = box.y_of(scale, mark.value);
    line(box.x, y, box.right(), y, "mark");
    text(box.right(), y - 9, mark.label, "over end");
  }
}

void Canvas::row_labels(const Box& box, const std::vector<std::string>& names, double room) {
  if (names.empty()) return;
  const double pitch = box.height / static_cast<double>(names.size());
  for (size_t i = 0; i < names.size(); i += static_cast<size_t>(std::ceil(14 / pitch))) {
    text(box.x - 7, box.y + pitch * (static_cast<double>(i) + 0.5), fitted(names[i], room), "end");
  }
}

Chart Canvas::finish(double height) {
  chart_.height = std::ceil(height);
  return std::move(chart_);
}

}  // namespace fhemem::html
