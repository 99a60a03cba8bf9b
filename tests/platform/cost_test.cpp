#include "fhemem/platform/cost/cost.hpp"

#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include <boost/json/parse.hpp>

#include "fhemem/platform/machine.hpp"
#include "fhemem/platform/measure.hpp"
#include "fhemem/sw/driver/driver.hpp"
#include "platform/program.hpp"

namespace fhemem::platform::cost_test {
namespace {

namespace json = boost::json;
using hbm::Fidelity;
using hbm::Pim;
using isa::Bbop;
using isa::Opcode;
using testing::HasSubstr;

constexpr isa::Geometry arx4;

struct Step {
  hbm::Counters counters;
  double seconds = 0;
  cost::Breakdown pj;
};

// Runs each list of bbops in turn on ARx4-4k.
std::vector<Step> run(Fidelity fidelity, Pim pim, const std::vector<std::vector<Bbop>>& lists) {
  Scenario scenario;
  scenario.hardware.fidelity = fidelity;
  scenario.hardware.pim = pim;
  scenario.hardware.data = false;
  scenario.hardware.dram.refresh = false;
  std::vector<Step> steps;
  simulate(scenario, [&](Machine& machine) {
    driver::Driver driver(machine.host(), false);
    for (const std::vector<Bbop>& bbops : lists) {
      const hbm::Counters before = machine.counters();
      Step& step = steps.emplace_back();
      step.seconds = machine.time([&] {
        for (const Bbop& bbop : bbops) driver.post(bbop);
        driver.finish();
      });
      step.counters = machine.counters() - before;
      step.pj = cost::dynamic_energy(scenario.hardware, {}, step.counters) * 1e12;
    }
  });
  return steps;
}

// The sum of two rows, in subarray 0.
Bbop sum_with(uint32_t subarray) {
  return {.op = Opcode::add,
          .log_n = 7,
          .dst = 2,
          .a = 0,
          .b = arx4.address(0, subarray, 1),
          .modulus = 12289};
}

struct Energy : testing::TestWithParam<Fidelity> {
  static std::vector<Step> of(const std::vector<std::vector<Bbop>>& lists) {
    return run(GetParam(), Pim::fhemem, lists);
  }
};
INSTANTIATE_TEST_SUITE_P(, Energy, testing::Values(Fidelity::cycle, Fidelity::fast),
                         [](const auto& test) { return test.index == 0 ? "cycle" : "fast"; });

TEST_P(Energy, OfOneSumIsAsOnPaper) {
  const cost::Breakdown pj = of({{sum_with(0)}})[0].pj;
  // Two rows are read and one is written: 3 x 413 x 0.67, and 3 x 8192 bits x 0.0053.
  EXPECT_NEAR(pj.activation, 830.13, 1e-6);
  EXPECT_NEAR(pj.operand_transfer, 130.2528, 1e-6);
  // The modulus is two immediates. Each half row is taken, added, corrected and put back. That is
  // 10 steps of 64 adders, each at 15.86 W / (2^20 adders x 500 MHz) = 0.03025055 pJ.
  EXPECT_NEAR(pj.addition, 19.36035, 1e-4);
  EXPECT_NEAR(pj.total(), 979.74315, 1e-4);
}

TEST_P(Energy, OfAnMdlFollowsItsLength) {
  const Bbop ntt{.op = Opcode::ntt, .log_n = 14, .b = 32, .modulus = 65537, .imm = 1};
  const std::vector<Step> steps = of({{sum_with(9)}, {sum_with(99)}, {ntt}});
  // 8192 bits x 0.69, over 10 and 100 of the 512 subarrays. The two sums have one shape.
  EXPECT_NEAR(steps[0].pj.permutation, 110.4, 1e-6);
  EXPECT_NEAR(steps[1].pj.permutation, 1104, 1e-6);
  // Each stage moves half the words, which is 2^19 bits: four of them over HDLs at 0.0053, and two
  // over segments of 2 and 4 subarrays.
  EXPECT_NEAR(steps[2].pj.permutation, 11114.9056 + 4239.36, 1e-6);
}

TEST_P(Energy, OfAMoveFollowsItsRoute) {
  const auto to = [](uint32_t bank, uint32_t subarray = 0) {
    return std::vector<Bbop>{
        {.op = Opcode::move, .log_n = 7, .dst = arx4.address(bank, subarray, 0)}};
  };
  const std::vector<Step> steps = of({to(1), to(2), to(16), to(256), to(0, 9), to(16, 511)});
  constexpr double two_rows = 640.2552;  // 2 x (276.71 + 8192 x 0.0053)
  // At each end, a bit takes the MDLs of one subarray in 512.
  constexpr double mdls = 2 * 0.69 / 512;
  const double pj_per_bit[] = {mdls + 0.53, mdls + 1.06, mdls + 1.59, mdls + 1.83};
  const double found[] = {steps[0].pj.inter_bank, steps[1].pj.inter_bank, steps[2].pj.channel,
                          steps[3].pj.stack};
  for (size_t i = 0; i < 4; ++i) {
    EXPECT_NEAR(found[i], 8192 * pj_per_bit[i], 1e-6) << i;
    EXPECT_NEAR(steps[i].pj.total(), found[i] + two_rows, 1e-6) << i;
  }
  EXPECT_NEAR(steps[4].pj.read_write, two_rows + 110.4, 1e-6);
  EXPECT_NEAR(steps[5].pj.channel, 8192 * (0.69 / 512 + 0.69 + 1.59), 1e-6);
}

hbm::Config machine(uint32_t aspect_ratio, uint32_t adder_width) {
  hbm::Config config;
  config.geometry.aspect_ratio = aspect_ratio;
  config.geometry.adder_width = adder_width;
  return config;
}

TEST(Cost, AreaIsWithinTenPercentOfThePapersTotals) {
  EXPECT_NEAR(cost::area_mm2(machine(1, 1024), {}) / 223.81, 1, 0.1);
  EXPECT_NEAR(cost::area_mm2(machine(4, 4096), {}) / 367, 1, 0.1);
  EXPECT_NEAR(cost::area_mm2(machine(8, 8192), {}) / 642.32, 1, 0.1);
  hbm::Config one_stack;
  one_stack.geometry.stacks = 1;
  EXPECT_NEAR(cost::area_mm2(one_stack, {}), 148.33 + 14.13 + 30.43 + 0.065 + 0.56, 1e-9);
}

// The cells' areas are those of docs/reference/cost.md.
TEST(Cost, OurNmusFurtherPartsAreListedOutsideTheArea) {
  constexpr double papers_um2 = 1280 * 2.66 + 256 * (4.256 + 1.064 + 1.862);
  const auto parts = cost::uncounted_parts(machine(4, 4096), {});
  EXPECT_NEAR(parts.at(0).mm2, 2 * 30.43 * 1024 * 2.66 / papers_um2, 0.3);
  EXPECT_NEAR(parts.at(1).mm2, 2 * 30.43 * 4 * 7 * 64 * 1.862 / papers_um2, 0.3);
  EXPECT_DOUBLE_EQ(cost::total(cost::uncounted_parts(machine(8, 8192), {})),
                   4 * cost::total(parts));
}

TEST(Cost, BackgroundIsTheWholeMachinesRefreshAndControl) {
  // 2^25 rows x 413 pJ every 8192 x 3.9 us, and 16 layers x 0.12 W.
  hbm::Config config = machine(1, 1024);
  EXPECT_NEAR(cost::assess(config, {}, {}, 4, 2).energy_j.total(), 2 * (0.433756 + 1.92), 1e-5);
  config.dram.refresh = false;
  EXPECT_NEAR(cost::assess(config, {}, {}, 4, 2).power_w, 1.92, 1e-9);
}

TEST(Cost, PowerDensityIsThatOfOneLayer) {
  // The paper's 173.9 W on 367 mm2 are 5.92 W/cm2.
  hbm::Config hardware;
  hardware.dram.refresh = false;
  cost::Config config;
  config.area.cells_mm2 -= (387.03 - 367) / 2;
  config.energy.control_w = 173.9 / 16;
  EXPECT_NEAR(cost::assess(hardware, config, {}, 1, 1).power_density_w_per_cm2, 5.92, 0.005);
  EXPECT_TRUE(cost::assess(hardware, config, {}, 1, 1).within_thermal_limit);
  config.energy.control_w *= 1.7;
  EXPECT_FALSE(cost::assess(hardware, config, {}, 1, 1).within_thermal_limit);
}

// 32 rows of one subarray. Modulo 2^32 - 2^20 + 1, a product is 32 steps and 6 sums.
Bbop product(uint32_t bank = 0, uint32_t subarray = 0) {
  const isa::RowAddress a = arx4.address(bank, subarray, 0);
  return {.op = Opcode::mul, .log_n = 12, .dst = a, .a = a, .b = a + 32, .modulus = 0xfff00001};
}

TEST(Baseline, SimdramActivatesSevenRowsForEachBitOfEachSum) {
  const hbm::Counters counts = run(Fidelity::fast, Pim::simdram, {{product()}})[0].counters;
  // 4096 words are half a row of bits, and the operands' 96 rows come on top.
  constexpr uint64_t rows = 7 * 32 * 38 / 2;
  EXPECT_EQ(counts.activity.at("compute_rows_activated"), rows + 96);
  EXPECT_EQ(counts.activity.at("adder_steps"), 0U);
  EXPECT_NEAR(static_cast<double>(counts.cycles.at("compute_busy")) / (8 + 4), rows + 96, 32);
}

TEST(Baseline, DrisaLogicTakesACycleForEachGate) {
  const hbm::Counters counts = run(Fidelity::fast, Pim::drisa_logic, {{product()}})[0].counters;
  EXPECT_EQ(counts.cycles.at("addition"), 32 * (32 * 6 + 7 * 20U));
  EXPECT_EQ(counts.activity.at("compute_rows_activated"), 96U);
}

TEST(Baseline, DrisaAddUsesLdlsOnlyToPermute) {
  Bbop fetching = product();
  fetching.b = arx4.address(0, 1, 0);
  const std::vector<Step> steps = run(Fidelity::fast, Pim::drisa_add, {{product()}, {fetching}});
  EXPECT_EQ(steps[0].counters.activity.at("compute_ldl_bits"), 0U);
  EXPECT_EQ(steps[1].counters.activity.at("compute_ldl_bits"), 2 * 4096 * 64U);
}

TEST(Baseline, FimdramSharesOneBusInABank) {
  const std::vector<Step> steps =
      run(Fidelity::fast, Pim::fimdram, {{product(), product(1)}, {product(), product(0, 1)}});
  EXPECT_NEAR(steps[0].pj.operand_transfer, 2 * 4096 * 3 * 32 * 0.69, 1e-3);
  // 48 packed rows, each of tRCD + 32 + tRP cycles.
  EXPECT_NEAR(steps[1].seconds - steps[0].seconds, 48 * (4 + 32 + 4) * 2e-9, 1e-8);
}

TEST(Measure, GivesTheRatesOfTheLinksAndBoundsThoseOfTheAdders) {
  Scenario scenario;
  scenario.hardware.geometry.channels_per_stack = 1;  // a sixteenth of the machine
  const Measurements found = measure(scenario, {61});
  // 2^14 subarrays. One in two sends 32 bytes a cycle at stride 1, and one in 16 at stride 8.
  const NttLinks links = found.ntt_links.value_or(NttLinks{});
  EXPECT_NEAR(links.peak_bytes_per_s / (8192 * 32 * 500e6), 1, 1e-9);
  EXPECT_NEAR(links.slowest_bytes_per_s / (1024 * 32 * 500e6), 1, 1e-9);
  // Each of 2^20 adders needs 61 steps and 48 cycles of LDL, and less than as much again.
  const double cycles = 0x1p20 * 500e6 / found.products.at(0).per_s;
  EXPECT_GT(cycles, 61 + 48);
  EXPECT_LT(cycles, 2 * (61 + 48));
  EXPECT_DOUBLE_EQ(found.products[0].bytes_per_s, 16 * found.products[0].per_s);
  EXPECT_NEAR(found.products[0].energy_j.activation, 830.13e-12 / 128, 1e-18);
}

test::Exit fhemem(const std::string& arguments) {
  const test::Folder folder;
  return test::Program(arguments, folder).wait();
}

const std::string small_hmul =
    "run hmul --fidelity fast --set ckks.log_n=13 --set ckks.q_bits=58,50,56 --set hardware.pim=";

double sum_of(const json::value& parts) {
  double sum = 0;
  for (const json::key_value_pair& part : parts.as_object()) {
    EXPECT_GE(part.value().to_number<double>(), 0) << part.key();
    sum += part.value().to_number<double>();
  }
  return sum;
}

TEST(CostReport, CategoriesSumToTheTotals) {
  for (const std::string pim : {"fhemem", "simdram", "drisa-logic", "drisa-add"}) {
    const test::Exit exit = fhemem(small_hmul + pim + " --json -");
    ASSERT_EQ(exit.status, 0) << exit.err;
    const json::value report = json::parse(exit.out);
    const auto at = [&](const char* pointer) {
      return report.at_pointer(pointer).to_number<double>();
    };
    const double joules = at("/energy/total_j");
    const double seconds = at("/time/interval_s");
    EXPECT_NEAR(sum_of(report.at_pointer("/energy/breakdown_j")) / joules, 1, 1e-9);
    EXPECT_NEAR(sum_of(report.at_pointer("/time/breakdown_s")) / seconds, 1, 1e-9);
    EXPECT_NEAR(sum_of(report.at("area_breakdown_mm2")) / at("/area_mm2"), 1, 1e-9);
    EXPECT_NEAR(at("/power_w") * seconds / joules, 1, 1e-9);
    EXPECT_NEAR(at("/edap_j_s_mm2") / (joules * seconds * at("/area_mm2")), 1, 1e-9);
    EXPECT_EQ(report.at("cost_model"), pim != "fhemem");
  }
}

TEST(CostReport, FidelitiesCountTheSameButForReopenedRows) {
  const auto activity = [](const std::string& fidelity) {
    json::value counts = json::parse(fhemem("run rotate --no-data --json - --set ckks.log_n=14 "
                                            "--set ckks.q_bits=58,50,56 --fidelity " +
                                            fidelity)
                                         .out)
                             .at_pointer("/counts/activity");
    counts.as_object().erase("rows_reopened");
    return counts;
  };
  EXPECT_EQ(activity("cycle"), activity("fast"));
}

TEST(CostReport, BaselinesAreLabelledAndRefuseWhatTheyCannotModel) {
  EXPECT_THAT(fhemem(small_hmul + "simdram").out, HasSubstr("simdram: a cost model"));
  EXPECT_THAT(fhemem("measure --set hardware.pim=fimdram").out, HasSubstr("fimdram: a cost model"));
  const std::pair<std::string, const char*> refusals[] = {
      {small_hmul + "simdram --fidelity cycle", "needs --fidelity fast"},
      {small_hmul + "drisa-add --set hardware.assumptions=strict", "assumptions=paper"},
      {small_hmul + "fimdram", "runs no workload"},
      {"verify none.json --fidelity fast --set hardware.pim=fimdram", "products alone"}};
  for (const auto& [arguments, cause] : refusals) {
    const test::Exit exit = fhemem(arguments);
    EXPECT_EQ(exit.status, 2) << arguments;
    EXPECT_THAT(exit.err, HasSubstr(cause));
  }
}

}  // namespace
}  // namespace fhemem::platform::cost_test
