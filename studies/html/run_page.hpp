#pragma once

#include <string>

#include "fhemem/platform/report/report.hpp"
#include "fhemem/studies/html/page.hpp"

namespace fhemem::html {

// What `fhemem run --html` writes.
std::string run_page(const platform::Report& report);

// Its sections.
void add_limits(Page& page, const platform::Report& report);
void add_result(Page& page, const platform::Check& check);
void add_costs(Page& page, const platform::Report& report);
void add_mapping(Page& page, const platform::Report& report);

// A bar for each part of one input's time or energy.
using Parts = std::vector<std::pair<std::string_view, double>>;
Chart parts_chart(const std::string& title, const Parts& parts, const std::string& unit,
                  double width);

// "operand_transfer" as "operand transfer".
std::string spaced(std::string_view name);

}  // namespace fhemem::html
