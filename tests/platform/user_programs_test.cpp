#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include <boost/json/parse.hpp>
#include <boost/json/serialize.hpp>

#include "platform/program.hpp"

namespace fhemem::test {
namespace {

namespace json = boost::json;
using testing::HasSubstr;

struct UserProgram : testing::Test {
  UserProgram() { std::filesystem::copy(FHEMEM_SOURCE_DIR "/examples/programs", folder.path()); }

  Exit fhemem(const std::string& arguments) { return Program(arguments, folder).wait(); }

  json::value report(const std::string& arguments, int status = 0) {
    const Exit exit = fhemem("run --json - " + arguments);
    EXPECT_EQ(exit.status, status) << arguments << '\n' << exit.err;
    return json::parse(exit.out);
  }

  // The slots after those that are given are zero.
  static void expect_slots(const json::value& result, size_t count, std::vector<double> expected) {
    EXPECT_EQ(result.at_pointer("/check/status"), "pass");
    const json::array& slots = result.at_pointer("/check/outputs/0").as_array();
    ASSERT_EQ(slots.size(), count);
    expected.resize(count);
    for (size_t j = 0; j < count; ++j)
      ASSERT_NEAR(slots[j].to_number<double>(), expected[j], 1e-6) << j;
  }

  Folder folder;
};

TEST_F(UserProgram, TheFirstExampleGivesTheRightSlotsAtBothFidelities) {
  // The products are 0.5, 0.5, -3 and 8, and the last slot's next one is the first.
  std::vector<double> expected = {1, -2.5, 5, 8};
  expected.resize(4096);
  expected.back() = 0.5;
  folder.write("s.toml", "[workload]\nprogram = \"next.fhe\"\ninputs = \"next.csv\"\n");
  const json::value fast = report("next.fhe --set workload.inputs=next.csv --fidelity fast");
  const json::value cycle = report("s.toml --fidelity cycle");
  expect_slots(fast, 4096, expected);
  expect_slots(cycle, 4096, expected);
  EXPECT_EQ(fast.at_pointer("/check/digest"), cycle.at_pointer("/check/digest"));
  EXPECT_EQ(fast.at_pointer("/parameters/security"), "secure");
}

TEST_F(UserProgram, AloneItTakesItsInputsFromTheSeedAndAFaultFailsItsCheck) {
  const Exit exit = fhemem("run next.fhe");
  EXPECT_EQ(exit.status, 0) << exit.err;
  EXPECT_THAT(exit.out, HasSubstr("inputs: synthetic"));
  EXPECT_THAT(exit.out, HasSubstr("pass: largest error"));
  const json::value faulty =
      report("next.fhe --set ckks.log_n=8 --fidelity cycle --set hardware.fault=adder", 1);
  EXPECT_EQ(faulty.at_pointer("/check/status"), "fail");
}

TEST_F(UserProgram, MlirRunsOnTheScenariosRing) {
  const json::value result =
      report("smooth.mlir --set workload.inputs=smooth.csv --set ckks.log_n=9");
  expect_slots(result, 8, {1, 1, 4, 16, 4, 0, 1, 1});
  EXPECT_EQ(result.at_pointer("/scenario/ckks/log_n"), 9);
}

TEST_F(UserProgram, ADeepProgramGetsBootstrapsOrAMessage) {
  const json::value result = report("deep.fhe --set workload.inputs=deep.csv --set ckks.log_n=8");
  EXPECT_EQ(result.at_pointer("/check/status"), "pass");
  EXPECT_EQ(result.at_pointer("/counts/ops/mod_raise"), 3);  // 27 levels, 8 at a time
  const Exit exit = fhemem("run deep.fhe --set ckks.q_bits=60,40");
  EXPECT_EQ(exit.status, 2);
  EXPECT_THAT(exit.err, HasSubstr("or bootstrap with ckks.q_bits = ["));
}

TEST_F(UserProgram, AWrittenWorkloadTakesTheSameTimesAndGivesTheSameDigest) {
  for (const std::string scenario :
       {"bootstrap-small --set ckks.log_n=8", "lola-mnist --no-data"}) {
    const Exit exit = fhemem("compile " + scenario + " --program w.fhe");
    ASSERT_EQ(exit.status, 0) << exit.err;
    const json::value original = report(scenario + " --fidelity fast");
    const json::value copy = report("w.fhe --fidelity fast");
    for (const char* field : {"/time", "/energy", "/counts", "/check/status", "/check/digest"}) {
      EXPECT_EQ(copy.at_pointer(field), original.at_pointer(field)) << scenario << field;
    }
  }
}

}  // namespace
}  // namespace fhemem::test
