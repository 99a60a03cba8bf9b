#include "fhemem/platform/report/scores.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <utility>

namespace fhemem::platform {
namespace {

constexpr size_t most_samples_in_full = 3;

std::string score(double value) {
  return std::abs(value) < 1e5 ? fmt::format("{:12.6f}", value) : fmt::format("{:12.3e}", value);
}

std::string class_name(const Check& check, size_t index) {
  const std::string number = std::to_string(index);
  const bool named = index < check.class_names.size() && check.class_names[index] != number;
  return named ? number + ' ' + check.class_names[index] : number;
}

std::string label(const Check& check, const Outcome& outcome) {
  if (!outcome.label) return "none";
  return *outcome.label < 0 ? std::to_string(*outcome.label)
                            : class_name(check, static_cast<size_t>(*outcome.label));
}

std::string all_scores(const Check& check, size_t sample, size_t width) {
  const Outcome& outcome = check.outcomes[sample];
  const size_t encrypted = best_class(outcome.decrypted);
  const size_t unencrypted = best_class(outcome.expected);
  std::string text = fmt::format("Sample {}, label: {}\n  {:<{}} {:>12}   {:>12}\n", sample,
                                 label(check, outcome), "class", width, "encrypted", "unencrypted");
  for (size_t i = 0; i < std::min(outcome.decrypted.size(), outcome.expected.size()); ++i) {
    text += fmt::format("  {:<{}} {} {} {}{}\n", class_name(check, i), width,
                        score(outcome.decrypted[i]), i == encrypted ? '*' : ' ',
                        score(outcome.expected[i]), i == unencrypted ? " *" : "");
  }
  return text + fmt::format("  Classified as: {}\n\n", class_name(check, encrypted));
}

std::string best_scores(const Check& check, size_t width) {
  std::string text = fmt::format("Sample  {1:<{0}}  {2:<{0}} {3:>12}  {4:<{0}} {3:>12}\n", width,
                                 "label", "encrypted", "score", "unencrypted");
  size_t labelled = 0;
  size_t right = 0;
  for (size_t sample = 0; sample < check.outcomes.size(); ++sample) {
    const Outcome& outcome = check.outcomes[sample];
    text += fmt::format("{:6}  {:<{}}", sample, label(check, outcome), width);
    for (const std::vector<double>* scores : {&outcome.decrypted, &outcome.expected}) {
      const size_t best = best_class(*scores);
      text += fmt::format("  {:<{}} {}", class_name(check, best), width, score(scores->at(best)));
    }
    text += '\n';
    if (!outcome.label) continue;
    ++labelled;
    if (std::cmp_equal(*outcome.label, best_class(outcome.decrypted))) ++right;
  }
  if (labelled > 0) {
    text += fmt::format("The encrypted class is the label on {} of {}.\n", right, labelled);
  }
  return text + '\n';
}

}  // namespace

std::string score_tables(const Check& check) {
  if (check.class_names.empty()) return "";
  size_t width = std::string_view("unencrypted").size();
  for (size_t i = 0; i < check.class_names.size(); ++i) {
    width = std::max(width, class_name(check, i).size());
  }
  if (check.outcomes.size() > most_samples_in_full) return best_scores(check, width);
  std::string text;
  for (size_t sample = 0; sample < check.outcomes.size(); ++sample) {
    text += all_scores(check, sample, width);
  }
  return text;
}

}  // namespace fhemem::platform
