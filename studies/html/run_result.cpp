#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <utility>

#include "fhemem/studies/html/run_page.hpp"
#include "fhemem/studies/html/text.hpp"

namespace fhemem::html {
namespace {

// These keep the page small however large the run is.
constexpr size_t most_inputs = 20;
constexpr size_t most_values = 8;
constexpr size_t most_dots = 256;

std::string class_name(const platform::Check& check, int64_t index) {
  const bool named = index >= 0 && std::cmp_less(index, check.class_names.size());
  return named ? check.class_names[static_cast<size_t>(index)] : std::to_string(index);
}

void add_classes(Page& page, const platform::Check& check) {
  const platform::Outcome& first = check.outcomes.front();
  Bars bars{.title = "Scores of sample 0",
            .series = {{"encrypted", first.decrypted}, {"unencrypted", first.expected}}};
  for (size_t i = 0; i < std::min(first.decrypted.size(), first.expected.size()); ++i) {
    bars.categories.push_back(class_name(check, static_cast<int64_t>(i)));
  }
  page.charts({draw(bars)});

  std::vector<Row> rows;
  for (size_t i = 0; i < std::min(check.outcomes.size(), most_inputs); ++i) {
    const platform::Outcome& outcome = check.outcomes[i];
    rows.push_back(
        {std::to_string(i), outcome.label ? class_name(check, *outcome.label) : "none",
         class_name(check, static_cast<int64_t>(platform::best_class(outcome.decrypted))),
         class_name(check, static_cast<int64_t>(platform::best_class(outcome.expected))),
         figure(workloads::max_abs_error(outcome.decrypted, outcome.expected))});
  }
  page.table({"Sample", "Label", "Encrypted class", "Unencrypted class", "Largest error"}, rows, 4);
  page.paragraph(fmt::format("The encrypted class is the unencrypted one on {} of {}{}.",
                             check.agreeing_classes(), check.outcomes.size(),
                             rows.size() < check.outcomes.size()
                                 ? fmt::format("; the first {} are shown", rows.size())
                                 : ""));
}

void add_values(Page& page, const platform::Check& check) {
  const platform::Outcome& first = check.outcomes.front();
  const size_t count = std::min(first.decrypted.size(), first.expected.size());
  const size_t run = (count + most_dots - 1) / most_dots;
  Trace errors{"error", {}};
  std::vector<Row> rows;
  for (size_t i = 0; i < count; ++i) {
    const double error = std::abs(first.decrypted[i] - first.expected[i]);
    if (i % run == 0) errors.dots.push_back({static_cast<double>(i), 0});
    errors.dots.back().y = std::max(errors.dots.back().y, error);
    if (i >= most_values) continue;
    rows.push_back({std::to_string(i), fmt::format("{:.12g}", first.decrypted[i]),
                    fmt::format("{:.12g}", first.expected[i]), figure(error)});
  }
  page.charts({draw(
      Plot{.title = run > 1 ? fmt::format("Largest error in each {} values of input 0", run)
                            : "Error in each value of input 0",
           .traces = {errors},
           .x = {.label = "value", .include = {0, 10}},
           .y = {.label = "error", .log = true, .marks = {{check.tolerance, "tolerance"}}}})});
  page.begin_fold(fmt::format("The first {} of its {} values", rows.size(), count));
  page.table({"Value", "Decrypted", "Unencrypted", "Error"}, rows);
  page.end_fold();
}

}  // namespace

void add_result(Page& page, const platform::Check& check) {
  page.heading("Result");
  if (check.outcomes.empty()) {
    page.paragraph(
        "This run carried no data, so it has times and costs but no result. Add --data to encrypt, "
        "compute and check.");
    return;
  }
  page.paragraph(fmt::format(
      "What the memory computed was decrypted, and compared with the same computation unencrypted. "
      "The largest error is {}, and the tolerance is {}.",
      figure(check.max_abs_error()), figure(check.tolerance)));
  if (check.class_names.empty()) {
    add_values(page, check);
  } else {
    add_classes(page, check);
  }
  page.facts({{"Digest", check.digest}});
}

}  // namespace fhemem::html
