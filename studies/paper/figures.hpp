#pragma once

#include <vector>

#include "fhemem/studies/html/charts.hpp"
#include "fhemem/studies/paper/results.hpp"

// The evaluation's charts, under the `paper` assumptions unless they say otherwise. What has not
// run is left out of a chart, and a chart with nothing in it is left out of its list.
namespace fhemem::paper {

using Charts = std::vector<html::Chart>;

html::Chart headline_chart(const Results& results);
Charts ladder_charts(const Results& results);
Charts interval_charts(const Results& results);
Charts gain_charts(const Results& results);
Charts breakdown_charts(const Results& results);
Charts ablation_charts(const Results& results);
Charts design_charts(const Results& results);
Charts area_and_power_charts(const Results& results);
Charts introduction_charts();

}  // namespace fhemem::paper
