#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include <boost/json/parse.hpp>
#include <boost/json/serialize.hpp>

#include "fhemem/sw/io/csv.hpp"
#include "fhemem/sw/io/npy.hpp"
#include "platform/program.hpp"

namespace fhemem::test::user_programs_test {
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

TEST_F(UserProgram, OutputsAreOneSampleARowWithoutPadding) {
  folder.write("p.fhe",
               "slots 4\nx = input\ns = sum x 4\noutput x\noutput s length=1 name=\"a, b\"\n");
  folder.write("X.csv", "1,2\n3,4\n5,6\n");
  const std::string run = "run p.fhe --set ckks.log_n=8 --set workload.inputs=X.csv --outputs ";
  const Exit exit = fhemem(run + "out.csv");
  EXPECT_THAT(exit.out, HasSubstr("sample 2, x (2,): 5 6"));
  const io::Table table = io::parse_csv(folder.read("out.csv"), "out.csv");
  EXPECT_THAT(table.header, testing::ElementsAre("x_0", "x_1", "a, b"));
  const auto near = [](const std::vector<double>& values) {
    return testing::Pointwise(testing::DoubleNear(1e-6), values);
  };
  EXPECT_THAT(table.column("a, b"), near({3, 7, 11}));

  fhemem(run + "out.npy");
  EXPECT_THAT(folder.read("out.npy"), HasSubstr("[('x', '<f8', (2,)), ('a, b', '<f8', (1,)), ]"));
  folder.write("p.fhe", "x = input\noutput x\n");
  fhemem(run + "out.npy");
  const io::Array array = io::parse_npy(folder.read("out.npy"), "out.npy");
  EXPECT_THAT(array.shape, testing::ElementsAre(3, 2));
  EXPECT_THAT(array.values, near({1, 2, 3, 4, 5, 6}));

  EXPECT_THAT(fhemem(run + "X.csv").err, HasSubstr("would overwrite X.csv"));
  EXPECT_THAT(fhemem(run + "out.txt").err, HasSubstr("must end in .csv or .npy"));
  EXPECT_THAT(fhemem(run + "out.csv --no-data").err, HasSubstr("--outputs needs --data"));
  EXPECT_EQ(report("p.fhe --no-data --set workload.inputs=X.csv").at("warnings"), json::array());
}

TEST_F(UserProgram, ASmallResultThatNoiseSwampsFailsBesideALargeOne) {
  folder.write("p.fhe", "x = input\ny = mul x 1e-9\noutput x y\n");
  const Exit exit = fhemem("run p.fhe --set ckks.log_n=10");
  EXPECT_EQ(exit.status, 1);
  EXPECT_THAT(exit.out, HasSubstr("noise swamps y"));
  folder.write("p.fhe", "x = input\ny = sub x x\noutput y\n");
  EXPECT_EQ(fhemem("run p.fhe --set ckks.log_n=10").status, 0);
}

TEST_F(UserProgram, TheSecurityVerdictCoversTheSparseSecret) {
  folder.write("p.fhe", "slots 2\nx = input\ny = bootstrap x\noutput y\n");
  const std::string light = " --no-data --set ckks.sparse_secret_weight=1";
  EXPECT_THAT(fhemem("run p.fhe" + light).out, HasSubstr("INSECURE, by ckks.sparse_secret_weight"));
  EXPECT_THAT(fhemem("run next.fhe" + light).err, HasSubstr("the program has no bootstrap"));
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
}  // namespace fhemem::test::user_programs_test
