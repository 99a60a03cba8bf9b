#include "fhemem/studies/paper/claims.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "fhemem/studies/paper/motivation.hpp"

namespace fhemem::paper {
namespace {

using Measure = std::function<double(const View&)>;
using Measures = std::vector<Measure>;
using Totals = View::Totals;
using Metric = double (*)(const Totals&);

double time_of(const Totals& t) { return t.time_s; }
double energy_of(const Totals& t) { return t.energy_j; }
double power_of(const Totals& t) { return t.power_w(); }
double area_of(const Totals& t) { return t.area_mm2; }
double edp_of(const Totals& t) { return t.edp(); }
double edap_of(const Totals& t) { return t.edap(); }
double traffic_of(const Totals& t) { return t.between_banks_s; }

Measure of(Metric metric, std::string_view workload, Config config,
           std::string_view variant = "fhemem") {
  return [=](const View& view) { return metric(view(workload, config, variant)); };
}

Measure constant(double value) {
  return [=](const View&) { return value; };
}

Measure operator/(const Measure& a, const Measure& b) {
  return [=](const View& view) { return a(view) / b(view); };
}

// Missing if any of them is.
Measure fold(const Measures& parts, double (*step)(double, double)) {
  return [=](const View& view) {
    double result = missing;
    for (const Measure& part : parts) {
      const double value = part(view);
      if (std::isnan(value)) return missing;
      result = std::isnan(result) ? value : step(result, value);
    }
    return result;
  };
}

Measure least(const Measures& parts) {
  return fold(parts, [](double a, double b) { return std::min(a, b); });
}

Measure greatest(const Measures& parts) {
  return fold(parts, [](double a, double b) { return std::max(a, b); });
}

Measure mean(const Measures& parts) {
  return fold(parts, [](double a, double b) { return a + b; }) /
         constant(static_cast<double>(parts.size()));
}

Section speed() {
  Section section{"Speed-up over SHARP and CraterLake",
                  "The ASICs' times are those that SHARP's authors publish. CraterLake's helr has "
                  "a quarter of the batch. For its LoLa times we have no source but the paper."};
  Measures largest;
  for (const bool over_sharp : {true, false}) {
    for (const Workload& w : workloads) {
      const double asic_s = over_sharp ? w.sharp_s : w.craterlake_s;
      for (size_t i = 0; i < headline_configs.size(); ++i) {
        const double published = (over_sharp ? w.over_sharp : w.over_craterlake)[i];
        if (std::isnan(published)) continue;
        const Config config = headline_configs[i];
        const Measure speedup = constant(asic_s) / of(time_of, w.name, config);
        section.claims.push_back({fmt::format("{}, {} over {}", w.name, config.name(),
                                              over_sharp ? "SHARP" : "CraterLake"),
                                  published, speedup, "", !std::isnan(asic_s)});
        if (over_sharp && config == arx8) largest.push_back(speedup);
      }
    }
  }
  section.claims.insert(section.claims.begin(),
                        {"Mean of four, ARx8-8k over SHARP", 4.0, mean(largest)});
  return section;
}

Section efficiency() {
  Section section{
      "Efficiency, power and area",
      "The paper names no workload for these. Its EDP and EDAP follow from its "
      "bootstrap speed-ups and its power, so ours are of bootstrap. The area of "
      "ARx4-4k is only the sum of the paper's table, from which the others are scaled."};
  std::vector<Claim>& all = section.claims;
  constexpr std::array edp = {2.59, 6.2, 8.2};
  constexpr std::array edap = {3.96, 6.9, 5.1};
  constexpr std::array power = {0.94, 1.8, 2.3};
  constexpr std::array area = {0.65, 0.9, 1.6};
  const Totals asic = sharp(bootstrap);
  for (size_t i = 0; i < headline_configs.size(); ++i) {
    const std::string name = headline_configs[i].name();
    const auto ours = [&](Metric metric) { return of(metric, "bootstrap", headline_configs[i]); };
    all.push_back({"EDP, SHARP over " + name, edp[i], constant(asic.edp()) / ours(edp_of)});
    all.push_back({"EDAP, SHARP over " + name, edap[i], constant(asic.edap()) / ours(edap_of)});
    all.push_back({"Power, " + name + " over SHARP", power[i], ours(power_of) / constant(sharp_w)});
    all.push_back({"Area, " + name + " over SHARP", area[i], ours(area_of) / constant(sharp_mm2),
                   "", headline_configs[i] != arx4});
  }
  for (const auto& [config, watts, mm2] :
       {std::tuple{arx1, 36.24, 223.81}, {arx4, 173.9, 367.0}, {arx8, 218.0, 642.32}}) {
    all.push_back({"Power of " + config.name(), watts, of(power_of, "bootstrap", config), "W"});
    all.push_back({"Area of " + config.name() + ", mm²", mm2, of(area_of, "bootstrap", config), "",
                   config != arx4});
  }
  all.push_back({"Power density of ARx4-4k, W/cm²", 5.92, of(power_density, "bootstrap", arx4)});
  return section;
}

Section configurations() {
  Section section{"Between configurations",
                  "The first rows are quotients of the paper's speed-ups. The rest are of "
                  "bootstrap, and the least and greatest are among the four adder widths."};
  std::vector<Claim>& all = section.claims;
  for (const Workload& w : workloads) {
    const auto& speedups = w.deep() ? w.over_sharp : w.over_craterlake;
    for (size_t i = 1; i < headline_configs.size(); ++i) {
      if (std::isnan(speedups[i - 1])) continue;
      const Config small = headline_configs[i - 1];
      const Config large = headline_configs[i];
      all.push_back({fmt::format("{}, speed of {} over {}", w.name, large.name(), small.name()),
                     speedups[i] / speedups[i - 1],
                     of(time_of, w.name, small) / of(time_of, w.name, large)});
    }
  }
  Measures low;
  Measures high;
  for (const Config config : all_configs()) {
    if (config.aspect_ratio == 8) continue;
    (config.aspect_ratio == 4 ? high : low)
        .push_back(of(time_of, "bootstrap", config) /
                   of(time_of, "bootstrap", {2 * config.aspect_ratio, config.adder_kbits}));
  }
  all.insert(all.end(), {{"Doubling ARx1 or ARx2, least gain", 1.57, least(low)},
                         {"Doubling ARx1 or ARx2, greatest gain", 1.98, greatest(low)},
                         {"Doubling ARx4, least gain", 1.23, least(high)},
                         {"Doubling ARx4, greatest gain", 1.67, greatest(high)},
                         {"EDAP, ARx8-8k over ARx4-4k", 1.34,
                          of(edap_of, "bootstrap", arx8) / of(edap_of, "bootstrap", arx4)}});
  return section;
}

// On helr and on resnet20.
Measures gains(Metric metric, Config config, std::string_view without, std::string_view with) {
  Measures all;
  for (const std::string_view workload : ablated_workloads) {
    all.push_back(of(metric, workload, config, without) / of(metric, workload, config, with));
  }
  return all;
}

Measure overall_gain(Metric metric, std::string_view without, std::string_view with) {
  Measures all;
  for (const Config config : headline_configs) {
    all.push_back(mean(gains(metric, config, without, with)));
  }
  return mean(all);
}

Section ablations() {
  const auto friendly = [](Config config) { return gains(time_of, config, "base0", "base1"); };
  const auto chained = [](Config config) {
    return mean(gains(time_of, config, "base1", "fhemem"));
  };
  Section section{
      "Ablations",
      "Each is a speed-up unless it says otherwise, and one that names no workload is the mean of "
      "helr and resnet20. As in the paper, friendly moduli are compared without the chain.",
      {{"Friendly moduli, helr, ARx2-2k", 1.68, friendly(arx2)[0]},
       {"Friendly moduli, resnet20, ARx2-2k", 1.58, friendly(arx2)[1]},
       {"Friendly moduli, ARx4-4k", 1.17, mean(friendly(arx4))},
       {"Friendly moduli, ARx8-8k", 1.06, mean(friendly(arx8))},
       {"Friendly moduli, gain in energy", 1.75, overall_gain(energy_of, "base0", "base1")},
       {"Bank chain, ARx2-2k", 1.31, chained(arx2)},
       {"Bank chain, ARx4-4k", 1.86, chained(arx4)},
       {"Bank chain, ARx8-8k", 2.12, chained(arx8)},
       {"Bank chain, traffic within channels", 3.2, overall_gain(traffic_of, "base1", "fhemem")}}};
  constexpr std::array<std::array<double, 3>, 2> load_save = {
      {{2.38, 3.12, 3.59}, {1.15, 1.54, 1.77}}};
  for (size_t w = 0; w < ablated_workloads.size(); ++w) {
    for (size_t i = 0; i < headline_configs.size(); ++i) {
      const Config config = headline_configs[i];
      section.claims.push_back(
          {fmt::format("Load-save, {}, {}", ablated_workloads[w], config.name()), load_save[w][i],
           gains(time_of, config, "base2", "load-save")[w]});
    }
  }
  return section;
}

// A rival's figure over FHEmem's best, for each aspect ratio.
Measures rival(Metric metric, std::string_view design) {
  Measures all;
  for (const int aspect_ratio : doublings) {
    all.emplace_back([=](const View& view) {
      return metric(view("bootstrap", {aspect_ratio, 4}, design)) /
             metric(
                 view("bootstrap", view.lowest_edap(aspect_ratio, "paper-layout"), "paper-layout"));
    });
  }
  return all;
}

Measure measured(double Measured::*figure, Config config, std::string_view design = "fhemem") {
  return [=](const View& view) { return view.measured(config, design).*figure; };
}

Section other_designs() {
  const auto rate = [](const char* design) {
    return measured(&Measured::products32_bytes_per_s, arx8, design);
  };
  const auto energy = [](const char* design) {
    return measured(&Measured::product32_j, arx8, design);
  };
  const Measures simdram = rival(time_of, "simdram");
  const Measures logic = rival(time_of, "drisa-logic");
  const Measures add = rival(time_of, "drisa-add");
  const Measures add_edap = rival(edap_of, "drisa-add");
  return {
      "Other PIM designs",
      "These are cost models, which have no strict form. Ratios are of bootstrap, against the "
      "adder width with the lowest EDAP at each aspect ratio, with limbs in the paper's layout. "
      "SIMDRAM rests on the paper's own "
      "count of activations, and DRISA-logic on gate counts that we assume. Our FIMDRAM writes "
      "its result back, where the paper's figures fit the two operands alone.",
      {{"Speed-up over SIMDRAM, least", 183.7, least(simdram), "", false},
       {"Speed-up over SIMDRAM, greatest", 255.4, greatest(simdram), "", false},
       {"EDAP of SIMDRAM over ours, least", 19300, least(rival(edap_of, "simdram")), "", false},
       {"Speed-up over DRISA-logic, least", 2.76, least(logic)},
       {"Speed-up over DRISA-logic, greatest", 6.75, greatest(logic)},
       {"EDAP of DRISA-logic over ours, least", 47, least(rival(edap_of, "drisa-logic"))},
       {"Speed of DRISA-add over ours, ARx1", 1.21, constant(1) / add.front()},
       {"Speed of DRISA-add over ours, ARx8", 1.14, constant(1) / add.back()},
       {"EDAP of DRISA-add over ours, ARx1", 1.04, add_edap.front()},
       {"EDAP of DRISA-add over ours, ARx8", 1.51, add_edap.back()},
       {"32-bit products, FIMDRAM", 6.8e12, rate("fimdram"), "B/s"},
       {"Energy of one, FIMDRAM", 49.8e-12, energy("fimdram"), "J"},
       {"32-bit products, SIMDRAM", 180.6e12, rate("simdram"), "B/s", false},
       {"Energy of one, SIMDRAM", 342.9e-12, energy("simdram"), "J", false},
       {"32-bit products, DRISA (at least)", 3e15, rate("drisa-add"), "B/s"},
       {"Energy of one, DRISA", 6.32e-12, energy("drisa-add"), "J"}}};
}

Section peak_rates() {
  return {"Peak rates at ARx4-4k",
          "Ours are timed on the simulated memory. The paper does not show its working for "
          "products. In our slowest NTT step one subarray in 16 sends, which is an eighth of the "
          "peak; the paper divides by 16.",
          {{"64-bit products", 637.61e12, measured(&Measured::products61_bytes_per_s, arx4), "B/s"},
           {"NTT links, peak", 2048e12, measured(&Measured::ntt_peak_bytes_per_s, arx4), "B/s"},
           {"NTT links, slowest step", 128e12, measured(&Measured::ntt_slowest_bytes_per_s, arx4),
            "B/s"}}};
}

Section introduction() {
  const auto mib = [](int log_n) {
    return constant(Multiplication{log_n}.working_set_bytes() / (1 << 20));
  };
  const auto needs = [](double units, int operands) {
    return constant(Multiplication{}.bytes_per_s(units, operands));
  };
  return {"The introduction's analysis",
          "The paper gives neither the digits, the clock nor what a working set holds. We chose "
          "them knowing its results, so agreement shows only that the figures are consistent.",
          {{"Working set at N = 2^15, MiB", 98, mib(15), "", false},
           {"Working set at N = 2^17, MiB", 390, mib(17), "", false},
           {"2k NTT units, loading the key", 1.5e12, needs(2048, 0), "B/s", false},
           {"2k NTT units, key and operands", 3e12, needs(2048, 2), "B/s", false},
           {"64k NTT units, key and operands", 100e12, needs(65536, 2), "B/s", false}}};
}

}  // namespace

std::vector<Section> claims() {
  return {speed(),         efficiency(), configurations(), ablations(),
          other_designs(), peak_rates(), introduction()};
}

}  // namespace fhemem::paper
