#include "fhemem/studies/paper/scorecard.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "fhemem/studies/html/text.hpp"

namespace fhemem::paper {
namespace {

Score judge(const Results& results, const Claim& claim) {
  Score score{claim, claim.ours({&results}), claim.ours({&results, "strict"})};
  if (!claim.independent) return score;
  score.verdict = Verdict::agrees;
  if (agrees(score.ours, claim.published)) return score;

  for (const CauseId id : claim.suspects) {
    const Cause& cause = causes().at(static_cast<size_t>(id));
    const double isolated = claim.ours({&results, "paper", cause.work, cause.substitutes});
    const Trial trial{&cause, isolated, support(score.ours, isolated, claim.published)};
    score.trials.insert(
        std::ranges::upper_bound(score.trials, trial.support, std::greater{}, &Trial::support),
        trial);
  }
  const Support best = score.trials.empty() ? Support::none : score.trials.front().support;
  constexpr std::array verdicts = {Verdict::unexplained, Verdict::partly_explained,
                                   Verdict::explained, Verdict::explained};
  score.verdict = verdicts.at(static_cast<size_t>(best));
  return score;
}

std::string finding(const Score& score) {
  if (score.verdict == Verdict::agrees || score.verdict == Verdict::not_reproduced) {
    return std::string(name(score.verdict));
  }
  if (score.verdict == Verdict::unexplained) return "miss, cause not isolated";
  const Trial& best = score.trials.front();
  const char* degree = best.support == Support::part ? ", in part" : "";
  return fmt::format("miss: {}{}", best.cause->name, degree);
}

std::string markdown_row(const html::Row& cells) {
  std::string text = "|";
  for (const std::string& cell : cells) text += ' ' + cell + " |";
  return text + '\n';
}

}  // namespace

bool agrees(double ours, double published) { return std::abs(ours / published - 1) <= 0.25; }

Support support(double ours, double isolated, double published) {
  if (agrees(isolated, published)) return Support::whole;
  const double left = std::log(isolated / published) / std::log(ours / published);
  if (!std::isfinite(left)) return Support::none;
  if (left < 0) return Support::overshot;
  return left <= 0.75 ? Support::part : Support::none;
}

std::string_view name(Support support) {
  constexpr std::array names = {"none", "part", "overshot", "whole"};
  return names.at(static_cast<size_t>(support));
}

std::string_view name(Verdict verdict) {
  constexpr std::array names = {"within 25%", "missed, with its cause",
                                "missed, with part of its cause", "missed, cause not isolated",
                                "not reproduced"};
  return names.at(static_cast<size_t>(verdict));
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

std::string shown(double value, std::string_view unit) {
  return std::isnan(value) ? "–" : html::quantity(value, unit);
}

html::Row scorecard_header() {
  return {"Claim", "Finding", "Claimed", "Ours", "Ratio", "Strict", "Ratio", "Isolated"};
}

html::Row scorecard_row(const Score& score) {
  const Claim& claim = score.claim;
  return {claim.text,
          finding(score),
          shown(claim.published, claim.unit),
          shown(score.ours, claim.unit),
          shown(score.ours / claim.published),
          shown(score.strict, claim.unit),
          shown(score.strict / claim.published),
          score.trials.empty() ? "" : shown(score.trials.front().isolated, claim.unit)};
}

std::string to_markdown(const Scorecard& scorecard) {
  std::string text;
  for (const ScoredSection& section : scorecard) {
    text += fmt::format("{}### {}\n\n{}\n\n{}|---|---|--:|--:|--:|--:|--:|--:|\n",
                        text.empty() ? "" : "\n", section.title, section.remark,
                        markdown_row(scorecard_header()));
    for (const Score& score : section.scores) text += markdown_row(scorecard_row(score));
  }
  return text;
}

}  // namespace fhemem::paper
