// The full machine's figures, against long runs of every pipeline.
#include <fmt/core.h>

#include <random>

#include "fhemem/platform/cost/cost.hpp"
#include "fhemem/platform/machine.hpp"
#include "fhemem/platform/scenario/resolve.hpp"
#include "fhemem/support/error.hpp"
#include "fhemem/sw/driver/runner.hpp"
#include "fhemem/sw/runtime/compiled.hpp"
#include "platform/reports.hpp"

namespace fhemem::test::steady_test {
namespace {

namespace json = boost::json;
using platform::Machine;
using platform::Measured;

struct Case {
  std::string workload;
  Words settings;

  std::string arguments() const {
    std::string text = workload;
    for (const std::string& setting : settings) text += " --set " + setting;
    return text;
  }
  platform::Scenario scenario() const {
    platform::Assignments all;
    for (const std::string& setting : settings) all.push_back(platform::parse_override(setting));
    return platform::load_scenario(workload, all);
  }
  runtime::Request request() const {
    const platform::Scenario s = scenario();
    return {s.workload.name,     workload_options(s), s.ckks,
            s.hardware.geometry, mapper_options(s),   s.replay};
  }
};

Case random_case(std::mt19937& random) {
  const auto pick = [&](const Words& words) { return words[random() % words.size()]; };
  Case c{pick({"hmul", "hmul", "rotate", "ntt", "chain"}), {"fidelity=fast", "data=false"}};
  const auto maybe = [&](unsigned percent, const std::string& key, const Words& values) {
    if (random() % 100 < percent) c.settings.push_back(key + '=' + pick(values));
  };
  if (c.workload == "chain") c.settings.emplace_back("workload.length=2");
  c.settings.emplace_back("ckks.q_bits=[60,40,40,40,40,40,40,40]");
  maybe(100, "ckks.log_n", {"9", "12", "14", "16"});
  maybe(100, "hardware.stacks", {"1", "2", "3", "4"});
  maybe(100, "hardware.channels_per_stack", {"2", "3", "4"});
  maybe(50, "hardware.aspect_ratio", {"1", "2", "8"});
  maybe(60, "mapping.limbs_per_bank", {"20", "32", "48"});  // so that constants are passed on
  maybe(60, "mapping.banks", {"2", "4", "6", "8"});
  maybe(20, "mapping.units", {"2", "3"});
  maybe(20, "mapping.batch", {"2", "3"});
  maybe(30, "hardware.queue_depth", {"1", "8", "33", "4096"});
  maybe(25, "host.bbop_issue_ns", {"0.5", "100", "1000"});
  maybe(15, "host.posted_writes", {"1", "4"});
  maybe(15, "host.submission", {"ring"});
  maybe(15, "host.replay", {"true"});
  maybe(20, "hardware.links.stack_link_gb_s", {"32"});
  maybe(15, "hardware.bank_chain", {"false"});
  c.settings.emplace_back("mapping.strategy=load-save");
  return c;
}

// Every pipeline, on the scenario's own host, for 12 batches after as many have filled the machine.
Measured twelve_steady_batches(const platform::Scenario& scenario, const mapper::Mapping& mapping,
                               Machine& machine) {
  driver::Driver driver(machine.host(), false);
  mapper::Stream stream(mapping, mapper::first_pipelines(mapping.arrangement().pipelines));
  if (scenario.replay) driver.store(stream, mapping.plan());
  const auto run = [&](uint64_t batches) {
    const uint64_t together = mapping.arrangement().streams() ? 1 : batches;
    return machine.measure([&] {
      for (uint64_t done = 0; done < batches; done += together) {
        scenario.replay ? driver.replay(together) : driver.run(stream, 0, together, {});
      }
    });
  };
  const Measured filling = run(12);
  const Measured all = run(24);
  return {all.seconds - filling.seconds, all.counters - filling.counters, all.cpu - filling.cpu};
}

struct RandomScenario : Reports, testing::WithParamInterface<int> {};

TEST_P(RandomScenario, HasTheFiguresOfEveryPipelineRunUntilSteady) {
  std::mt19937 random(GetParam());
  Case c;
  std::optional<runtime::Compiled> compiled;
  while (!compiled) {
    try {
      compiled.emplace((c = random_case(random)).request());
    } catch (const InputError&) {
      continue;  // it does not fit
    }
  }
  SCOPED_TRACE(c.arguments());
  const json::value run = report(c.arguments());
  const platform::Scenario scenario = c.scenario();
  const mapper::Arrangement& a = compiled->mapping.arrangement();
  Measured whole;
  platform::simulate(scenario, [&](Machine& machine) {
    whole = twelve_steady_batches(scenario, compiled->mapping, machine);
  });

  const double inputs = 12.0 * a.pipelines * (a.streams() ? 1 : a.batch);
  const double interval_s = whole.seconds / inputs;
  const auto expect_close = [&](const std::string& pointer, double expected) {
    EXPECT_NEAR(number(run, pointer), expected, 0.05 * expected) << pointer;
  };
  expect_close("/time/interval_s", interval_s);
  expect_close("/energy/total_j",
               cost::assess(scenario.hardware, scenario.cost, whole.counters, inputs, interval_s)
                   .energy_j.total());

  const isa::Geometry& g = scenario.hardware.geometry;
  const auto busy = [&](const char* name) {
    return static_cast<double>(whole.counters.cycles.at(name)) / 500e6 / whole.seconds;
  };
  const double banks = g.banks();
  const double sets = banks * g.subarrays_per_bank() / compiled->mapping.shape().subarrays();
  const std::map<std::string, double> use = {
      {"adders", busy("addition") / sets},
      {"subarrays", (busy("compute_busy") + busy("move_busy")) / sets},
      {"bank_ports",
       2 * (busy("chain") + busy("channel_io") + busy("crossbar") + busy("stack_link")) / banks},
      {"bank_chain", busy("chain") / (banks * 3 / 4)},
      {"channel_io", busy("channel_io_held") / (banks / 8)},
      {"crossbar", busy("crossbar") / (banks / 16)},
      {"stack_links", 2 * busy("stack_link") / (banks / 16)}};
  double most = number(run, "/mapping/utilisation/host");
  for (const auto& [name, share] : use) {
    expect_close("/mapping/utilisation/" + name, share);
    most = std::max(most, share);
  }
  expect_close("/mapping/lower_bound_s", most * interval_s);
  // The host's time is at least that of the CPU's own issue.
  EXPECT_GE(1.05 * number(run, "/mapping/utilisation/host"), whole.cpu.issue_s / whole.seconds);
  for (const auto& peak : run.at_pointer("/mapping/peak_utilisation").as_object()) {
    EXPECT_LE(peak.value().to_number<double>(), 1.01) << peak.key();
  }
  double path_s = 0;
  for (const auto& part : run.at_pointer("/time/critical_path").as_object()) {
    EXPECT_GE(part.value().to_number<double>(), 0) << part.key();
    path_s += part.value().to_number<double>();
  }
  EXPECT_NEAR(path_s / number(run, "/time/latency_s"), 1, 1e-9);
}

INSTANTIATE_TEST_SUITE_P(Seeds, RandomScenario, testing::Range(1, 41));

// The reported interval starts from a pipeline that is taken to be full. Here real inputs fill an
// empty one, and the filling and draining are taken off by a second run.
struct Flowing : Reports, testing::WithParamInterface<const char*> {};

TEST_P(Flowing, HasTheIntervalAndEnergyOfALongRealStream) {
  const Case c{GetParam(),
               {"fidelity=fast", "data=false", "ckks.log_n=13", "hardware.stacks=1",
                "hardware.channels_per_stack=8", "mapping.strategy=pools",
                "mapping.limbs_per_bank=300", "mapping.seats=1", "mapping.batch=140"}};
  const json::value run = report(c.arguments());
  const runtime::Compiled compiled(c.request());
  const mapper::Arrangement& a = compiled.mapping.arrangement();
  ASSERT_GE(a.pools.size(), 2);
  const uint32_t lap = a.in_flight();
  ASSERT_GE(a.batch, 4 * lap);
  const platform::Scenario scenario = c.scenario();
  platform::simulate(scenario, [&](Machine& machine) {
    driver::Driver driver(machine.host(), false);
    const auto stream = [&](uint32_t inputs) {
      mapper::Batch batch(compiled.mapping, {inputs, a.pipelines});
      return machine.measure([&] { driver.run(batch); });
    };
    const Measured filling = stream(2 * lap);
    const Measured all = stream(4 * lap);
    const double inputs = 2.0 * lap * a.pipelines;
    const double interval_s = (all.seconds - filling.seconds) / inputs;
    EXPECT_NEAR(number(run, "/time/interval_s") / interval_s, 1, 0.05);
    const cost::Cost cost = cost::assess(scenario.hardware, scenario.cost,
                                         all.counters - filling.counters, inputs, interval_s);
    EXPECT_NEAR(number(run, "/energy/total_j") / cost.energy_j.total(), 1, 0.05);
  });
}

INSTANTIATE_TEST_SUITE_P(Programs, Flowing, testing::Values("bootstrap", "helr-small"));

// The host really takes turns: for each two channels it reads the results, writes the next inputs,
// and posts the bbops. The queues hold a whole batch, so it need not come back before its next
// turn.
struct TakingTurns : Reports, testing::WithParamInterface<const char*> {};

TEST_P(TakingTurns, GivesTheIntervalWithIo) {
  const Case c{
      "chain",
      {"data=false", "ckks.log_n=14", "ckks.q_bits=[60,40,40,40,40,40,40,40]", "hardware.stacks=1",
       "mapping.banks=8", "mapping.units=1", "mapping.batch=1", "mapping.layout=paper",
       "workload.length=2", "hardware.queue_depth=65536", GetParam()}};
  const json::value run = report(c.arguments());
  const runtime::Compiled compiled(c.request());
  const mapper::Mapping& mapping = compiled.mapping;
  ASSERT_EQ(mapping.arrangement().pipelines, 32);
  // Spread limbs go to one pipeline at a time.
  const bool spread = mapping.shape().spread != 0;
  const uint32_t turn = spread ? 2 : 8;
  const uint32_t stripe = spread ? 1 : turn;
  platform::simulate(c.scenario(), [&](Machine& machine) {
    driver::Driver driver(machine.host(), false);
    driver::Runner runner(driver, compiled.program(), mapping);
    mapper::Batch places(mapping);
    places.emit({[](auto /*bbops*/) {}});
    const auto round = [&] {
      for (uint32_t first = 0; first < 32; first += turn) {
        for (uint32_t from = first; from < first + turn; from += stripe) {
          runner.read_outputs(places, {{from, stripe}});
          runner.write_inputs(places, {{from, stripe}}, {});
        }
        std::vector<uint32_t> pipelines = mapper::first_pipelines(turn);
        for (uint32_t& pipeline : pipelines) pipeline += first;
        mapper::Stream(mapping, pipelines).emit(0, 1, {[&](auto bbops) {
                                                  for (const isa::Bbop& bbop : bbops)
                                                    driver.post(bbop);
                                                }});
      }
    };
    round();
    round();
    EXPECT_NEAR(machine.time(round) / 32 / number(run, "/time/interval_with_io_s"), 1, 0.05);
    driver.finish();
  });
}

// The second is bound by the memory, and the others by the transfers.
INSTANTIATE_TEST_SUITE_P(Speeds, TakingTurns,
                         testing::Values("hardware.clock_mhz=500", "hardware.links.chain_gb_s=0.5",
                                         "mapping.layout=spread"));

using Limits = Reports;

TEST_F(Limits, AnInputCannotArriveFasterThanTheBusCarriesIt) {
  const std::string job = "lola-mnist --fidelity fast --no-data --set host.dma_lanes=32";
  const json::value run = report(job);
  // 25 ciphertexts of 6 limbs go in, and one of 1 limb comes out.
  const double bytes = (25 * 2 * 6 + 2 * 1) * 8 << 14;
  EXPECT_EQ(number(run, "/time/io_bytes"), bytes);
  EXPECT_GT(number(run, "/time/interval_with_io_s"), bytes / 64e9);
  // Small pipelines take turns, so their transfers hide all their work.
  EXPECT_NEAR(
      number(
          report(job + " --set host.bus_gb_s=1 --set mapping.batch=1 --set mapping.layout=paper"),
          "/time/interval_with_io_s") /
          (bytes / 1e9),
      1, 0.05);
}

TEST_F(Limits, AResourceIsTheBottleneckOnlyIfItIsFull) {
  const auto bottleneck = [&](const std::string& settings) {
    return report(
               "hmul --fidelity fast --no-data --set hardware.channels_per_stack=2 --set "
               "mapping.batch=1 --set mapping.layout=paper --set mapping.banks=8 " +
               settings)
        .at_pointer("/mapping/bottleneck");
  };
  EXPECT_EQ(bottleneck(""), "latency");
  EXPECT_EQ(bottleneck("--set host.bbop_issue_ns=1000"), "host");
  EXPECT_EQ(bottleneck("--set hardware.queue_depth=16"), "queues");
  EXPECT_EQ(bottleneck("--set ckks.log_n=12 --set hardware.queue_depth=128"), "queues");
  EXPECT_EQ(bottleneck("--set ckks.log_n=10 --set host.submission=ring --set host.ring_entries=1"),
            "host");
  EXPECT_EQ(bottleneck("--set hardware.links.channel_io_gb_s=0.5"), "channel_io");
  // One link of many, which is idle on average.
  EXPECT_EQ(bottleneck("--set mapping.banks=4 --set mapping.limbs_per_bank=80 --set "
                       "hardware.links.stack_link_gb_s=8"),
            "stack_links");
  // Partial sums keep the channel IO full, but it would be fast enough without the ports.
  EXPECT_EQ(bottleneck("--set mapping.base_conversion=reduce --set mapping.layout=spread --set "
                       "hardware.links.channel_io_gb_s=1000"),
            "bank_ports");
}

TEST_F(Limits, TheReportSaysWhyNoMoreInputsAreInFlight) {
  const auto flight = [&](const std::string& settings) {
    const json::value mapping = report("hmul --fidelity fast --no-data " + settings).at("mapping");
    return fmt::format("{} {}", mapping.at("in_flight").as_int64(),
                       mapping.at("in_flight_limit").as_string().c_str());
  };
  // A bank group holds the key of 120 MiB and one input's work.
  EXPECT_EQ(flight(""), "128 capacity");
  EXPECT_EQ(flight("--set mapping.pipelines=3"), "3 mapping.pipelines");
  EXPECT_EQ(flight("--set mapping.banks=8 --set mapping.seats=2"), "128 mapping.seats");
  EXPECT_EQ(flight("--set ckks.log_n=12 --set mapping.banks=8 --set mapping.batch=2"),
            "128 mapping.batch");
}

TEST_F(Limits, AProgramWithoutBbopsWaitsOnlyForTheHost) {
  folder.write("same.fhe", "x = input\noutput x\n");
  const json::value run = report("same.fhe --no-data");
  EXPECT_EQ(run.at_pointer("/time/critical_path/host"), run.at_pointer("/time/latency_s"));
  EXPECT_GT(number(run, "/time/interval_s"), 0);
  EXPECT_LT(number(run, "/power_w"), 1e3);
}

TEST_F(Limits, TheTimeBreakdownShowsTheWaiting) {
  const json::value run = report("hmul --fidelity fast --no-data");
  double sum = 0;
  for (const auto& part : run.at_pointer("/time/breakdown_s").as_object())
    sum += part.value().to_number<double>();
  EXPECT_NEAR(sum / number(run, "/time/interval_s"), 1, 1e-9);
  EXPECT_NEAR(number(run, "/time/breakdown_s/waiting") / sum,
              1 - number(run, "/mapping/utilisation/subarrays"), 1e-9);
}

}  // namespace
}  // namespace fhemem::test::steady_test
