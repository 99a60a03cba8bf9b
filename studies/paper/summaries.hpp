#pragma once

#include <string>
#include <vector>

#include "fhemem/studies/html/page.hpp"
#include "fhemem/studies/paper/scorecard.hpp"

// The evaluation's tables for a reader, which go into the page and into the Markdown files.
namespace fhemem::paper {

struct Summary {
  std::string title{};
  std::string remark{};
  html::Row header;
  size_t text_columns = 1;  // the rest hold numbers
  std::vector<html::Row> rows{};
};

// ARx4-4k against SHARP.
Summary headline_summary(const Results& results);
// One for each ladder that has runs.
std::vector<Summary> ladder_summaries(const Results& results);
Summary later_systems_summary(const Results& results);
Summary peak_rates_summary(const Results& results);
// Of 32-bit products, in every design.
Summary products_summary(const Results& results);
Summary causes_summary(const Scorecard& scorecard);
// How many claims each scored basis brings within 25%.
Summary agreement_summary(const Scorecard& scorecard);
std::vector<Summary> scorecard_summaries(const Scorecard& scorecard);

std::string to_markdown(const std::vector<Summary>& summaries);

// Three digits, or a dash for what is missing.
std::string shown(double value, std::string_view unit = "");

}  // namespace fhemem::paper
