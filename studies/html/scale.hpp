#pragma once

#include <string>
#include <vector>

#include "fhemem/studies/html/charts.hpp"

namespace fhemem::html {

// An axis fitted to its data, from one round number to another.
class Scale {
 public:
  Scale(Axis axis, std::vector<double> values, int most_steps);

  const Axis& axis() const { return axis_; }
  const std::vector<double>& ticks() const { return ticks_; }

  bool shows(double value) const;
  // From 0 at the first tick to 1 at the last. What lies beyond either is taken to it.
  double fraction(double value) const;
  std::string label(double value) const;
  std::string tick_label(double tick) const;

 private:
  Axis axis_;
  std::vector<double> ticks_;
};

}  // namespace fhemem::html
