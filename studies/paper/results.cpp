#include "fhemem/studies/paper/results.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "fhemem/platform/cost/cost.hpp"

namespace fhemem::paper {
namespace {

double in_banks(const cost::Breakdown& parts) {
  return parts.activation + parts.operand_transfer + parts.addition + parts.permutation;
}

Case case_of(const sweep::Result& result) {
  const std::vector<Config> configs = all_configs();
  const auto config = std::ranges::find(configs, result.label("configuration"), &Config::name);
  return {result.label("scenario"), config != configs.end() ? *config : Config{0, 0},
          result.label("assumptions"), result.label("variant")};
}

// The first release cut sorting after one stage and after two, and had a label for that.
int stages_of(const sweep::Result& result) {
  if (const std::string_view stages = result.label("stages"); !stages.empty())
    return stages == "2" ? 2 : 1;
  return case_of(result).variant == "whole" ? sorting_stages : sorting_prefix;
}

Figures figures_of(const sweep::Result& result) {
  const auto number = [&](const std::string& name) {
    return result.number(name).value_or(missing);
  };
  Figures figures;
  for (const auto& [name, member] : cost::categories) {
    figures.time_s.*member = number(fmt::format("time.breakdown_s.{}", name));
    figures.energy_j.*member = number(fmt::format("energy.breakdown_j.{}", name));
  }
  // As in the paper, the interval is divided in the proportions of the work, with no waiting.
  // Reports of earlier builds have it so already.
  const double work_s = figures.time_s.total();
  const double waiting_s = result.number("time.breakdown_s.waiting").value_or(0);
  if (work_s > 0) figures.time_s = figures.time_s * (1 + waiting_s / work_s);
  figures.area_mm2 = number("area_mm2");
  figures.in_banks_s = number("mapping.utilisation.subarrays") * in_banks(figures.time_s);
  figures.latency_s = number("time.latency_s");
  figures.lower_bound_s = number("mapping.lower_bound_s");
  figures.loaded_bytes = number("mapping.loaded_bytes") / number("mapping.batch");

  const hbm::Config hardware;  // no case changes the number of banks or the clock
  const double pseudo_channels = 1.0 * hardware.geometry.banks() / isa::banks_per_pseudo_channel;
  figures.between_banks_s =
      std::max(number("mapping.utilisation.bank_chain") * number("time.interval_s"),
               number("counts.cycles.channel_io") / pseudo_channels / (hardware.clock_mhz * 1e6));
  return figures;
}

// Of so many stages of sorting.
double bootstraps(int stages) { return 6.0 * stages - 1; }

// All that grows with the work.
Figures scaled(Figures a, double factor) {
  a.time_s = a.time_s * factor;
  a.energy_j = a.energy_j * factor;
  for (const auto member : {&Figures::in_banks_s, &Figures::latency_s, &Figures::between_banks_s,
                            &Figures::lower_bound_s, &Figures::loaded_bytes}) {
    a.*member *= factor;
  }
  return a;
}

// What a run of an earlier release stands for now, besides itself. The schedule was then a variant,
// and at first the default mapping was load-save, in the paper's layout.
std::vector<Case> present_cases(Case run, bool first_release) {
  if (run.variant == "reduce") return {{run.workload, run.config, "reduce"}};
  if (run.variant == "base1-reduce") return {{run.workload, run.config, "reduce", "base1"}};
  if (run.variant != "fhemem" || !first_release) return {};
  return {{run.workload, run.config, run.assumptions, "load-save"},
          {run.workload, run.config, run.assumptions, "paper-layout"}};
}

bool is_used(const sweep::Result& result) {
  return result.status == sweep::Status::done && stages_of(result) != 1;
}

template <typename Value>
Value or_missing(const std::map<std::string, Value>& all, const std::string& name) {
  const auto found = all.find(name);
  return found == all.end() ? Value{} : found->second;
}

}  // namespace

Results::Results(std::vector<sweep::Result> points, std::map<std::string, Measured> measurements)
    : points_(std::move(points)), measurements_(std::move(measurements)) {
  const bool first_release = std::ranges::any_of(
      points_, [](const sweep::Result& result) { return !result.label("stages").empty(); });
  for (const sweep::Result& result : points_) {
    if (!is_used(result)) continue;
    const Case run = case_of(result);
    const double factor = run.workload == "helr" ? 1.0 / helr_iterations
                          : run.workload == "sorting"
                              ? bootstraps(sorting_stages) / bootstraps(stages_of(result))
                              : 1;
    const Figures figures = figures_[run.name()] = scaled(figures_of(result), factor);
    for (const Case& same : present_cases(run, first_release)) figures_[same.name()] = figures;
  }
}

Figures Results::of(const Case& run) const { return or_missing(figures_, run.name()); }

std::vector<Case> Results::cases() const {
  std::vector<Case> all;
  for (const sweep::Result& result : points_) {
    if (is_used(result)) all.push_back(case_of(result));
  }
  return all;
}

Measured Results::measured(const Case& run) const { return or_missing(measurements_, run.name()); }

std::vector<std::pair<std::string, double>> Results::area_parts(Config config) const {
  constexpr std::string_view prefix = "area_breakdown_mm2.";
  const auto point =
      std::ranges::find(points_, Case{"bootstrap", config}.name(),
                        [](const sweep::Result& result) { return case_of(result).name(); });
  if (point == points_.end()) return {};
  std::vector<std::pair<std::string, double>> parts;
  for (const sweep::Field& field : point->figures) {
    if (!field.name.starts_with(prefix)) continue;
    parts.emplace_back(field.name.substr(prefix.size()),
                       point->number(field.name).value_or(missing));
  }
  return parts;
}

View::Totals View::operator()(std::string_view workload, Config config,
                              std::string_view variant) const {
  const Figures f = results->of({workload, config, assumptions, variant});
  return {f.time_s.total(), f.energy_j.total(), f.area_mm2, f.between_banks_s};
}

Measured View::measured(Config config, std::string_view design) const {
  return results->measured({"", config, assumptions, design});
}

Config View::lowest_edap(int aspect_ratio, std::string_view variant) const {
  Config best{aspect_ratio, doublings.front()};
  for (const int adder_kbits : doublings) {
    const Config config{aspect_ratio, adder_kbits};
    const double edap = (*this)("bootstrap", config, variant).edap();
    if (std::isnan(edap)) return config;
    if (edap < (*this)("bootstrap", best, variant).edap()) best = config;
  }
  return best;
}

double power_density(const View::Totals& totals) {
  return totals.power_w() / (totals.area_mm2 / 100 * cost::layers_per_stack);
}

View::Totals sharp(const Workload& workload) {
  return {workload.sharp_s, sharp_w * workload.sharp_s, sharp_mm2, missing};
}

}  // namespace fhemem::paper
