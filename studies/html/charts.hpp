#pragma once

#include <optional>
#include <string>
#include <vector>

// Charts as SVG. Every string is plain text. A value that is not finite, or not positive on a
// logarithmic axis, is left out.
namespace fhemem::html {

// In pixels: a page's column, and one of two charts that share it.
constexpr double full_width = 920;
constexpr double half_width = 448;

struct Chart {
  std::string title;
  double width = 0;
  double height = 0;
  std::string elements;
};

// As a file of its own, with its styles.
std::string to_svg(const Chart& chart);

// As part of a page that has chart_styles().
std::string inline_svg(const Chart& chart);
std::string chart_styles();

// A dashed line across the chart, such as a limit or a baseline.
struct Mark {
  double value = 0;
  std::string label{};
};

struct Axis {
  std::string label{};
  std::string unit{};  // takes SI prefixes, as "s" and "J" do; with "%", 1 is shown as 100%
  bool log = false;
  std::vector<double> include{};  // values to reach, besides those of the data
  std::vector<Mark> marks{};
};

struct Series {
  std::string name;
  std::vector<double> values;  // one for each category
};

struct Bars {
  std::string title;
  std::vector<std::string> categories{};
  std::vector<Series> series{};
  Axis axis{};
  bool stacked = false;  // or else side by side; a stack leaves out negative values
  bool horizontal = false;
  std::vector<std::string> notes{};  // for each category, written at the end of its bars
  double width = full_width;
};

struct Dot {
  double x = 0;
  double y = 0;
  std::string label{};
};

struct Trace {
  std::string name;
  std::vector<Dot> dots;
  bool joined = false;  // by a line
};

struct Plot {
  std::string title;
  std::vector<Trace> traces{};
  Axis x{};
  Axis y{};
  double width = full_width;
};

struct Cell {
  double value = 0;
  std::string text{};  // written in it if it fits
  std::string tip{};   // shown under the pointer
};

struct HeatMap {
  std::string title;
  std::vector<std::string> rows{};
  std::vector<std::string> columns{};
  std::vector<Cell> cells{};  // row by row
  std::string row_label{};
  std::string column_label{};
  // With `kinds`, a cell's value is its index among them, and a negative one is `blank`. Without,
  // it is a shade on `scale`.
  std::vector<std::string> kinds{};
  std::string blank{};
  Axis scale{};
  double width = full_width;
};

struct Span {
  size_t row = 0;
  double start = 0;
  double end = 0;
  size_t kind = 0;
  std::string text{};  // written in it if it fits
  std::string tip{};
};

struct Gantt {
  std::string title;
  std::vector<std::string> rows{};
  std::vector<std::string> kinds{};  // for the legend; it may be empty
  std::vector<Span> spans{};
  Axis axis{};
  double width = full_width;
};

Chart draw(const Bars& bars);
Chart draw(const Plot& plot);
Chart draw(const HeatMap& map);
Chart draw(const Gantt& gantt);

}  // namespace fhemem::html
