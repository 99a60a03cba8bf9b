#include "fhemem/studies/paper/tables.hpp"

#include <fmt/core.h>

#include <cmath>

#include "fhemem/studies/paper/motivation.hpp"

namespace fhemem::paper {
namespace {

std::string cell(std::string_view text) { return sweep::csv_cell({"", std::string(text)}); }
std::string cell(double value) { return std::isfinite(value) ? fmt::format("{:.6g}", value) : ""; }

template <typename First, typename... Rest>
std::string row(const First& first, const Rest&... rest) {
  return (cell(first) + ... + (',' + cell(rest))) + '\n';
}

std::string scorecard_csv(const Scorecard& scorecard) {
  std::string csv = row("section", "claim", "unit", "claimed", "paper", "paper_ratio", "strict",
                        "strict_ratio", "verdict", "wide", "wide_ratio", "cause");
  for (const ScoredSection& section : scorecard) {
    for (const Score& s : section.scores) {
      const double claimed = s.claim.published;
      csv += row(section.title, s.claim.text, s.claim.unit, claimed, s.ours, s.ours / claimed,
                 s.strict, s.strict / claimed, name(s.verdict), s.wide, s.wide / claimed,
                 s.explanation() != nullptr ? s.explanation()->cause->name : "");
    }
  }
  return csv;
}

std::string causes_csv(const Scorecard& scorecard) {
  std::string csv = row("claim", "claimed", "paper", "cause", "isolated", "support", "keys");
  for (const ScoredSection& section : scorecard) {
    for (const Score& s : section.scores) {
      for (const Trial& trial : s.trials) {
        csv += row(s.claim.text, s.claim.published, s.ours, trial.cause->name, trial.isolated,
                   agrees(trial.isolated, s.claim.published) ? "whole" : "none",
                   joined(basis(trial.cause->basis).settings()));
      }
    }
  }
  return csv;
}

std::string ladder_csv(const Results& results) {
  std::string csv =
      row("ladder", "buildable", "rung", "keys", "interval_s", "energy_j", "area_mm2");
  for (const Ladder& ladder : ladders()) {
    for (const std::string_view rung : ladder.rungs) {
      const View::Totals t = View{&results, rung}("bootstrap", arx4);
      if (std::isnan(t.time_s)) continue;
      csv += row(ladder.title, ladder.buildable ? "true" : "false", rung,
                 joined(basis(rung).settings()), t.time_s, t.energy_j, t.area_mm2);
    }
  }
  return csv;
}

std::string configurations_csv(const Results& results) {
  std::string csv =
      row("workload", "configuration", "assumptions", "interval_s", "energy_j", "power_w",
          "area_mm2", "power_density_w_per_cm2", "edp_j_s", "edap_j_s_mm2", "speedup_over_sharp",
          "energy_gain_over_sharp", "edp_gain_over_sharp", "edap_gain_over_sharp",
          "speedup_over_craterlake", "lower_bound_s", "in_banks_s", "loaded_bytes");
  for (const std::string_view assumptions : {"paper", "strict", "wide", "unbuildable"}) {
    for (const Workload& w : workloads) {
      for (const Config config : all_configs()) {
        const View::Totals t = View{&results, assumptions}(w.name, config);
        if (std::isnan(t.time_s)) continue;
        const View::Totals asic = sharp(w);
        const Figures f = results.of({w.name, config, assumptions});
        csv += row(w.name, config.name(), assumptions, t.time_s, t.energy_j, t.power_w(),
                   t.area_mm2, power_density(t), t.edp(), t.edap(), asic.time_s / t.time_s,
                   asic.energy_j / t.energy_j, asic.edp() / t.edp(), asic.edap() / t.edap(),
                   w.craterlake_s / t.time_s, f.lower_bound_s, f.in_banks_s, f.loaded_bytes);
      }
    }
  }
  return csv;
}

std::string breakdowns_csv(const Results& results) {
  std::string csv =
      row("workload", "configuration", "assumptions", "category", "time_s", "energy_j");
  for (const Case& run : results.cases()) {
    const Figures f = results.of(run);
    if (run.variant != "fhemem" || std::isnan(f.area_mm2)) continue;
    for (const auto& [category, member] : cost::categories) {
      csv += row(run.workload, run.config.name(), run.assumptions, category, f.time_s.*member,
                 f.energy_j.*member);
    }
  }
  return csv;
}

// The ablations and the runs that isolate causes, or else the other designs.
std::string variants_csv(const Results& results, bool rivals) {
  std::string csv = row("workload", "configuration", "assumptions", "variant", "interval_s",
                        "energy_j", "area_mm2", "fhemem_configuration", "time_over_fhemem",
                        "energy_over_fhemem", "edap_over_fhemem", "loaded_bytes");
  for (const Case& run : results.cases()) {
    const View view{&results, run.assumptions};
    const View::Totals t = view(run.workload, run.config, run.variant);
    const bool plain = run.variant == "fhemem" && run.assumptions != "reduce";
    if (plain || run.variant == "whole" || (run.workload == "bootstrap") != rivals) continue;
    const std::string_view ours = rivals ? "paper-layout" : "fhemem";
    if (rivals && run.variant == ours) continue;
    const Config config = rivals ? view.lowest_edap(run.config.aspect_ratio, ours) : run.config;
    const View::Totals base = view(run.workload, config, ours);
    csv += row(run.workload, run.config.name(), run.assumptions, run.variant, t.time_s, t.energy_j,
               t.area_mm2, config.name(), t.time_s / base.time_s, t.energy_j / base.energy_j,
               t.edap() / base.edap(), results.of(run).loaded_bytes);
  }
  return csv;
}

std::string area_csv(const Results& results) {
  std::string csv = row("configuration", "part", "area_mm2");
  for (const Config config : all_configs()) {
    for (const auto& [part, mm2] : results.area_parts(config)) csv += row(config.name(), part, mm2);
  }
  return csv;
}

std::string peak_rates_csv(const Results& results) {
  std::string csv =
      row("design", "configuration", "assumptions", "products32_bytes_per_s", "product32_j",
          "products61_bytes_per_s", "product61_j", "ntt_peak_bytes_per_s",
          "ntt_slowest_bytes_per_s", "ntt_sustained_bytes_per_s");
  for (const Case& run : full_plan().measurements) {
    const Measured m = results.measured(run);
    csv += row(run.variant, run.config.name(), run.assumptions, m.products32_bytes_per_s,
               m.product32_j, m.products61_bytes_per_s, m.product61_j, m.ntt_peak_bytes_per_s,
               m.ntt_slowest_bytes_per_s, m.ntt_sustained_bytes_per_s);
  }
  return csv;
}

std::string introduction_csv() {
  std::string csv = row("log_n", "dnum", "working_set_bytes", "ntt_units", "key_bytes_per_s",
                        "key_and_operand_bytes_per_s", "key_and_two_operands_bytes_per_s");
  for (const int dnum : {1, 4}) {
    for (const int log_n : {15, 16, 17}) {
      const Multiplication m{log_n, dnum};
      for (int units = 1024; units <= 65536; units *= 2) {
        csv += row(log_n, dnum, m.working_set_bytes(), units, m.bytes_per_s(units, 0),
                   m.bytes_per_s(units, 1), m.bytes_per_s(units, 2));
      }
    }
  }
  return csv;
}

}  // namespace

std::vector<Table> tables(const Evaluation& evaluation) {
  const Results& results = evaluation.results;
  return {{"scorecard", scorecard_csv(evaluation.scorecard)},
          {"causes", causes_csv(evaluation.scorecard)},
          {"ladder", ladder_csv(results)},
          {"configurations", configurations_csv(results)},
          {"breakdowns", breakdowns_csv(results)},
          {"ablations", variants_csv(results, false)},
          {"pim", variants_csv(results, true)},
          {"area", area_csv(results)},
          {"peak-rates", peak_rates_csv(results)},
          {"introduction", introduction_csv()}};
}

}  // namespace fhemem::paper
