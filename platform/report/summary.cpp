#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <tuple>

#include "fhemem/platform/exec.hpp"
#include "fhemem/platform/measure.hpp"
#include "fhemem/platform/report/limits_text.hpp"
#include "fhemem/platform/report/report.hpp"
#include "fhemem/platform/report/results.hpp"
#include "fhemem/platform/report/scores.hpp"
#include "fhemem/platform/report/text.hpp"
#include "fhemem/platform/scenario/keys.hpp"

namespace fhemem::platform {
namespace {

using Counts = std::map<std::string, uint64_t>;

// The total, and the commonest kinds.
std::string breakdown(const Counts& counts) {
  constexpr size_t shown = 4;
  std::vector<std::pair<std::string, uint64_t>> kinds;
  uint64_t total = 0;
  for (const auto& [name, count] : counts) {
    if (count > 0) kinds.emplace_back(name, count);
    total += count;
  }
  std::ranges::sort(kinds, [](const auto& a, const auto& b) {
    return std::tie(b.second, a.first) < std::tie(a.second, b.first);
  });
  std::string text = grouped(total);
  for (size_t i = 0; i < std::min(shown, kinds.size()); ++i) {
    text += fmt::format("{} {} {}", i == 0 ? ":" : ",", grouped(kinds[i].second), kinds[i].first);
  }
  return kinds.size() > shown ? text + ", ..." : text;
}

std::string baseline_row(const Scenario& scenario) {
  if (scenario.hardware.pim == hbm::Pim::fhemem) return "";
  return row("PIM", word(scenario, "hardware.pim") +
                        ": a cost model; its arithmetic is priced, and not simulated");
}

std::string setting_rows(const Report& report) {
  const Scenario& scenario = report.scenario;
  const hbm::Config& hardware = scenario.hardware;
  const isa::Geometry& geometry = hardware.geometry;
  std::string text =
      row("Workload", fmt::format("{}: {}", scenario.workload.name,
                                  workloads::find(scenario.workload.name).description));
  for (const std::string& note : report.notes) text += row("", note);
  text += row("Parameters", parameters_text(report));
  text += row("Hardware",
              fmt::format("ARx{}-{}k, {}, {:g} GiB{}", geometry.aspect_ratio,
                          geometry.adders_per_nmu(), counted(geometry.stacks, "stack"),
                          static_cast<double>(geometry.bytes()) / 0x1p30, departures(hardware)));
  text += baseline_row(scenario);
  if (hardware.fault != hbm::Fault::none) {
    text += row("Fault", "a stuck bit in every " + word(scenario, "hardware.fault"));
  }
  text += row("Assumptions", assumptions_text(scenario));
  return text + row("Fidelity", word(scenario, "fidelity") +
                                    (hardware.data ? ", with data" : ", without data"));
}

std::string check_rows(const Check& check) {
  if (check.outcomes.empty()) {
    return row("Check", "none without data; add --data to encrypt, compute and check");
  }
  std::string text = row("Check", fmt::format("{}: largest error {:.3g}, tolerance {:.3g}",
                                              check.failed() ? "FAIL" : "pass",
                                              check.max_abs_error(), check.tolerance));
  if (const double worst = check.max_abs_error(); worst > 0 && worst < 1) {
    text += row("", fmt::format("precision {:.1f} bits on average, {:.1f} at worst",
                                -std::log2(check.mean_abs_error()), -std::log2(worst)));
  }
  if (const auto swamped = check.swamped()) {
    text += row("", fmt::format("noise swamps {}: it is off by {:.3g}, and its size allows {:.3g}",
                                swamped->output->name, swamped->error, swamped->output->tolerance));
  }
  if (!check.class_names.empty()) {
    text +=
        row("", fmt::format("the encrypted class is the unencrypted one on {} of {}",
                            check.agreeing_classes(), counted(check.outcomes.size(), "sample")));
  }
  for (const Outcome& outcome : check.outcomes) {
    for (const workloads::Metric& metric : outcome.metrics) {
      text += row("", fmt::format("{} {:.2f}% encrypted and {:.2f}% unencrypted, tolerance {:g}%",
                                  metric.name, 100 * metric.encrypted, 100 * metric.unencrypted,
                                  100 * metric.tolerance));
    }
  }
  return text + result_rows(check) + row("Digest", check.digest);
}

std::string energy(double joules) {
  for (const char* unit : {"J", "mJ", "uJ", "nJ"}) {
    if (joules >= 1) return fmt::format("{:.3f} {}", joules, unit);
    joules *= 1e3;
  }
  return fmt::format("{:.3f} pJ", joules);
}

// The largest categories.
std::string shares(const cost::Breakdown& parts) {
  constexpr size_t shown = 4;
  auto sorted = cost::categories;
  std::ranges::sort(sorted, {},
                    [&](const auto& c) { return std::pair(-(parts.*c.second), c.first); });
  std::string text;
  for (size_t i = 0; i < shown && parts.*sorted[i].second > 0; ++i) {
    std::string name(sorted[i].first);
    std::ranges::replace(name, '_', ' ');
    text += fmt::format("{}{:.0f}% {}", i == 0 ? "" : ", ",
                        100 * parts.*sorted[i].second / parts.total(), name);
  }
  return text;
}

std::string cost_rows(const Report& report) {
  const cost::Cost cost = cost_of(report);
  const double waiting = time_breakdown(report).back().second / report.steady.interval_s;
  const double uncounted_mm2 =
      cost::total(cost::uncounted_parts(report.scenario.hardware, report.scenario.cost.area));
  return row("Subarrays", fmt::format("{:.1f}% waiting{}{}", 100 * waiting,
                                      waiting < 1 ? "; the rest is " : "", shares(cost.busy_s))) +
         row("Energy", energy(cost.energy_j.total()) + " an input: " + shares(cost.energy_j)) +
         row("Area and power",
             fmt::format("{:.1f} mm2, {:.1f} W; {:.2f} W/cm2 a layer, {} the limit of {:g}",
                         cost.area_mm2, cost.power_w, cost.power_density_w_per_cm2,
                         cost.within_thermal_limit ? "within" : "ABOVE",
                         report.scenario.cost.energy.density_limit_w_per_cm2)) +
         (uncounted_mm2 == 0
              ? ""
              : row("", fmt::format("our NMUs' further latches and shifters would add {:.1f} mm2",
                                    uncounted_mm2)));
}

}  // namespace

std::string summary(const Measurements& measurements) {
  constexpr double tera = 1e12;
  const Scenario& scenario = measurements.scenario;
  const isa::Geometry& geometry = scenario.hardware.geometry;
  std::string text =
      row("Hardware", fmt::format("ARx{}-{}k, {}, {:.1f} mm2", geometry.aspect_ratio,
                                  geometry.adders_per_nmu(), counted(geometry.stacks, "stack"),
                                  cost::area_mm2(scenario.hardware, scenario.cost.area)));
  text += baseline_row(scenario) + row("Assumptions", word(scenario, "hardware.assumptions"));
  for (const Products& products : measurements.products) {
    text += row(fmt::format("{}-bit products", products.bits),
                fmt::format("{:.1f} TB/s of operands, {:.4g} a second, {:.0f} W",
                            products.bytes_per_s / tera, products.per_s, products.power_w));
    text += row("", energy(products.energy_j.total()) + " each: " + shares(products.energy_j));
  }
  if (const std::optional<NttLinks>& links = measurements.ntt_links) {
    text +=
        row("NTT links",
            fmt::format("{:.1f} TB/s in the fastest step, {:.1f} in the slowest, {:.1f} sustained",
                        links->peak_bytes_per_s / tera, links->slowest_bytes_per_s / tera,
                        links->sustained_bytes_per_s / tera));
  }
  return text;
}

std::string summary(const Execution& execution) {
  const isa::Geometry& geometry = execution.scenario.hardware.geometry;
  std::string text;
  for (const auto& [directive, words] : execution.readings) {
    const isa::RowAddress at = directive.row;
    const std::string place =
        fmt::format("{}:{}:{}", isa::bank_of(at), geometry.subarray_of(at), geometry.row_of(at));
    const auto [found, wanted] = std::ranges::mismatch(words, directive.words);
    if (directive.kind == assembler::Directive::Kind::print) {
      std::string values;
      for (const uint64_t value : words)
        values += fmt::format("{}{}", values.empty() ? "" : " ", value);
      text += row(place, values);
    } else if (found != words.end()) {
      text += row(place, fmt::format("FAIL: word {} is {}, and {} is expected",
                                     found - words.begin(), *found, *wanted));
    }
  }
  if (!text.empty()) text += '\n';
  const Measured& cost = execution.cost;
  text +=
      row("Fidelity", word(execution.scenario, "fidelity") +
                          (execution.scenario.hardware.data ? ", with data" : ", without data"));
  if (execution.status() == "pass" || execution.failed()) {
    text += row("Check", execution.failed() ? "FAIL" : "pass: every .expect holds");
  }
  return text +
         row("Simulated time", duration(cost.seconds) + ", without the directives' transfers") +
         row("Critical path", path_text(cost)) +
         row("Energy", energy(execution.energy_j()) + ", with the whole machine's background") +
         row("Bbops", breakdown(cost.counters.bbops)) +
         row("Commands", breakdown(cost.counters.commands));
}

std::string parameters_text(const Report& report) {
  const Report::Parameters& parameters = report.parameters;
  const char* verdict = "within the 128-bit bound for lattice attacks";
  if (parameters.security == ckks::Security::disputed) verdict = "128-bit security is disputed";
  if (parameters.security == ckks::Security::insecure) verdict = "INSECURE";
  return fmt::format("N=2^{}, L={}, dnum={}, logPQ={:.0f}: {}{}", report.scenario.ckks.log_n,
                     parameters.q_limbs - 1, report.scenario.ckks.dnum, parameters.log_pq, verdict,
                     parameters.by_sparse_secret ? ", by ckks.sparse_secret_weight" : "");
}

std::string summary(const Report& report) {
  const Report::Time& time = report.time;
  std::string text = setting_rows(report);
  text += '\n' + row("Simulated time", duration(report.alone.seconds) + " to evaluate one input");
  text += row("Critical path", path_text(report.alone));
  text += row("In flight", in_flight_text(report));
  text += row("Interval", interval_text(report));
  text += row("Bottleneck", bottleneck_text(report));
  text += row("With host IO", io_text(report));
  text += row("One at a time",
              fmt::format("{} to write an input, {} to read its result; {} of set-up",
                          duration(time.input_s), duration(time.output_s), duration(time.setup_s)));
  text += '\n' + score_tables(report.check) + check_rows(report.check);
  text += '\n' + mapping_row(report);
  text += interface_rows(report);
  text += cost_rows(report);
  text += row("Operations", breakdown(report.ops));
  text += row("Bbops", breakdown(report.alone.counters.bbops));
  text += row("Commands", breakdown(report.alone.counters.commands));
  return text + row("Simulator", fmt::format("{:.2f} s, of which {:.2f} s evaluating; {} MiB; {}",
                                             report.host.wall_s, report.host.simulate_s,
                                             report.host.peak_rss_bytes >> 20,
                                             counted(report.scenario.hardware.threads, "thread")));
}

}  // namespace fhemem::platform
