#include <gmock/gmock.h>

#include <optional>
#include <random>

#include "fhemem/sw/mapper/flow/dry_run.hpp"
#include "fhemem/sw/trace/tracer.hpp"
#include "liveness.hpp"
#include "programs.hpp"

namespace fhemem::test {
namespace {

using mapper::Arrangement;
using mapper::BatchUsage;
using mapper::Mapping;

// Each rotation has a key of its own.
trace::Program rotations(const ckks::Parameters& parameters, int count, int repeats = 1) {
  trace::Tracer tracer(parameters);
  trace::Value x = tracer.input("x");
  for (int i = 0; i < count * repeats; ++i) x = rotate(x, 1 + i / repeats);
  tracer.output(x, "y");
  return tracer.finish();
}

TEST(Pipeline, NoLiveValueIsOverwrittenWhateverTheArrangement) {
  std::mt19937 random(1 + GTEST_FLAG_GET(random_seed));
  const auto pick = [&](std::vector<uint32_t> values) { return values[random() % values.size()]; };
  int spilled = 0;
  int relayed = 0;
  int several_rounds = 0;
  int refused = 0;
  for (int trial = 0; trial < 60; ++trial) {
    const trace::Program program = random_program(
        chain(static_cast<int>(pick({7, 7, 8, 13})), 5, static_cast<int>(pick({1, 2, 5}))), trial,
        14);
    const isa::Geometry geometry{pick({1, 2, 3}), pick({1, 2}), pick({1, 4, 8})};
    const mapper::Options options{
        .banks = pick({0, 0, 1, 3, 4}),
        .base_conversion = std::array{"auto", "reduce", "gather"}[pick({0, 1, 2})],
        .limbs_per_bank = pick({0, 16, 24, 40, 64}),
        .strategy = pick({0, 1}) == 0 ? "load-save" : "naive",
        .units = pick({0, 1, 2, 3}),
        .batch = pick({0, 1, 2, 5}),
        .plaintexts = pick({0, 1}) == 0 ? "small" : "whole",
        .layout = pick({0, 1}) == 0 ? "spread" : "paper"};
    SCOPED_TRACE(testing::Message() << "trial " << trial);
    const std::optional<Mapping> mapping = map_if_it_fits(program, geometry, options);
    refused += mapping ? 0 : 1;
    if (!mapping) continue;
    const Arrangement& a = mapping->arrangement();
    BatchUsage usage;
    ASSERT_EQ(check_liveness(*mapping, {a.batch, std::min(a.pipelines, 3U)}, usage), "");
    if (!a.streams()) {
      ASSERT_EQ(check_stream(*mapping, std::min(a.pipelines, 3U)), "");
    } else {
      uint64_t bbops = 0;
      mapper::Batch(*mapping, {.full = true}).emit({[&](auto part) { bbops += part.size(); }});
      EXPECT_GT(bbops, 0);
    }
    spilled += usage.spilled_limbs > 0 ? 1 : 0;
    relayed += usage.loaded_limbs > 0 && a.pipelines > 1 ? 1 : 0;
    several_rounds += a.rounds() > 1 && a.units > 1 ? 1 : 0;
  }
  EXPECT_GE(std::min({spilled, relayed, several_rounds}), 3);
  EXPECT_LT(refused, 20);
}

TEST(Pipeline, NoLiveValueIsOverwrittenByMulticastsInCrowdedBanks) {
  const trace::Program program = random_program(chain(9, 14, 2), 4, 16);
  int several = 0;
  for (const uint32_t banks : {3U, 4U, 6U, 8U, 16U}) {
    for (const std::string strategy : {"pools", "load-save"}) {
      SCOPED_TRACE(testing::Message() << banks << " banks, " << strategy);
      const Mapping mapping =
          mapper::map(program, {1, 8, 4, 4096, 128},
                      {.banks = banks,
                       .limbs_per_bank = (strategy == "pools" ? 600 : 200) / banks,
                       .links = {.chain_banks = 8, .multicast = true},
                       .strategy = strategy,
                       .layout = banks == 4 ? "paper" : "spread",
                       .key_expander = banks > 4});
      BatchUsage usage;
      EXPECT_EQ(check_liveness(mapping,
                               {std::min(mapping.arrangement().batch, 2U),
                                std::min(mapping.arrangement().pipelines, 2U)},
                               usage),
                "");
      several += std::ranges::any_of(usage.transfers, [](const auto& entry) {
        return isa::Transfer::decode(entry.first).receivers() > 1;
      });
    }
  }
  EXPECT_GE(several, 6);
}

TEST(Pipeline, TheCheckerSeesAnOverlap) {
  const trace::Program program = rotations(chain(7, 4, 2), 2);
  Mapping mapping = mapper::map(program, {}, {.units = 1});
  BatchUsage usage;
  EXPECT_EQ(check_liveness(mapping, {}, usage), "");
  // A limb of the second key is loaded over one of the first. A copy of it that is in no pool does
  // that, as only a pool's copies have their slots reserved.
  auto& constants = const_cast<mapper::Plan&>(mapping.plan()).homes.constants;
  constants[1].push_back({mapper::nowhere, {constants[0][0].limbs[0]}});
  EXPECT_THAT(check_liveness(mapping, {}, usage), testing::HasSubstr("overwritten"));
}

TEST(Pipeline, TheCheckerSeesAReadOfNothing) {
  // A steady pulse starts from values that nobody has written.
  const trace::Program program = rotations(chain(7, 4, 2), 2);
  const Mapping mapping = mapper::map(program, {}, {.strategy = "naive", .units = 2});
  BatchUsage usage;
  EXPECT_THAT(check_liveness(mapping, {.full = true}, usage), testing::HasSubstr("never written"));
}

TEST(Pipeline, LoadSaveLoadsEachConstantOnceForABatchAndNaiveForEachInput) {
  // A key is 2 digits of 2 * (4 + 2) limbs, and a unit of 4 * 26 slots has no room for two.
  const trace::Program program = rotations(chain(7, 4, 2), 8, 2);
  ASSERT_EQ(program.parameters.prime_count(), 6);
  const auto loaded = [&](const std::string& strategy) {
    const Mapping mapping = mapper::map(program, {1, 2},
                                        {.banks = 4,
                                         .limbs_per_bank = 28,
                                         .strategy = strategy,
                                         .units = 2,
                                         .batch = 3,
                                         .layout = "paper"});
    EXPECT_EQ(mapping.arrangement().rounds(), strategy == "naive" ? 1 : 4);
    BatchUsage usage;
    EXPECT_EQ(check_liveness(mapping, {.inputs = 3}, usage), "");
    return usage.loaded_limbs;
  };
  EXPECT_EQ(loaded("load-save"), 8 * 24);
  EXPECT_EQ(loaded("naive"), 3 * 8 * 24);
}

TEST(Pipeline, ADryRunMayStopInTheMiddleOfAPulse) {
  const trace::Program program = rotations(chain(7, 4, 2), 1, 12);
  const Mapping mapping = mapper::map(program, {}, {.banks = 4, .strategy = "naive", .units = 4});
  ASSERT_TRUE(mapping.arrangement().streams());
  const mapper::DryRun part(mapping.plan(), {.full = true, .end_stage = 4, .most_operations = 10});
  EXPECT_GE(part.operations, 10);
  EXPECT_LT(part.operations, mapping.plan().program.limb_operations());
}

TEST(Pipeline, EqualStepsAreCutIntoEqualStagesOnNeighbouringUnits) {
  const trace::Program program = rotations(chain(7, 4, 2), 1, 12);
  const Mapping mapping = mapper::map(
      program, {},
      {.banks = 4, .strategy = "naive", .units = 4, .techniques = {.late_division = false}});
  const Arrangement& a = mapping.arrangement();
  ASSERT_EQ(a.stages.size(), 4);
  for (const mapper::Stage& stage : a.stages)
    EXPECT_DOUBLE_EQ(stage.compute_cycles, a.stages[0].compute_cycles);
  // The key stays beside each stage, so all 512 banks compute, a channel to a pipeline.
  EXPECT_EQ(a.data_limbs, 0);
  EXPECT_EQ(a.pipelines, 32);
}

TEST(Pipeline, PipelinesShareOneReadOfTheDataMemory) {
  const trace::Program program = rotations(chain(7, 4, 2), 8);
  const Mapping mapping =
      mapper::map(program, {}, {.banks = 4, .limbs_per_bank = 28, .units = 1, .batch = 1});
  const mapper::Plan& plan = mapping.plan();
  int reads = 0;
  const uint32_t data_channel = plan.physical_bank(plan.arrangement.first_data_bank, 0) / 16;
  const uint32_t first_data_bank = plan.physical_bank(plan.arrangement.first_data_bank, 0);
  mapper::Batch(mapping, {.pipelines = plan.arrangement.pipelines}).emit({[&](auto bbops) {
    for (const isa::Bbop& bbop : bbops) {
      reads += isa::channel_of(bbop.a) == data_channel && isa::bank_of(bbop.a) >= first_data_bank
                   ? 1
                   : 0;
    }
  }});
  EXPECT_EQ(plan.arrangement.pipelines, (512 - 8) / 4);
  EXPECT_EQ(reads, 8 * 24);
}

}  // namespace
}  // namespace fhemem::test
