#pragma once

#include <string>
#include <vector>

#include "fhemem/studies/paper/bases.hpp"
#include "fhemem/studies/paper/claims.hpp"

namespace fhemem::paper {

bool agrees(double ours, double published);  // within 25% of it

// Our figure from the runs with a cause's keys.
struct Trial {
  const Cause* cause = nullptr;
  double isolated = missing;
};

enum class Verdict : uint8_t { agrees, explained, unexplained, not_reproduced };
std::string_view name(Verdict verdict);

// The verdict is on the `paper` assumptions.
struct Score {
  Claim claim;
  double ours = missing;
  double strict = missing;
  double wide = missing;
  Verdict verdict = Verdict::not_reproduced;
  std::vector<Trial> trials{};  // of a miss, for each cause that has the runs

  // The first trial that is within 25% of the claim, or null.
  const Trial* explanation() const;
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

}  // namespace fhemem::paper
