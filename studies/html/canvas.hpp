#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "fhemem/studies/html/scale.hpp"

// What the kinds of chart are drawn with. Lengths are in pixels, and y runs down.
namespace fhemem::html {

struct Box {
  double x = 0;
  double y = 0;
  double width = 0;
  double height = 0;

  double right() const { return x + width; }
  double bottom() const { return y + height; }
  double x_of(const Scale& scale, double value) const { return x + width * scale.fraction(value); }
  double y_of(const Scale& scale, double value) const {
    return bottom() - height * scale.fraction(value);
  }
};

// An estimate, since the reader's font is not known.
double text_width(std::string_view text);
double widest(const std::vector<std::string>& texts);
// With an ellipsis if it is too wide.
std::string fitted(std::string_view text, double width);

// The attribute for the colour of a series, as "fill" or "stroke".
std::string paint(size_t series, std::string_view property = "fill");

class Canvas {
 public:
  // Starts with the title.
  Canvas(std::string title, double width);

  // Where the title and the legend end.
  double top() const { return top_; }

  // With `blank`, an entry for cells of no kind follows.
  void legend(const std::vector<std::string>& names, std::string_view blank = "");

  // `y` is the middle of the line. `classes` are those of chart_styles().
  void text(double x, double y, std::string_view text, std::string_view classes = "",
            int degrees = 0);
  // `style` is attributes.
  void rect(const Box& box, std::string_view style, std::string_view tip = "");
  void shape(std::string_view element, std::string_view attributes, std::string_view tip = "");

  // The grid, the ticks and the label, which take x_axis_height() below the box or y_axis_width()
  // to its left.
  void x_axis(const Box& box, const Scale& scale);
  void y_axis(const Box& box, const Scale& scale);
  static double x_axis_height(const Axis& axis) { return axis.label.empty() ? 26 : 44; }
  static double y_axis_width(const Scale& scale);

  // These go over the data.
  void x_marks(const Box& box, const Scale& scale);
  void y_marks(const Box& box, const Scale& scale);

  // Left of the box, for rows that share it evenly. Where they are too close, some are left out.
  void row_labels(const Box& box, const std::vector<std::string>& names, double room);

  Chart finish(double height);

 private:
  void line(double x1, double y1, double x2, double y2, std::string_view classes);

  Chart chart_;
  double top_ = 34;
};

}  // namespace fhemem::html
