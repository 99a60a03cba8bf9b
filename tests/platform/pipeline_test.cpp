// Batches through full machines, and the ways in which the simulation skips ahead.
#include <gmock/gmock.h>

#include "fhemem/platform/machine.hpp"
#include "fhemem/platform/scenario/resolve.hpp"
#include "fhemem/sw/driver/driver.hpp"
#include "platform/reports.hpp"

namespace fhemem::test::pipeline_test {
namespace {

namespace json = boost::json;
using testing::HasSubstr;

using Pipeline = Reports;

TEST_F(Pipeline, ABatchOfDifferentInputsGivesOneDigestUnderEveryMapping) {
  const std::string job = "bootstrap-small --set ckks.log_n=8 --set workload.count=8 ";
  const std::string cramped =
      "--set hardware.stacks=1 --set hardware.channels_per_stack=6 --set mapping.limbs_per_bank=96 "
      "--set mapping.banks=4 --set mapping.units=2 --set mapping.batch=3 ";
  const json::value roomy = report(job);
  const json::value load_save = report(job + cramped);
  const json::value naive = report(job + cramped + "--set mapping.strategy=naive");
  const json::array& outputs = roomy.at_pointer("/check/outputs").as_array();
  ASSERT_EQ(outputs.size(), 8);
  EXPECT_NE(outputs[1], outputs[2]);
  for (const json::value& other : {load_save, naive}) {
    EXPECT_EQ(other.at_pointer("/check/status"), "pass");
    EXPECT_EQ(other.at_pointer("/check/digest"), roomy.at_pointer("/check/digest"));
    EXPECT_GT(number(other, "/mapping/spilled_bytes"), 0);
  }
  EXPECT_GT(number(load_save, "/mapping/rounds"), 2);
  EXPECT_EQ(number(naive, "/mapping/rounds"), 1);
}

struct Stream : Reports, testing::WithParamInterface<const char*> {};

TEST_P(Stream, OfDifferentInputsFillsThePoolsAndDecrypts) {
  const std::string job =
      "bootstrap-small --set ckks.log_n=8 --set workload.count=24 --set workload.multiplications=1 "
      "--fidelity ";
  const json::value pools = report(job + GetParam() +
                                   " --set mapping.strategy=pools --set mapping.seats=1 --set "
                                   "mapping.banks=4 --set mapping.limbs_per_bank=512 "
                                   "--set hardware.stacks=1 --set hardware.channels_per_stack=4");
  EXPECT_EQ(pools.at_pointer("/check/status"), "pass");
  EXPECT_GE(pools.at_pointer("/mapping/pools").as_array().size(), 3);
  EXPECT_GT(std::min(23.0, number(pools, "/mapping/batch")) * number(pools, "/mapping/pipelines"),
            number(pools, "/mapping/in_flight"));
  const json::array& outputs = pools.at_pointer("/check/outputs").as_array();
  ASSERT_EQ(outputs.size(), 24);
  EXPECT_NE(outputs[1], outputs[2]);
  EXPECT_EQ(pools.at_pointer("/check/digest"), report(job + "fast").at_pointer("/check/digest"));
}

INSTANTIATE_TEST_SUITE_P(Fidelities, Stream, testing::Values("fast", "cycle"));

TEST_F(Pipeline, AFewEqualPipelinesGiveTheIntervalOfAllOfThem) {
  for (const std::string job : {"hmul", "lola-mnist --set ckks.log_n=11"}) {
    const std::string bare = job + " --fidelity fast --no-data --set hardware.stacks=1";
    const json::value few = report(bare);
    const json::value all = report(bare + " --set mapping.simulated_pipelines=2048");
    EXPECT_EQ(few.at_pointer("/mapping/sample"), "symmetric");
    EXPECT_LT(3 * number(few, "/mapping/simulated_pipelines"), number(few, "/mapping/pipelines"));
    EXPECT_EQ(number(all, "/mapping/simulated_pipelines"), number(all, "/mapping/pipelines"));
    EXPECT_NEAR(number(few, "/time/interval_s") / number(all, "/time/interval_s"), 1, 0.01) << job;
    EXPECT_LE(number(all, "/mapping/lower_bound_s"), number(all, "/time/interval_s"));
    EXPECT_EQ(few.at_pointer("/time/latency_s"), all.at_pointer("/time/latency_s"));
  }
}

TEST_F(Pipeline, AShallowQueueOrASlowBusHoldsASampleUpAsItDoesAll) {
  for (const std::string setting :
       {"hardware.queue_depth=16", "host.posted_writes=1", "host.bus_gb_s=0.5"}) {
    const std::string job =
        "hmul --fidelity fast --no-data --set mapping.banks=8 --set mapping.batch=1 --set "
        "mapping.layout=paper --set " +
        setting;
    const json::value few = report(job);
    const json::value all = report(job + " --set mapping.simulated_pipelines=64");
    EXPECT_GT(number(all, "/time/interval_s"), 1.2 * number(all, "/time/latency_s") / 64)
        << setting;
    EXPECT_NEAR(number(few, "/time/interval_s") / number(all, "/time/interval_s"), 1, 0.05)
        << setting;
  }
}

// Only the first pipeline reads the data memory, and only one hop crosses between the stacks.
TEST_F(Pipeline, ThoseThatPassConstantsOnAreAllSimulatedAndASampleIsCalledAnEstimate) {
  const std::string job =
      "hmul --fidelity fast --no-data --set mapping.banks=4 --set mapping.batch=1 --set "
      "mapping.limbs_per_bank=84";
  const json::value all = report(job);
  const json::value few = report(job + " --set mapping.simulated_pipelines=3");
  EXPECT_EQ(number(all, "/mapping/simulated_pipelines"), 126);
  EXPECT_EQ(warnings_of(all), "");
  EXPECT_THAT(warnings_of(few), HasSubstr("an estimate from 3 of 126 pipelines"));
  for (const json::value& run : {all, few}) {
    // The key has 120 MiB. It crosses twice for 126 inputs, at 2 * (0.69 + 0.53) + 0.77 pJ a bit.
    ASSERT_EQ(number(run, "/mapping/loaded_bytes"), 120 << 20);
    EXPECT_NEAR(number(run, "/energy/breakdown_j/stack"), 2.0 * (120 << 20) * 8 * 3.21e-12 / 126,
                1e-9);
  }
}

TEST_F(Pipeline, OneSteadyPulseTakesAsLongAsThoseOfAFullRun) {
  platform::Assignments settings;
  for (const char* text :
       {"data=false", "ckks.log_n=13", "workload.length=12", "mapping.strategy=naive",
        "mapping.units=6", "mapping.banks=8", "mapping.batch=9", "mapping.layout=paper"}) {
    settings.push_back(platform::parse_override(text, "test"));
  }
  const platform::Scenario scenario = platform::load_scenario("chain", settings);
  const auto workload = workloads::find("chain").make(workload_options(scenario), scenario.ckks);
  const mapper::Mapping mapping =
      mapper::map(workload->program(), scenario.hardware.geometry, mapper_options(scenario));
  ASSERT_EQ(mapping.arrangement().units, 6);
  // Pulses 5 to 8 have an input in each of the six stages.
  const auto time_until = [&](platform::Machine& machine, int pulses) {
    struct Enough {};
    driver::Driver driver(machine.host(), false);
    mapper::Batch batch(mapping, {.inputs = 9});
    return machine.time([&] {
      try {
        driver.run(batch, {}, [&] {
          if (--pulses == 0) throw Enough{};
        });
      } catch (const Enough&) {
        return;
      }
    });
  };
  platform::simulate(scenario, [&](platform::Machine& machine) {
    const double full_pulse = (time_until(machine, 9) - time_until(machine, 5)) / 4;
    driver::Driver driver(machine.host(), false);
    mapper::Batch pulse(mapping, {.full = true});
    EXPECT_NEAR(machine.time([&] { driver.run(pulse); }) / full_pulse, 1, 0.05);
  });
}

TEST_F(Pipeline, CompileListsTheStagesAndWritesTheBbops) {
  const std::string job = "hmul --set ckks.log_n=9 --set mapping.banks=4";
  const Exit exit = Program("compile " + job + " --bbops out.bbop", folder).wait();
  ASSERT_EQ(exit.status, 0) << exit.err;
  for (const char* part :
       {"Stage", "Working MiB", "1 stage in 1 round", "Bottleneck", "Interval"}) {
    EXPECT_THAT(exit.out, HasSubstr(part));
  }
  const std::string bytes = folder.read("out.bbop");
  EXPECT_EQ(bytes.substr(0, 16), std::string("FHEMBBOP\1\0\0\0\2\20\4\4", 16));
  const json::value counts = report(job + " --fidelity fast --no-data").at_pointer("/counts/bbops");
  int64_t bbops = -1;  // the notify at the end is the driver's
  for (const auto& entry : counts.as_object()) bbops += entry.value().as_int64();
  EXPECT_EQ(bytes.size(), 32 * (1 + bbops));
}

}  // namespace
}  // namespace fhemem::test::pipeline_test
