#include "fhemem/studies/paper/scorecard.hpp"

#include <algorithm>
#include <cmath>

namespace fhemem::paper {
namespace {

Score judge(const Results& results, const Claim& claim) {
  Score score{claim, claim.ours({&results}), claim.ours({&results, "strict"}),
              claim.ours({&results, "wide"})};
  if (!claim.independent) return score;
  score.verdict = Verdict::agrees;
  if (agrees(score.ours, claim.published)) return score;

  for (const Cause& cause : causes()) {
    const double isolated = claim.ours({&results, cause.basis});
    if (!std::isnan(isolated)) score.trials.push_back({&cause, isolated});
  }
  score.verdict = score.explanation() != nullptr ? Verdict::explained : Verdict::unexplained;
  return score;
}

}  // namespace

bool agrees(double ours, double published) { return std::abs(ours / published - 1) <= 0.25; }

std::string_view name(Verdict verdict) {
  constexpr std::array names = {"within 25%", "missed, with its cause", "unexplained",
                                "not reproduced"};
  return names.at(static_cast<size_t>(verdict));
}

const Trial* Score::explanation() const {
  const auto found = std::ranges::find_if(
      trials, [this](const Trial& trial) { return agrees(trial.isolated, claim.published); });
  return found != trials.end() ? &*found : nullptr;
}

Scorecard score(const Results& results, const std::vector<Section>& sections) {
  Scorecard scorecard;
  for (const Section& section : sections) {
    ScoredSection scored{section.title, section.remark, {}};
    for (const Claim& claim : section.claims) {
      if (claim.independent && std::isnan(claim.ours({&results}))) continue;
      scored.scores.push_back(judge(results, claim));
    }
    if (!scored.scores.empty()) scorecard.push_back(std::move(scored));
  }
  return scorecard;
}

size_t count(const Scorecard& scorecard, Verdict verdict) {
  size_t total = 0;
  for (const ScoredSection& section : scorecard) {
    total += static_cast<size_t>(std::ranges::count(section.scores, verdict, &Score::verdict));
  }
  return total;
}

}  // namespace fhemem::paper
