#include "fhemem/studies/paper/summaries.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "fhemem/studies/html/text.hpp"

namespace fhemem::paper {
namespace {

std::string markdown_row(const html::Row& cells) {
  std::string text = "|";
  for (const std::string& cell : cells) text += ' ' + cell + " |";
  return text + '\n';
}

html::Row scorecard_row(const Score& score) {
  const Claim& claim = score.claim;
  const Trial* trial = score.explanation();
  html::Row row = {claim.text,
                   trial != nullptr ? fmt::format("miss: {}", trial->cause->name)
                                    : std::string(name(score.verdict)),
                   shown(claim.published, claim.unit)};
  for (const double ours : {score.ours, score.strict, score.wide})
    row.insert(row.end(), {shown(ours, claim.unit), shown(ours / claim.published)});
  row.push_back(trial != nullptr ? shown(trial->isolated, claim.unit) : "");
  return row;
}

std::string keys_of(const Cause& cause) {
  const auto has_it = [&](const Ladder& l) {
    return std::ranges::count(l.rungs, cause.basis) != 0;
  };
  return std::ranges::any_of(ladders(), has_it) ? fmt::format("Those of the rung “{}”", cause.basis)
                                                : joined(basis(cause.basis).keys);
}

// Of the claims that we reproduce, in so far as each basis has their runs.
html::Row agreement_row(std::string_view title, const std::vector<Score>& scores) {
  html::Row row = {std::string(title)};
  for (const auto column : {&Score::ours, &Score::strict, &Score::wide}) {
    int run = 0;
    int near = 0;
    for (const Score& score : scores) {
      if (!score.claim.independent || std::isnan(score.*column)) continue;
      ++run;
      near += agrees(score.*column, score.claim.published) ? 1 : 0;
    }
    row.push_back(run == 0 ? shown(missing) : fmt::format("{} of {}", near, run));
  }
  return row;
}

}  // namespace

Summary headline_summary(const Results& results) {
  Summary summary{.header = {"Workload", "Time per input", "Speed-up over SHARP",
                             "The paper's speed-up", "Speed-up under strict",
                             "Speed-up with wide wires"}};
  for (const Workload& w : workloads) {
    const auto time_s = [&](std::string_view assumptions, std::string_view variant = "fhemem") {
      return View{&results, assumptions}(w.name, arx4, variant).time_s;
    };
    const double whole_s = time_s("paper", "whole");
    const double ours_s = std::isnan(whole_s) ? time_s("paper") : whole_s;
    if (!w.deep() || std::isnan(ours_s)) continue;
    summary.rows.push_back({fmt::format("{}{}", w.name, w.name == "helr" ? ", one iteration" : ""),
                            shown(ours_s, "s"), shown(w.sharp_s / ours_s), shown(w.over_sharp[1]),
                            shown(w.sharp_s / time_s("strict")),
                            shown(w.sharp_s / time_s("wide"))});
  }
  return summary;
}

std::vector<Summary> ladder_summaries(const Results& results) {
  const double implied_s = bootstrap.sharp_s / bootstrap.over_sharp[1];
  std::vector<Summary> all;
  for (const Ladder& ladder : ladders()) {
    Summary summary{.title = std::string(ladder.title),
                    .header = {"Rung", "What changes", "Keys", "Interval", "Over the paper's",
                               "Energy", "Area, mm²"},
                    .text_columns = 3};
    for (const std::string_view rung : ladder.rungs) {
      const View::Totals t = View{&results, rung}(bootstrap.name, arx4);
      if (std::isnan(t.time_s)) continue;
      summary.rows.push_back({std::string(rung), std::string(basis(rung).text),
                              joined(basis(rung).keys), shown(t.time_s, "s"),
                              shown(t.time_s / implied_s), shown(t.energy_j, "J"),
                              shown(t.area_mm2)});
    }
    if (!summary.rows.empty()) all.push_back(std::move(summary));
  }
  return all;
}

Summary later_systems_summary(const Results& results) {
  Summary summary{
      .header = {"System", "Kind", "Source", "One bootstrap alone", "Interval when full"},
      .text_columns = 3};
  for (const LaterSystem& system : later_systems) {
    summary.rows.push_back({std::string(system.name), std::string(system.kind),
                            std::string(system.source), shown(system.bootstrap_s, "s"),
                            shown(missing)});
  }
  for (const std::string_view assumptions : scored_bases) {
    const Figures f = results.of({bootstrap.name, arx4, assumptions});
    if (std::isnan(f.area_mm2)) continue;
    summary.rows.push_back({fmt::format("FHEmem ARx4-4k, {}", assumptions),
                            fmt::format("In DRAM, {:.0f} mm²", f.area_mm2), "Our run",
                            shown(f.latency_s, "s"), shown(f.time_s.total(), "s")});
  }
  return summary;
}

Summary peak_rates_summary(const Results& results) {
  Summary summary{.header = {"ARx4-4k", "Under the paper's assumptions", "Under strict"}};
  for (const auto& [text, figure, unit] :
       {std::tuple{"61-bit products", &Measured::products61_bytes_per_s, "B/s"},
        {"Energy of one", &Measured::product61_j, "J"},
        {"NTT links, fastest step", &Measured::ntt_peak_bytes_per_s, "B/s"},
        {"NTT links, slowest step", &Measured::ntt_slowest_bytes_per_s, "B/s"},
        {"NTT links, sustained", &Measured::ntt_sustained_bytes_per_s, "B/s"}}) {
    summary.rows.push_back({text, shown(View{&results}.measured(arx4).*figure, unit),
                            shown(View{&results, "strict"}.measured(arx4).*figure, unit)});
  }
  return summary;
}

Summary products_summary(const Results& results) {
  Summary summary{.header = {"Design", "Throughput", "Energy each"}};
  for (const auto& [design, name] : designs) {
    const Measured m = View{&results}.measured(arx8, design);
    summary.rows.push_back(
        {std::string(name), shown(m.products32_bytes_per_s, "B/s"), shown(m.product32_j, "J")});
  }
  return summary;
}

Summary causes_summary(const Scorecard& scorecard) {
  Summary summary{.header = {"Cause", "Suspicion", "Keys", "Tried", "Explains"}, .text_columns = 3};
  for (const Cause& cause : causes()) {
    int tried = 0;
    int near = 0;
    for (const ScoredSection& section : scorecard) {
      for (const Score& score : section.scores) {
        const auto trial = std::ranges::find(score.trials, &cause, &Trial::cause);
        if (trial == score.trials.end()) continue;
        ++tried;
        near += agrees(trial->isolated, score.claim.published) ? 1 : 0;
      }
    }
    summary.rows.push_back({std::string(cause.name), std::string(cause.suspicion), keys_of(cause),
                            std::to_string(tried), std::to_string(near)});
  }
  return summary;
}

Summary agreement_summary(const Scorecard& scorecard) {
  Summary summary{.header = {"Claims within 25%", "Ours", "Strict", "Wide"}};
  std::vector<Score> all;
  for (const ScoredSection& section : scorecard) {
    all.insert(all.end(), section.scores.begin(), section.scores.end());
    if (std::ranges::any_of(section.scores, [](const Score& s) { return s.claim.independent; }))
      summary.rows.push_back(agreement_row(section.title, section.scores));
  }
  summary.rows.push_back(agreement_row("All", all));
  summary.remark = fmt::format(
      "Of {} claims, ours are within 25% of {}. {} misses have a cause and {} are unexplained. The "
      "other {} are not reproduced.",
      all.size(), count(scorecard, Verdict::agrees), count(scorecard, Verdict::explained),
      count(scorecard, Verdict::unexplained), count(scorecard, Verdict::not_reproduced));
  return summary;
}

std::vector<Summary> scorecard_summaries(const Scorecard& scorecard) {
  std::vector<Summary> all;
  for (const ScoredSection& section : scorecard) {
    all.push_back({std::string(section.title),
                   std::string(section.remark),
                   {"Claim", "Finding", "Claimed", "Ours", "Ratio", "Strict", "Ratio", "Wide",
                    "Ratio", "Without the cause"},
                   2});
    for (const Score& score : section.scores) all.back().rows.push_back(scorecard_row(score));
  }
  return all;
}

std::string to_markdown(const std::vector<Summary>& summaries) {
  std::string text;
  for (const Summary& summary : summaries) {
    if (!text.empty()) text += '\n';
    if (!summary.title.empty()) text += "### " + summary.title + "\n\n";
    if (!summary.remark.empty()) text += summary.remark + "\n\n";
    text += markdown_row(summary.header) + '|';
    for (size_t i = 0; i < summary.header.size(); ++i)
      text += i < summary.text_columns ? "---|" : "--:|";
    text += '\n';
    for (const html::Row& row : summary.rows) text += markdown_row(row);
  }
  return text;
}

std::string shown(double value, std::string_view unit) {
  return std::isnan(value) ? "–" : html::quantity(value, unit);
}

}  // namespace fhemem::paper
