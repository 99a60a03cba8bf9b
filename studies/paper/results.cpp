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

std::string name_of(const sweep::Result& result) {
  std::string name;
  for (const sweep::Field& label : result.labels) name += (name.empty() ? "" : " ") + label.value;
  return name;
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
  figures.additions_s = number("mapping.utilisation.adders") * number("time.interval_s");
  figures.lower_bound_s = number("mapping.lower_bound_s");
  figures.loaded_bytes = number("mapping.loaded_bytes") / number("mapping.batch");

  const hbm::Config hardware;  // no case changes the number of banks, the links or the clock
  const double banks = hardware.geometry.banks();
  const double chain_links = banks / isa::banks_per_chain * (isa::banks_per_chain - 1);
  figures.between_banks_s =
      std::max(number("counts.cycles.chain") / chain_links,
               number("counts.cycles.channel_io") / (banks / isa::banks_per_pseudo_channel)) /
      (hardware.clock_mhz * 1e6);
  figures.loading_s =
      figures.loaded_bytes / (hardware.geometry.channels() * hardware.links.crossbar_gb_s * 1e9);
  return figures;
}

// Of so many stages of sorting.
double bootstraps(int stages) { return 6.0 * stages - 1; }

// All that grows with the work.
Figures scaled(Figures a, double factor) {
  a.time_s = a.time_s * factor;
  a.energy_j = a.energy_j * factor;
  for (const auto member : {&Figures::in_banks_s, &Figures::additions_s, &Figures::between_banks_s,
                            &Figures::loading_s, &Figures::lower_bound_s, &Figures::loaded_bytes}) {
    a.*member *= factor;
  }
  return a;
}

// A folder of the first release has sorting cut after one stage and after two. Its default mapping
// was load-save, in the paper's layout.
std::map<std::string, Figures> under_present_names(const std::map<std::string, Figures>& earlier) {
  std::map<std::string, Figures> renamed;
  for (const auto& [name, figures] : earlier) {
    const std::string stem = name.substr(0, name.rfind(' '));
    if (name.ends_with(" 2"))
      renamed[stem] = scaled(figures, bootstraps(sorting_prefix) / bootstraps(2));
    if (!name.ends_with(" fhemem")) continue;
    renamed[stem + " load-save"] = renamed[stem + " paper-layout"] = figures;
  }
  return renamed;
}

template <typename Value>
Value or_missing(const std::map<std::string, Value>& all, const std::string& name) {
  const auto found = all.find(name);
  return found == all.end() ? Value{} : found->second;
}

}  // namespace

Results::Results(std::vector<sweep::Result> points, std::map<std::string, Measured> measurements)
    : points_(std::move(points)), measurements_(std::move(measurements)) {
  for (const sweep::Result& result : points_) {
    if (result.status != sweep::Status::done) continue;
    figures_[name_of(result)] = figures_of(result);
  }
  const auto has_stages = [](const sweep::Result& result) {
    return find(result.labels, "stages") != nullptr;
  };
  if (std::ranges::any_of(points_, has_stages)) figures_.merge(under_present_names(figures_));
}

Figures Results::of(const Case& run) const {
  const double sorting = bootstraps(sorting_stages) / bootstraps(sorting_prefix);
  const double factor = run.workload == "helr"      ? 1.0 / helr_iterations
                        : run.workload == "sorting" ? sorting
                                                    : 1;
  return scaled(or_missing(figures_, run.name()), factor);
}

Measured Results::measured(const Case& run) const { return or_missing(measurements_, run.name()); }

std::vector<std::pair<std::string, double>> Results::area_parts(Config config) const {
  constexpr std::string_view prefix = "area_breakdown_mm2.";
  const auto point = std::ranges::find(points_, Case{"bootstrap", config}.name(), name_of);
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
  if (substitutes.contains(variant)) variant = substitutes.at(variant);
  const Figures f = results->of({workload, config, assumptions, variant});
  Totals totals{f.time_s.total(), f.energy_j.total(), f.area_mm2, f.between_banks_s};
  if (work == Work::in_banks) {
    totals.time_s = f.in_banks_s;
    totals.energy_j = in_banks(f.energy_j);
  } else if (work == Work::additions) {
    totals.time_s = f.additions_s;
    totals.energy_j = f.energy_j.addition;
  } else if (work == Work::between_banks) {
    totals.time_s = f.between_banks_s;
    totals.energy_j = f.energy_j.inter_bank;
  } else if (work == Work::batched && variant == "load-save") {
    totals.time_s -= f.loading_s;
  }
  return totals;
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
