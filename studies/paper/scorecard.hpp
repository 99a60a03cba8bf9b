#pragma once

#include <string>
#include <vector>

#include "fhemem/studies/html/page.hpp"
#include "fhemem/studies/paper/claims.hpp"

namespace fhemem::paper {

bool agrees(double ours, double published);  // within 25% of it

// How far taking a cause away moves a missed figure, from least to most.
enum class Support : uint8_t {
  none,
  part,      // a quarter or more of the way to the paper's, on a logarithmic scale
  overshot,  // past the paper's
  whole,     // to within 25% of it
};

Support support(double ours, double isolated, double published);
std::string_view name(Support support);

struct Trial {
  const Cause* cause = nullptr;
  double isolated = missing;  // our figure with the cause taken away
  Support support = Support::none;
};

enum class Verdict : uint8_t { agrees, explained, partly_explained, unexplained, not_reproduced };
std::string_view name(Verdict verdict);

// The verdict is on the `paper` assumptions.
struct Score {
  Claim claim;
  double ours = missing;
  double strict = missing;
  Verdict verdict = Verdict::not_reproduced;
  std::vector<Trial> trials{};  // of a miss, the best supported first
};

struct ScoredSection {
  std::string_view title;
  std::string_view remark;
  std::vector<Score> scores;
};

using Scorecard = std::vector<ScoredSection>;

// Leaves out the claims whose runs are missing.
Scorecard score(const Results& results, const std::vector<Section>& sections = claims());

size_t count(const Scorecard& scorecard, Verdict verdict);

// For a reader. The first two columns are text.
html::Row scorecard_header();
html::Row scorecard_row(const Score& score);
std::string to_markdown(const Scorecard& scorecard);

// Three digits, or a dash for what is missing.
std::string shown(double value, std::string_view unit = "");

}  // namespace fhemem::paper
