#include "fhemem/studies/paper/paper_page.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "fhemem/studies/paper/figures.hpp"
#include "fhemem/studies/paper/summaries.hpp"

namespace fhemem::paper {
namespace {

using html::Page;
using html::Row;

void add_table(Page& page, const Summary& summary) {
  if (!summary.title.empty()) page.heading(summary.title);
  if (!summary.remark.empty()) page.paragraph(summary.remark);
  page.table(summary.header, summary.rows, summary.text_columns);
}

void add_summary(Page& page, const Evaluation& evaluation) {
  page.paragraph(
      "The evaluation of Zhou et al., “FHEmem: A Processing In-Memory Accelerator for Fully "
      "Homomorphic Encryption”, run again on the fhemem virtual platform. " +
      evaluation.provenance);
  const auto claims = [&](Verdict verdict) {
    return std::to_string(count(evaluation.scorecard, verdict));
  };
  using Tone = html::Tile::Tone;
  page.tiles({{"Within 25%", claims(Verdict::agrees), "of the paper's figure", Tone::good},
              {"Missed", claims(Verdict::explained), "with a cause", Tone::bad},
              {"Missed", claims(Verdict::unexplained), "unexplained", Tone::bad},
              {"Not reproduced", claims(Verdict::not_reproduced), "the paper is our source"}});
  page.charts({headline_chart(evaluation.results)});

  std::vector<Row> failures;
  for (const sweep::Result& point : evaluation.results.points()) {
    if (point.status == sweep::Status::done || point.status == sweep::Status::pending) continue;
    failures.push_back({point.title(), std::string(name(point.status)), point.message});
  }
  if (!failures.empty()) page.table({"Run that failed", "Status", "Message"}, failures, 3);
}

void add_ladders(Page& page, const Results& results) {
  const Charts charts = ladder_charts(results);
  if (charts.empty()) return;
  page.heading("The ladder");
  page.paragraph(
      "Each rung is a run of a complex bootstrap at ARx4-4k, with one setting changed from the "
      "rung "
      "above it, and is mapped afresh. The last two tables both start from the rung “paper”.");
  page.charts(charts);
  // The keys are too long to stand beside the figures.
  std::vector<Row> keys;
  for (Summary& summary : ladder_summaries(results)) {
    const auto column = static_cast<ptrdiff_t>(--summary.text_columns);
    summary.header.erase(summary.header.begin() + column);
    for (Row& row : summary.rows) {
      keys.push_back({row.front(), row.at(summary.text_columns)});
      row.erase(row.begin() + column);
    }
    add_table(page, summary);
  }
  page.begin_fold("The keys that each rung sets");
  page.table({"Rung", "Keys"}, keys, 2);
  page.end_fold();
}

void add_scorecard(Page& page, const Scorecard& scorecard) {
  page.heading("Scorecard");
  page.paragraph(
      "“Ours” takes the paper's assumptions, and the finding is about it. “Strict” and “Wide” have "
      "the "
      "keys of those rungs of the ladder. Each ratio is to the claim. A cause is a set of keys. It "
      "explains a miss only if the runs with those keys are within 25% of the claim, and the first "
      "that does is named. Claims whose runs are not in this folder are left out.");
  add_table(page, agreement_summary(scorecard));
  add_table(page, causes_summary(scorecard));
  for (Summary& summary : scorecard_summaries(scorecard)) {
    summary.title.insert(0, "Scorecard: ");
    add_table(page, summary);
  }
}

void add_later_systems(Page& page, const Results& results) {
  page.heading("Later systems");
  page.paragraph(
      "Their figures are published latencies, with parameters that differ from each other's and "
      "from "
      "ours. FHEmem is mapped for its interval, with many inputs in flight, so one alone is slow.");
  add_table(page, later_systems_summary(results));
}

void add_times(Page& page, const Results& results) {
  std::vector<Row> rows;
  for (const Workload& w : workloads) {
    const Figures f = results.of({w.name, arx4});
    if (std::isnan(f.area_mm2)) continue;
    rows.push_back({std::string(w.name), shown(w.sharp_s, "s"),
                    shown(w.sharp_s / w.over_sharp[1], "s"), shown(f.time_s.total(), "s"),
                    shown(results.of({w.name, arx4, "strict"}).time_s.total(), "s"),
                    shown(f.in_banks_s, "s"), shown(f.lower_bound_s, "s"),
                    shown(f.loaded_bytes, "B")});
  }
  const double whole_s = View{&results}("sorting", arx4, "whole").time_s;
  page.heading("Times");
  page.paragraph(fmt::format(
      "A time is the interval between inputs with the machine full, at fast fidelity and without "
      "data; helr's is for one of its {} iterations. Bootstrap refreshes complex slots, as SHARP's "
      "does. Sorting is extrapolated to its {} stages from a run of the first {}{}. "
      "The paper gives no times, so its column is SHARP's over the claimed speed-up.",
      helr_iterations, sorting_stages, sorting_prefix,
      std::isnan(whole_s) ? "" : "; a run of them all gives " + shown(whole_s, "s")));
  page.paragraph(
      "“Work in banks” is the time of the computation and permutation if no subarray were idle. "
      "“Busiest resource” is that of the most used kind of link or unit if its work were spread "
      "evenly, which bounds this mapping from below.");
  page.table({"ARx4-4k", "SHARP", "The paper", "Ours", "Strict", "Work in banks",
              "Busiest resource", "Constants loaded"},
             rows);
  page.charts(interval_charts(results));
}

// Of bootstrap. Empty unless all the configurations have run.
std::string best(const View& view, double (View::Totals::*metric)() const, int aspect_ratio) {
  std::vector<Config> configs = all_configs();
  std::erase_if(configs,
                [&](Config c) { return aspect_ratio != 0 && c.aspect_ratio != aspect_ratio; });
  const auto value = [&](Config config) { return (view("bootstrap", config).*metric)(); };
  if (std::ranges::any_of(configs, [&](Config c) { return std::isnan(value(c)); })) return "";
  return std::ranges::min(configs, {}, value).name();
}

void add_rankings(Page& page, const Results& results) {
  std::vector<Row> rows;
  for (const auto& [text, published, metric, aspect_ratio] :
       {std::tuple{"Lowest EDP", "ARx8-8k", &View::Totals::edp, 0},
        {"Lowest EDAP", "ARx4-4k", &View::Totals::edap, 0},
        {"Lowest EDAP at ARx4", "ARx4-4k", &View::Totals::edap, 4},
        {"Lowest EDAP at ARx8", "ARx8-2k", &View::Totals::edap, 8}}) {
    const Row row = {text, published, best({&results}, metric, aspect_ratio),
                     best({&results, "strict"}, metric, aspect_ratio),
                     best({&results, "wide"}, metric, aspect_ratio)};
    if (!row[2].empty()) rows.push_back(row);
  }
  if (rows.empty()) return;
  page.table({"On bootstrap", "The paper", "Ours", "Strict", "Wide"}, rows, 5);
}

void add_figure(Page& page, const char* heading, const char* text, const Charts& charts) {
  if (charts.empty()) return;
  page.heading(heading);
  page.paragraph(text);
  page.charts(charts);
}

void add_area_table(Page& page, const Results& results) {
  std::vector<Row> rows;
  for (const auto& [part, mm2] : results.area_parts(arx4)) {
    std::string name = part;
    std::ranges::replace(name, '_', ' ');
    rows.push_back({name, shown(mm2)});
  }
  if (rows.empty()) return;
  page.begin_fold("The area of ARx4-4k, part by part");
  page.table({"Part", "mm² in both stacks"}, rows);
  page.end_fold();
}

}  // namespace

std::string paper_page(const Evaluation& evaluation) {
  const Results& results = evaluation.results;
  Page page("FHEmem: the paper's claims and our runs");
  add_summary(page, evaluation);
  add_ladders(page, results);
  add_scorecard(page, evaluation.scorecard);
  add_later_systems(page, results);
  add_times(page, results);
  add_figure(page, "Against SHARP and CraterLake",
             "Each cell is the figure of the design after the slash over ours, so above 1 FHEmem "
             "is better. SHARP's energy is its 94.7 W for its time. We have no source for "
             "CraterLake's power or its LoLa times, so LoLa is set against our own ARx4-4k.",
             gain_charts(results));
  add_rankings(page, results);
  add_figure(page, "Breakdowns",
             "As in the paper, time is summed over all that works in parallel, and the interval is "
             "divided in those proportions. Waiting is in no category, so a link can set the pace "
             "and still have a small share.",
             breakdown_charts(results));
  add_figure(
      page, "Ablations",
      "Base0 has neither friendly moduli nor the bank chain, Base1 lacks only the chain, and "
      "Base2 has the naive mapping in place of ours.",
      ablation_charts(results));
  add_figure(page, "Other PIM designs",
             "Each is a cost model: its arithmetic is priced and not simulated. SIMDRAM and DRISA "
             "have FHEmem's mapping and links. Throughput counts both operands.",
             design_charts(results));
  add_figure(
      page, "Area and power",
      "Area is one layer of both stacks, scaled from the paper's table for ARx4-4k. Power is "
      "an input's energy over the interval, so it is low where subarrays wait.",
      area_and_power_charts(results));
  add_area_table(page, results);
  add_figure(page, "The introduction's analysis",
             "A working set is the key, both operands, their product's three parts and the raised "
             "digits, with 30 limbs of 64 bits. The bandwidth brings its data in the time of a key "
             "switch's transforms, with one digit and a butterfly a unit each cycle at 1.2 GHz.",
             introduction_charts());
  return page.html();
}

}  // namespace fhemem::paper
