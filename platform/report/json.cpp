#include <boost/json/value.hpp>

#include "fhemem/platform/exec.hpp"
#include "fhemem/platform/measure.hpp"
#include "fhemem/platform/report/json_text.hpp"
#include "fhemem/platform/report/limits_text.hpp"
#include "fhemem/platform/report/report.hpp"
#include "fhemem/platform/scenario/keys.hpp"

namespace fhemem::platform {
namespace {

namespace json = boost::json;

template <typename Pairs>
json::object object_of(const Pairs& counts) {
  json::object object;
  for (const auto& [name, count] : counts) object[name] = count;
  return object;
}

json::object counts_object(const hbm::Counters& counters, json::object object = {}) {
  object["bbops"] = object_of(counters.bbops);
  object["commands"] = object_of(counters.commands);
  object["dram"] = object_of(counters.dram);
  object["activity"] = object_of(counters.activity);
  object["cycles"] = object_of(counters.cycles);
  return object;
}

json::object scenario_object(Scenario scenario) {
  json::object root;
  for (const Key& key : keys(scenario)) {
    json::object* table = &root;
    std::string_view rest = key.name;
    for (size_t dot = rest.find('.'); dot != std::string_view::npos; dot = rest.find('.')) {
      table = &table->emplace(rest.substr(0, dot), json::object()).first->value().as_object();
      rest.remove_prefix(dot + 1);
    }
    std::visit(
        [&]<typename Stored>(const Stored& held) {
          if constexpr (std::is_same_v<Stored, Integers>) {
            (*table)[rest] = array_of(held);
          } else {
            (*table)[rest] = held;
          }
        },
        key.value);
  }
  return root;
}

json::object metrics_object(const std::vector<workloads::Metric>& metrics) {
  json::object object;
  for (const workloads::Metric& metric : metrics) {
    object[metric.name] = json::object{{"encrypted", metric.encrypted},
                                       {"unencrypted", metric.unencrypted},
                                       {"tolerance", metric.tolerance}};
  }
  return object;
}

json::array stage_array(const MappingReport& mapping) {
  const mapper::Arrangement& a = mapping.arrangement;
  json::array stages;
  for (size_t s = 0; s < a.stages.size(); ++s) {
    const mapper::Stage& stage = a.stages[s];
    stages.push_back(json::object{{"round", a.round_of(s)},
                                  {"unit", a.pool_of(s).first_unit},
                                  {"pool", stage.pool},
                                  {"first_op", stage.first},
                                  {"end_op", stage.end},
                                  {"working_bytes", stage.working * mapping.limb_bytes},
                                  {"constant_bytes", stage.constants * mapping.limb_bytes},
                                  {"loaded_bytes", stage.loaded * mapping.limb_bytes},
                                  {"scheduled_start_s", mapping.stage_times_s[s].first},
                                  {"scheduled_end_s", mapping.stage_times_s[s].second}});
  }
  return stages;
}

json::array pool_array(const mapper::Arrangement& a) {
  json::array pools;
  for (const mapper::Pool& pool : a.pools) {
    pools.push_back(json::object{{"first_bank", pool.first_bank},
                                 {"units", pool.units},
                                 {"unit_banks", pool.banks},
                                 {"seats", pool.seats}});
  }
  return pools;
}

json::object mapping_object(const Report& report) {
  const MappingReport& mapping = report.mapping;
  const mapper::Arrangement& a = mapping.arrangement;
  json::object use{{"capacity", mapping.capacity_used}};
  json::object busiest;
  for (const Resource& resource : report.limits.resources) {
    use[resource.name] = resource.mean_s / report.steady.interval_s;
    busiest[resource.name] = resource.busiest_s / report.steady.interval_s;
  }
  return {{"strategy", a.strategy},
          {"limb_subarrays", mapping.shape.subarrays()},
          {"small_plaintexts", mapping.small_plaintexts},
          {"unit_banks", a.unit_banks},
          {"units", a.units},
          {"pipelines", a.pipelines},
          {"simulated_pipelines", report.steady.sample.pipelines.size()},
          {"sample", name(report.steady.sample.kind)},
          {"batch", a.batch},
          {"rounds", a.rounds()},
          {"data_memory_bytes", a.data_limbs * mapping.limb_bytes},
          {"loaded_bytes", mapping.loaded_limbs * mapping.limb_bytes},
          {"spilled_bytes", mapping.spilled_limbs * mapping.limb_bytes},
          {"in_flight", report.limits.in_flight},
          {"in_flight_limit", name(report.limits.in_flight_limit)},
          {"bottleneck", report.limits.bottleneck},
          {"lower_bound_s", report.limits.lower_bound_s},
          {"utilisation", std::move(use)},
          {"peak_utilisation", std::move(busiest)},
          {"bank_roles", array_of(mapping.bank_roles)},
          {"bank_pipelines", array_of(mapping.bank_pipelines)},
          {"pools", pool_array(a)},
          {"stages", stage_array(mapping)}};
}

json::object stalls_object(const Stalls& stalls) {
  json::object cpu;
  for (const auto& [name, part] : host::uses) cpu[name] = stalls.cpu.*part;
  return json::object{{"cpu_s", std::move(cpu)},
                      {"late_bbops", stalls.late_bbops},
                      {"queue_empty_s", stalls.queue_empty_s},
                      {"list_bytes", stalls.list_bytes}};
}

json::object check_object(const Check& check) {
  const bool data = !check.outcomes.empty();
  json::array outputs;
  json::array classes;
  json::array metrics;
  for (const Outcome& outcome : check.outcomes) {
    outputs.push_back(array_of(outcome.decrypted));
    if (!outcome.metrics.empty()) metrics.push_back(metrics_object(outcome.metrics));
    if (check.class_names.empty()) continue;
    classes.push_back(
        json::object{{"label", outcome.label ? json::value(*outcome.label) : json::value()},
                     {"encrypted", best_class(outcome.decrypted)},
                     {"unencrypted", best_class(outcome.expected)},
                     {"unencrypted_scores", array_of(outcome.expected)}});
  }
  json::object object{
      {"status", check.status()},
      {"max_abs_error", data ? json::value(check.max_abs_error()) : json::value()},
      {"mean_abs_error", data ? json::value(check.mean_abs_error()) : json::value()},
      {"tolerance", check.tolerance},
      {"digest", data ? json::value(json::string_view(check.digest)) : json::value()}};
  if (!classes.empty()) object["classes"] = std::move(classes);
  if (!metrics.empty()) object["metrics"] = std::move(metrics);
  json::array& layout = object["layout"].emplace_array();
  for (const Outcome& outcome : check.outcomes) {
    json::array& results = layout.emplace_back(json::array()).as_array();
    for (const workloads::Output& output : outcome.outputs) {
      results.push_back(
          json::object{{"name", output.name},
                       {"shape", json::array(output.shape.begin(), output.shape.end())},
                       {"offset", output.offset}});
    }
  }
  object["outputs"] = std::move(outputs);
  return object;
}

json::object object_of(const cost::Breakdown& parts) {
  json::object object;
  for (const auto& [name, member] : cost::categories) object[name] = parts.*member;
  return object;
}

json::object energy_object(const cost::Breakdown& joules) {
  return {{"total_j", joules.total()}, {"breakdown_j", object_of(joules)}};
}

void add_area(const Scenario& scenario, json::object& root) {
  const auto by_name = [](const std::vector<cost::AreaPart>& parts) {
    json::object object;
    for (const auto& [name, mm2] : parts) object[name] = mm2;
    return object;
  };
  root["cost_model"] = scenario.hardware.pim != hbm::Pim::fhemem;
  root["area_mm2"] = cost::area_mm2(scenario.hardware, scenario.cost.area);
  root["area_breakdown_mm2"] = by_name(cost::area_parts(scenario.hardware, scenario.cost.area));
  root["area_uncounted_mm2"] =
      by_name(cost::uncounted_parts(scenario.hardware, scenario.cost.area));
}

void add_cost(const Report& report, json::object& root) {
  const cost::Cost cost = cost_of(report);
  json::object& time = root.at("time").as_object();
  time["busy_s"] = cost.busy_s.total();
  time["breakdown_s"] = object_of(time_breakdown(report));
  root["energy"] = energy_object(cost.energy_j);
  add_area(report.scenario, root);
  root["power_w"] = cost.power_w;
  root["power_density_w_per_cm2"] = cost.power_density_w_per_cm2;
  root["within_thermal_limit"] = cost.within_thermal_limit;
  root["edp_j_s"] = cost.edp_j_s;
  root["edap_j_s_mm2"] = cost.edap_j_s_mm2;
}

}  // namespace

std::string to_json(const Report& report) {
  json::object root;
  root["format"] = report_format;
  root["version"] = FHEMEM_VERSION;
  root["scenario"] = scenario_object(report.scenario);
  root["notes"] = array_of(report.notes);
  root["warnings"] = array_of(report.warnings);
  root["parameters"] = json::object{{"q_limbs", report.parameters.q_limbs},
                                    {"p_limbs", report.parameters.p_limbs},
                                    {"log_pq", report.parameters.log_pq},
                                    {"security", ckks::name(report.parameters.security)}};
  root["mapping"] = mapping_object(report);
  root["time"] = json::object{{"latency_s", report.alone.seconds},
                              {"critical_path", object_of(report.alone.critical_path)},
                              {"interval_s", report.steady.interval_s},
                              {"interval_with_io_s", report.steady.interval_with_io_s},
                              {"io_s", report.steady.io_s},
                              {"io_bytes", report.steady.io_bytes},
                              {"setup_s", report.time.setup_s},
                              {"input_s", report.time.input_s},
                              {"output_s", report.time.output_s}};
  root["stalls"] = json::object{{"alone", stalls_object(stalls_alone(report))},
                                {"full", stalls_object(stalls_when_full(report))}};
  add_cost(report, root);
  root["counts"] = counts_object(report.alone.counters, {{"ops", object_of(report.ops)}});
  root["host"] = json::object{{"wall_s", report.host.wall_s},
                              {"simulate_s", report.host.simulate_s},
                              {"peak_rss_bytes", report.host.peak_rss_bytes},
                              {"threads", report.scenario.hardware.threads}};
  root["check"] = check_object(report.check);

  return json_text(json::value(std::move(root)));
}

std::string to_json(const Execution& execution) {
  json::array readings;
  for (const runtime::Reading& reading : execution.readings) {
    json::object entry{{"row", reading.directive.row}, {"words", array_of(reading.words)}};
    if (!reading.directive.words.empty()) entry["expected"] = array_of(reading.directive.words);
    readings.push_back(std::move(entry));
  }
  const Measured& cost = execution.cost;
  const json::value root = json::object{
      {"format", report_format},
      {"version", FHEMEM_VERSION},
      {"scenario", scenario_object(execution.scenario)},
      {"warnings", array_of(execution.warnings)},
      {"time",
       json::object{{"latency_s", cost.seconds}, {"critical_path", object_of(cost.critical_path)}}},
      {"stalls",
       json::object{{"alone", stalls_object(stalls(execution.scenario, cost.counters, cost.cpu))}}},
      {"energy", json::object{{"total_j", execution.energy_j()}}},
      {"counts", counts_object(cost.counters)},
      {"check", json::object{{"status", execution.status()}, {"readings", std::move(readings)}}}};
  return json_text(root);
}

std::string to_json(const Measurements& measurements) {
  json::object root;
  root["format"] = report_format;
  root["version"] = FHEMEM_VERSION;
  root["scenario"] = scenario_object(measurements.scenario);
  root["warnings"] = array_of(measurements.warnings);
  add_area(measurements.scenario, root);
  json::array products;
  for (const Products& entry : measurements.products) {
    products.push_back(json::object{{"bits", entry.bits},
                                    {"per_s", entry.per_s},
                                    {"bytes_per_s", entry.bytes_per_s},
                                    {"energy", energy_object(entry.energy_j)},
                                    {"power_w", entry.power_w}});
  }
  root["products"] = std::move(products);
  root["ntt_links"] = nullptr;
  if (const std::optional<NttLinks>& links = measurements.ntt_links) {
    root["ntt_links"] = json::object{{"peak_bytes_per_s", links->peak_bytes_per_s},
                                     {"slowest_bytes_per_s", links->slowest_bytes_per_s},
                                     {"sustained_bytes_per_s", links->sustained_bytes_per_s}};
  }

  return json_text(json::value(std::move(root)));
}

}  // namespace fhemem::platform
