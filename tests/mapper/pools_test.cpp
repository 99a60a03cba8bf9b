#include <gmock/gmock.h>

#include <optional>
#include <random>

#include "fhemem/support/error.hpp"
#include "fhemem/sw/mapper/pools/seating.hpp"
#include "fhemem/sw/trace/tracer.hpp"
#include "liveness.hpp"
#include "programs.hpp"

namespace fhemem::test {
namespace {

using mapper::Arrangement;
using mapper::BatchUsage;
using mapper::Mapping;

// Rotations by 1, 2, ... steps, so many times each. The input is added again at the end.
trace::Program rotations(const std::vector<int>& counts, int laps = 1) {
  trace::Tracer tracer(chain(7, 4, 2));
  const trace::Value first = tracer.input("x");
  trace::Value x = first;
  for (int lap = 0; lap < laps; ++lap) {
    for (size_t key = 0; key < counts.size(); ++key) {
      // A product with 1 ends the run of rotations, so that each is the same work.
      for (int i = 0; i < counts[key]; ++i)
        x = multiply(rotate(x, static_cast<int64_t>(key) + 1), 1.0L, 1);
    }
  }
  tracer.output(x + first, "y");
  return tracer.finish();
}

// A key is 2 digits of 2 * (4 + 2) limbs, and a unit has room for one beside its work.
mapper::Options one_key_a_unit() {
  return {.banks = 2, .limbs_per_bank = 36, .strategy = "pools", .seats = 1};
}

TEST(Pools, ConstantsStayPutAndASlowerStageGetsMoreUnits) {
  const trace::Program program = rotations({8, 24});
  const Mapping mapping = mapper::map(program, {1, 8}, one_key_a_unit());
  const Arrangement& a = mapping.arrangement();
  ASSERT_EQ(a.pools.size(), 2);
  EXPECT_NEAR(1.0 * a.pool_of(a.stages.size() - 1).units / a.pool_of(0).units, 3, 0.6);
  BatchUsage usage;
  EXPECT_EQ(check_liveness(mapping, {.inputs = a.batch}, usage), "");
  EXPECT_GT(a.batch, a.pool_of(0).units);
  EXPECT_EQ(a.data_limbs, 0);
  EXPECT_EQ(usage.loaded_limbs, 0);
}

TEST(Pools, StagesWithOneKeyShareAPoolWhereverTheyStand) {
  const trace::Program program = rotations({3, 3, 3}, 5);
  const Mapping mapping = mapper::map(program, {1, 4}, one_key_a_unit());
  const Arrangement& a = mapping.arrangement();
  EXPECT_EQ(a.stages.size(), 15);
  EXPECT_EQ(a.pools.size(), 3);
  for (size_t stage = 3; stage < a.stages.size(); ++stage)
    EXPECT_EQ(a.stages[stage].pool, a.stages[stage - 3].pool);
  BatchUsage usage;
  EXPECT_EQ(check_liveness(mapping, {a.batch, std::min(a.pipelines, 2U)}, usage), "");
}

TEST(Pools, AMachineWithTooFewBanksIsRefusedAndAutoGoesInRounds) {
  const trace::Program program = rotations(std::vector(9, 1));
  mapper::Options options = one_key_a_unit();
  EXPECT_THAT(
      [&] {
        mapper::map(program, {1, 1}, options);
      },
      testing::ThrowsMessage<InputError>(testing::HasSubstr("each of its 9 pools")));
  options.strategy = "auto";
  options.seats = 0;
  EXPECT_EQ(mapper::map(program, {1, 1}, options).arrangement().strategy, "load-save");
}

TEST(Pools, NoLiveValueIsOverwrittenWhateverTheFlow) {
  std::mt19937 random(1 + GTEST_FLAG_GET(random_seed));
  const auto pick = [&](std::vector<uint32_t> values) { return values[random() % values.size()]; };
  int several_pools = 0;
  int crowded = 0;
  int refused = 0;
  for (int trial = 0; trial < 60; ++trial) {
    const trace::Program program = random_program(
        chain(static_cast<int>(pick({7, 8, 9, 13})), 5, static_cast<int>(pick({1, 2, 5}))), trial,
        24);
    const isa::Geometry geometry{pick({1, 2}), pick({2, 4}), pick({1, 4, 8})};
    const mapper::Options options{
        .banks = pick({0, 0, 2, 3, 4}),
        .base_conversion = std::array{"auto", "reduce", "gather"}[pick({0, 1, 2})],
        .limbs_per_bank = pick({0, 64, 80, 96}),
        .strategy = "pools",
        .seats = pick({0, 1, 1, 2}),
        .plaintexts = pick({0, 1}) == 0 ? "small" : "whole",
        .layout = pick({0, 1}) == 0 ? "spread" : "paper"};
    SCOPED_TRACE(testing::Message() << "trial " << trial);
    const std::optional<Mapping> mapping = map_if_it_fits(program, geometry, options);
    refused += mapping ? 0 : 1;
    if (!mapping) continue;
    const Arrangement& a = mapping->arrangement();
    BatchUsage usage;
    const uint32_t inputs = std::min(a.batch, 12U);
    ASSERT_EQ(check_liveness(*mapping, {inputs, std::min(a.pipelines, 2U)}, usage), "");
    several_pools += a.pools.size() > 1 ? 1 : 0;
    crowded += inputs > a.pool_of(0).units * a.pool_of(0).seats ? 1 : 0;
  }
  EXPECT_GE(std::min(several_pools, crowded), 3);
  EXPECT_LT(refused, 20);
}

// Stages of 30 and 10 cycles, on 2 units and 1.
TEST(Pools, InputsGoRoundAtThePaceOfTheirNumberOrOfTheSlowestPool) {
  mapper::LimbProgram program;
  program.steps.resize(2);
  Arrangement a{.flows = true};
  a.pools = {{.banks = 1, .units = 2}, {.banks = 1}};
  a.stages = {{.first = 0, .end = 1, .pool = 0, .compute_cycles = 30},
              {.first = 1, .end = 2, .pool = 1, .compute_cycles = 10}};
  a.place_pools();
  EXPECT_NEAR(mapper::QueueingModel(program, a, 1).interval_cycles, 40, 0.5);
  EXPECT_NEAR(mapper::QueueingModel(program, a, 2).interval_cycles, 20, 0.5);
  const mapper::QueueingModel crowd(program, a, 8);
  EXPECT_NEAR(crowd.interval_cycles, 15, 0.5);
  EXPECT_LE(std::ranges::count_if(crowd.positions, &mapper::Position::seated), 3);
}

}  // namespace
}  // namespace fhemem::test
