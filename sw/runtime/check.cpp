#include "fhemem/sw/runtime/check.hpp"

#include <algorithm>
#include <cmath>

namespace fhemem::runtime {

size_t best_class(const std::vector<double>& scores) {
  return static_cast<size_t>(std::ranges::max_element(scores) - scores.begin());
}

double Check::max_abs_error() const {
  double worst = 0;
  for (const Outcome& outcome : outcomes) {
    worst = std::max(worst, workloads::max_abs_error(outcome.decrypted, outcome.expected));
  }
  return worst;
}

double Check::mean_abs_error() const {
  if (std::isinf(max_abs_error())) return HUGE_VAL;
  double sum = 0;
  size_t count = 0;
  for (const Outcome& outcome : outcomes) {
    for (size_t i = 0; i < outcome.expected.size(); ++i, ++count) {
      sum += std::fabs(outcome.decrypted[i] - outcome.expected[i]);
    }
  }
  return count == 0 ? 0 : sum / static_cast<double>(count);
}

size_t Check::agreeing_classes() const {
  return static_cast<size_t>(std::ranges::count_if(outcomes, [](const Outcome& outcome) {
    return best_class(outcome.decrypted) == best_class(outcome.expected);
  }));
}

std::optional<Check::Swamped> Check::swamped() const {
  for (const Outcome& outcome : outcomes) {
    for (const workloads::Output& output : outcome.outputs) {
      if (output.offset + output.size() > outcome.expected.size()) continue;
      const double error = workloads::max_abs_error(
          std::span(outcome.decrypted).subspan(output.offset, output.size()),
          std::span(outcome.expected).subspan(output.offset, output.size()));
      if (error > output.tolerance) return Swamped{&output, error};
    }
  }
  return std::nullopt;
}

bool Check::failed() const {
  const bool wrong_class = !class_names.empty() && agreeing_classes() < outcomes.size();
  const bool wrong_metric = std::ranges::any_of(outcomes, [](const Outcome& outcome) {
    return !std::ranges::all_of(outcome.metrics, &workloads::Metric::passed);
  });
  return wrong_class || wrong_metric || max_abs_error() > tolerance || swamped();
}

std::string_view Check::status() const {
  if (outcomes.empty()) return "no-data";
  return failed() ? "fail" : "pass";
}

}  // namespace fhemem::runtime
