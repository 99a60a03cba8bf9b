#include <fcntl.h>
#include <fmt/core.h>
#include <gmock/gmock.h>
#include <gtest/gtest.h>
#include <unistd.h>

#include <boost/json/parse.hpp>
#include <boost/json/serialize.hpp>
#include <csignal>
#include <set>
#include <thread>

#include "platform/reports.hpp"

namespace fhemem::test::run_test {
namespace {

namespace json = boost::json;
using testing::ElementsAre;
using testing::HasSubstr;
using testing::IsEmpty;

// N=2^13 is the smallest ring whose limbs span two subarrays, and so use every kind of link.
const std::string small = " --set ckks.log_n=13 --set ckks.q_bits=58,50,50,56 --set ckks.dnum=2 ";
const std::string tiny = small + "--set ckks.log_n=8 ";

struct Run : testing::Test {
  Folder folder;

  Exit fhemem(const std::string& arguments, const std::function<void()>& prepare = {}) {
    return Program(arguments, folder, prepare).wait();
  }

  json::value report(const std::string& arguments, int status = 0) {
    const Exit exit = fhemem("run --json - " + arguments);
    EXPECT_EQ(exit.status, status) << arguments << '\n' << exit.err;
    return json::parse(exit.out);
  }
};

void expect_same(const json::value& a, const json::value& b, const Words& pointers) {
  for (const std::string& pointer : pointers) {
    EXPECT_EQ(a.at_pointer(pointer), b.at_pointer(pointer)) << pointer;
  }
}

struct Primitive : Run, testing::WithParamInterface<std::string> {};
INSTANTIATE_TEST_SUITE_P(, Primitive, testing::Values("ntt", "hmul", "rotate"),
                         [](const auto& test) { return test.param; });

TEST_P(Primitive, AllSixteenMachinesGiveOneDigest) {
  std::set<std::string> digests;
  std::set<double> latencies;
  for (const int ratio : {1, 2, 4, 8}) {
    for (const int width : {1024, 2048, 4096, 8192}) {
      const std::string run =
          fmt::format("{} {} --set hardware.aspect_ratio={} --set hardware.adder_width={}",
                      GetParam(), small, ratio, width);
      const json::value cycle = report(run);
      EXPECT_LT(number(cycle, "/check/max_abs_error"), 0x1p-20);
      digests.insert(json::serialize(cycle.at_pointer("/check/digest")));
      // A spread limb's transform has work for only four adders of an NMU.
      const json::value paper =
          report(run + " --fidelity fast --no-data --set mapping.layout=paper");
      latencies.insert(number(paper, "/time/latency_s"));
    }
  }
  EXPECT_EQ(digests.size(), 1U);
  EXPECT_EQ(latencies.size(), 16U);
}

// Under `strict` the mapper may choose a long batch, which takes minutes at `cycle`.
constexpr std::array both_assumptions = {"paper", "strict --set mapping.batch=1"};

TEST_P(Primitive, FidelitiesAgreeAndDataChangesNoTime) {
  for (const char* assumptions : both_assumptions) {
    const std::string run = GetParam() + small + "--set hardware.assumptions=" + assumptions;
    const json::value cycle = report(run);
    const json::value fast = report(run + " --fidelity fast");
    expect_same(cycle, fast, {"/check/digest", "/counts/bbops", "/counts/commands"});
    expect_same(cycle, report(run + " --no-data"), {"/time", "/counts"});
    expect_same(fast, report(run + " --fidelity fast --no-data"), {"/time", "/counts"});
  }
}

TEST_P(Primitive, FastIsWithinFivePercentOfCycle) {
  for (const char* assumptions : both_assumptions) {
    const std::string run =
        GetParam() + small + "--no-data --set hardware.assumptions=" + assumptions;
    const double cycle = number(report(run), "/time/latency_s");
    const double fast = number(report(run + " --fidelity fast"), "/time/latency_s");
    EXPECT_NEAR(fast / cycle, 1, 0.05) << assumptions;
  }
}

TEST_F(Run, OnlyTheSeedChangesTheReport) {
  for (const char* fidelity : {"cycle", "fast"}) {
    const std::string run = "hmul" + small + "--set workload.count=2 --fidelity " + fidelity;
    json::object one = report(run + " --threads 1").as_object();
    json::object three = report(run + " --threads 3").as_object();
    one.erase("host");
    three.erase("host");
    EXPECT_TRUE(one == three);
    EXPECT_NE(report(run + " --set seed=2").at("check").at("digest"), one["check"].at("digest"));
  }
}

TEST_F(Run, TimesAndCountsAreThoseOfOneInput) {
  const json::value three = report("hmul" + tiny + "--set workload.count=3");
  expect_same(report("hmul" + tiny), three, {"/time", "/counts"});
  EXPECT_EQ(three.at_pointer("/check/outputs").as_array().size(), 3U);
}

TEST_F(Run, LatencyHasOneInterruptAndNoTransfers) {
  const std::string run = "ntt" + tiny + "--no-data --set hardware.dram.refresh=false ";
  const json::value base = report(run);
  // Two parts of four limbs, each transformed once each way.
  EXPECT_EQ(number(base, "/counts/bbops/ntt"), 8);
  EXPECT_EQ(number(base, "/counts/bbops/intt"), 8);
  const json::value slow = report(run + "--set host.interrupt_latency_ns=11000");
  EXPECT_NEAR(number(slow, "/time/latency_s") - number(base, "/time/latency_s"), 10e-6, 1e-12);
  EXPECT_NEAR(number(slow, "/time/input_s") - number(base, "/time/input_s"), 8 * 10e-6, 1e-12);
}

TEST_F(Run, MultipliesTheUsersNumbers) {
  folder.write("in.csv", "x,y\n0.5,0.25\n-1,0.75\n");
  const json::value result = report("hmul" + tiny + "--set workload.inputs=in.csv");
  EXPECT_NEAR(number(result, "/check/outputs/0/0"), 0.125, 1e-9);
  EXPECT_NEAR(number(result, "/check/outputs/0/1"), -0.75, 1e-9);
  EXPECT_NEAR(number(result, "/check/outputs/0/2"), 0, 1e-9);
}

TEST_F(Run, ChainHasItsLengthAndTheRightSum) {
  folder.write("in.csv", "x,y\n1,0.5\n0.25,0\n0.5,0\n-1,0\n1,0\n");
  const json::value result =
      report("chain" + tiny + "--data --set workload.length=3 --set workload.inputs=in.csv");
  EXPECT_EQ(number(result, "/counts/ops/multiply"), 3);
  EXPECT_EQ(number(result, "/counts/ops/rotate"), 3);
  EXPECT_NEAR(number(result, "/check/outputs/0/0"), 0.5 * (0.25 + 0.5 - 1), 1e-9);
}

TEST_F(Run, EveryFaultFailsTheCheck) {
  for (const char* fault : {"adder", "hdl", "mdl", "chain"}) {
    const json::value faulty =
        report("hmul" + small + "--set mapping.banks=4 --set hardware.fault=" + fault, 1);
    EXPECT_EQ(faulty.at_pointer("/check/status"), "fail") << fault;
    EXPECT_GT(number(faulty, "/check/max_abs_error"), 1) << fault;
  }
}

TEST_F(Run, WithoutDataItReadsNoFilesAndSaysSo) {
  const Exit exit = fhemem(
      "run lola-mnist --fidelity fast --no-data --set workload.inputs=absent --json report.json");
  EXPECT_EQ(exit.status, 0) << exit.err;
  EXPECT_THAT(exit.out, HasSubstr("add --data"));
  const json::value check = json::parse(folder.read("report.json")).at("check");
  EXPECT_EQ(check.at("status"), "no-data");
  EXPECT_TRUE(check.at("digest").is_null());
}

TEST_F(Run, LolaClassifiesTheFirstTestImage) {
  const Exit exit = fhemem("run lola-mnist --json report.json");
  ASSERT_EQ(exit.status, 0) << exit.err;
  // The first image of Fashion-MNIST's test set is an ankle boot.
  EXPECT_THAT(exit.out, HasSubstr("label: 9 Ankle boot"));
  EXPECT_THAT(exit.out, HasSubstr("Classified as: 9 Ankle boot"));
  const json::value cycle = json::parse(folder.read("report.json"));
  EXPECT_EQ(cycle.at_pointer("/parameters/security"), "secure");
  EXPECT_EQ(cycle.at_pointer("/check/outputs/0").as_array().size(), 10U);
  expect_same(cycle, report("lola-mnist --fidelity fast"), {"/check/digest", "/counts/commands"});
}

TEST_F(Run, ABootstrapIsPreciseAndTheSameAtBothFidelities) {
  const json::value result = report("bootstrap-small");
  EXPECT_EQ(result.at_pointer("/parameters/security"), "insecure");
  EXPECT_LT(number(result, "/check/max_abs_error"), 0x1p-23);

  const std::string run = "bootstrap --data --set ckks.log_n=8";
  expect_same(report(run + " --fidelity cycle"), report(run),
              {"/check/digest", "/counts/commands"});
}

TEST_F(Run, AcceptsWhatShowPrints) {
  const std::string changes =
      tiny + "--set workload.steps=-2 --set hardware.activation_limit=multicast";
  folder.write("shown.toml", fhemem("show rotate" + changes).out);
  expect_same(report("shown.toml"), report("rotate" + changes), {"/scenario", "/time", "/check"});
}

TEST_F(Run, BadInputGivesStatusTwoAndItsCause) {
  folder.write("broken.toml", "[workload\n");
  folder.write("binary.toml", std::string("\x7f"
                                          "ELF\2\1\1\0",
                                          8));
  folder.write("broken.json", "{");
  folder.write("broken.csv", "1,2,3\n");
  const std::pair<std::string, std::string> cases[] = {
      {"", "Usage:"},
      {"rnu hmul", "did you mean run?"},
      {"hmul", "did you mean `fhemem run hmul`?"},
      {"run", "SCENARIO"},
      {"run hmul seed=2", "put --set before it"},
      {"run hmul x.npy", "give inputs as --set workload.inputs=x.npy"},
      {"run hmul --inputs x.npy", "use --set workload.inputs="},
      {"run hmull", "did you mean hmul?"},
      {"run hmul --fidelty fast", "did you mean --fidelity?"},
      {"run hmul --fidelity exact", "--fidelity: fidelity is exact; it must be cycle or fast"},
      {"run hmul --json", "--json"},
      {"run hmul --json --no-data", "--json"},
      {"run hmul --threads 0", "--threads is 0"},
      {"list --json a", "does not take --json"},
      {"run hmul --set hardware.colour=1", "no key hardware.colour"},
      {"run hmul --set ckks.log_n=18", "from 7 to 17"},
      {"run hmul --set hardware.fault=adder --fidelity fast", "needs --fidelity cycle"},
      {"run hmul --fidelity fast --command-log a", "needs --fidelity cycle"},
      {"run hmul --command-log -", "needs a file"},
      {"run hmul --json a --command-log ./a", "both name"},
      {"run chain --set workload.length=100000 --data --json absent/a", "absent/a: cannot write"},
      {"run chain --set workload.length=0", "workload.length is 0"},
      {"run absent.toml", "absent.toml"},
      {"run .", "folder"},
      {"run broken.toml", "broken.toml:1:"},
      {"run binary.toml", "not a text file"},
      {"verify broken.json", "broken.json"},
      {"run lola-mnist --set workload.inputs=broken.csv", "broken.csv"},
      {"run lola-mnist --set ckks.q_bits=48,36,36 --json a", "chain"},
      {"run hmul --set mapping.limbs_per_bank=8 --set hardware.stacks=1 "
       "--set hardware.channels_per_stack=1 --command-log a",
       "memory"},
  };
  for (const auto& [arguments, cause] : cases) {
    const Exit exit = fhemem(arguments);
    EXPECT_EQ(exit.status, 2) << arguments;
    EXPECT_THAT(exit.err, HasSubstr(cause)) << arguments;
    EXPECT_THAT(exit.out, IsEmpty()) << arguments;
  }
  EXPECT_EQ(folder.names().size(), 4U);
}

TEST_F(Run, HelpVersionAndListGoToStandardOutput) {
  for (const auto& [arguments, text] : {std::pair{"--help", "fhemem verify"},
                                        {"run --help", "--command-log FILE"},
                                        {"--version", "fhemem 0."},
                                        {"list", "lola-mnist"}}) {
    const Exit exit = fhemem(arguments);
    EXPECT_EQ(exit.status, 0);
    EXPECT_THAT(exit.out, HasSubstr(text));
    EXPECT_THAT(exit.err, IsEmpty());
  }
}

TEST_F(Run, WritesTheCommandLog) {
  EXPECT_EQ(fhemem("run ntt" + tiny + "--command-log commands.txt").status, 0);
  EXPECT_THAT(folder.names(), ElementsAre("commands.txt"));
  EXPECT_NE(folder.read("commands.txt").find("nmu_add"), std::string::npos);
}

TEST_F(Run, ClosedPipeIsNoErrorButAFullDiskIs) {
  const Exit piped = fhemem("run ntt" + tiny + "--json report.json", [] {
    int ends[2];
    if (pipe(ends) != 0) _exit(127);
    close(ends[0]);
    dup2(ends[1], STDOUT_FILENO);
  });
  EXPECT_EQ(piped.status, 0);
  EXPECT_THAT(folder.names(), ElementsAre("report.json"));
  const Exit full = fhemem("list", [] { dup2(open("/dev/full", O_WRONLY), STDOUT_FILENO); });
  EXPECT_EQ(full.status, 2);
  EXPECT_THAT(full.err, HasSubstr("No space left"));
}

TEST_F(Run, SignalsStopItAndLeaveNothing) {
  const auto log_holds = [this](uintmax_t bytes) {
    std::error_code error;
    for (const std::string& name : folder.names()) {
      const uintmax_t size = file_size(folder.path() / name, error);
      if (name.starts_with("log") && !error && size >= bytes) return true;
    }
    return false;
  };
  folder.write("report.json", "old");
  // As soon as the log is open, and then well inside the simulation.
  for (const auto& [number, bytes] :
       {std::pair{SIGINT, 0U}, {SIGINT, 1U << 20}, {SIGTERM, 1U << 20}}) {
    Program program(
        "run chain" + tiny +
            "--fidelity cycle --set mapping.pipelines=1 --json report.json --command-log log",
        folder);
    for (int tries = 0; !log_holds(bytes); ++tries) {
      ASSERT_LT(tries, 60000);
      std::this_thread::sleep_for(std::chrono::milliseconds(1));
    }
    program.signal(number);
    EXPECT_EQ(program.wait().status, -number);
    EXPECT_THAT(folder.names(), ElementsAre("report.json"));
    EXPECT_EQ(folder.read("report.json"), "old");
  }
}

TEST_F(Run, VerifiesKnownAnswersAndNoticesAChangedDigit) {
  const std::filesystem::path vectors = FHEMEM_SOURCE_DIR "/../shared/data/vectors";
  if (!exists(vectors)) GTEST_SKIP() << "there are no known answers in " << vectors;
  std::filesystem::copy(vectors, folder.path());
  std::string all;
  for (const std::string& name : folder.names()) all += ' ' + name;
  for (const char* fidelity : {"cycle", "fast"}) {
    const Exit exit = fhemem("verify" + all + " --fidelity " + fidelity);
    EXPECT_EQ(exit.status, 0) << exit.out << exit.err;
  }
  for (const std::string& name : folder.names()) {
    std::string text = folder.read(name);
    const size_t answer = text.find("\"product\"", text.find("\"cases\""));
    if (answer == std::string::npos) continue;
    text[text.find(',', answer) - 2] ^= 1;
    folder.write(name, text);
    const Exit exit = fhemem("verify " + name);
    EXPECT_EQ(exit.status, 1) << exit.err;
    EXPECT_THAT(exit.out, HasSubstr("FAIL"));
    return;
  }
  FAIL() << "no file has a product";
}

}  // namespace
}  // namespace fhemem::test::run_test
