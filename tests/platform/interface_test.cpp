// The interface settings, traces, and the commands for bbop programs.
#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include <boost/json/parse.hpp>
#include <map>

#include "platform/reports.hpp"

namespace fhemem::test::interface_test {
namespace {

namespace json = boost::json;
using testing::HasSubstr;

// Units of 24 banks span two channels, so moves need both their controllers.
const std::string job =
    "hmul --set ckks.log_n=8 --set mapping.banks=24 --set hardware.stacks=1 "
    "--set hardware.channels_per_stack=4 --set mapping.strategy=load-save --set "
    "mapping.layout=paper ";
const std::string fast = job + "--fidelity fast ";
const std::string product = FHEMEM_SOURCE_DIR "/examples/bbops/product.s";

using Interface = Reports;

TEST_F(Interface, NoSettingChangesABitAndTheCpusTimeAddsUp) {
  const std::string three = "--set workload.count=3 ";
  const json::value digest = report(fast + three).at_pointer("/check/digest");
  const char* streaming =
      "--set host.replay=true --set mapping.units=2 --set mapping.banks=16 --set mapping.batch=2";
  for (const char* settings :
       {"--set host.replay=true", "--set host.replay=true --fidelity cycle",
        "--set host.replay=true --set hardware.queue_depth=1 --set hardware.assumptions=strict",
        "--set host.submission=ring --set host.completion=poll",
        "--set host.submission=ring --set host.ring_entries=3 --set hardware.queue_depth=2",
        "--set host.submission=ring --set host.replay=true", "--set host.posted_writes=1",
        streaming}) {
    const json::value run = report(fast + three + settings);
    EXPECT_EQ(run.at_pointer("/check/digest"), digest) << settings;
    double sum = 0;
    for (const auto& part : run.at_pointer("/stalls/alone/cpu_s").as_object()) {
      sum += part.value().to_number<double>();
    }
    EXPECT_NEAR(sum / number(run, "/time/latency_s"), 1, 1e-9) << settings;
    EXPECT_EQ(report(fast + three + settings + " --no-data").at("time"), run.at("time"))
        << settings;
  }
}

TEST_F(Interface, EachSettingShowsInItsOwnStall) {
  const auto alone = [&](const std::string& settings) {
    return report(fast + "--no-data " + settings).at_pointer("/stalls/alone");
  };
  const json::value plain = alone("--set hardware.queue_depth=65536");
  for (const char* none : {"/cpu_s/queue_full", "/cpu_s/bus", "/cpu_s/ring_full", "/list_bytes"}) {
    EXPECT_EQ(number(plain, none), 0) << none;
  }
  EXPECT_NEAR(number(plain, "/cpu_s/completion"), 1e-6, 1e-12);
  EXPECT_LT(number(alone("--set host.completion=poll"), "/cpu_s/completion"), 0.53e-6);
  EXPECT_GT(number(alone("--set hardware.queue_depth=4"), "/cpu_s/queue_full"), 0);
  EXPECT_GT(number(alone("--set host.posted_writes=1"), "/cpu_s/bus"), 0);
  EXPECT_GT(
      number(alone("--set host.submission=ring --set host.ring_entries=4"), "/cpu_s/ring_full"), 0);

  // A bbop takes under 2 us here, so one every 40 us finds an empty queue.
  const json::value slow = alone("--set host.bbop_issue_ns=40000");
  EXPECT_NEAR(number(slow, "/cpu_s/issue") / number(plain, "/cpu_s/issue"), 1e4, 1e-3);
  EXPECT_GT(number(slow, "/late_bbops"), 0.8);
  EXPECT_GT(number(slow, "/queue_empty_s"), 0.8 * number(slow, "/cpu_s/issue"));
  const json::value replayed = alone("--set host.bbop_issue_ns=40000 --set host.replay=true");
  EXPECT_NEAR(number(replayed, "/cpu_s/issue"), 2 * 40e-6, 1e-12);  // one bbop for each channel
  EXPECT_NEAR(number(replayed, "/list_bytes") / (32 * number(plain, "/cpu_s/issue") / 4e-9), 1,
              0.01);
}

TEST_F(Interface, ATraceHoldsEveryBbopOnLanesThatNeverOverlap) {
  const json::value run = report(fast + "--no-data --trace t.json");
  const json::value trace = json::parse(folder.read("t.json"));
  std::map<int64_t, std::string> tracks;
  std::map<int64_t, double> lane_ends;
  std::map<std::string, double> counts, kinds;
  double cpu_us = 0;
  for (const json::value& event : trace.at("traceEvents").as_array()) {
    const std::string name(event.at("name").as_string());
    std::string& track = tracks[event.at("pid").as_int64()];
    if (name == "process_name") track = event.at_pointer("/args/name").as_string();
    if (event.at("ph") != "X") continue;
    double& end = lane_ends[event.at("tid").as_int64()];
    EXPECT_GE(number(event, "/ts"), end - 1e-6);
    end = number(event, "/ts") + number(event, "/dur");
    ++kinds[track.substr(0, track.find('.'))];
    if (track.starts_with("bank.")) ++counts[name];
    if (track == "host.cpu") cpu_us += number(event, "/dur");
  }
  EXPECT_EQ(kinds.size(), 4U) << "host, controller, bank and link";
  EXPECT_EQ(counts["mac_const"], number(run, "/counts/bbops/mac_const"));
  EXPECT_EQ(counts["ntt"], 2 * number(run, "/counts/bbops/ntt"));  // its phases
  EXPECT_EQ(counts["move"] + counts["receive"], number(run, "/counts/bbops/move"));
  EXPECT_NEAR(cpu_us, number(run, "/time/latency_s") * 1e6, 0.01);
  EXPECT_EQ(report(fast + "--no-data").at("time"), run.at("time"));
}

TEST_F(Interface, TraceFlagsBoundItOrAreRefused) {
  report(fast + "--no-data --trace t.VCD --trace-filter Bank.1,host --trace-window 2us:0.05ms");
  const std::string dump = folder.read("t.VCD");
  EXPECT_THAT(dump, AllOf(HasSubstr("module bank_1 "), HasSubstr("module host_cpu "),
                          testing::Not(HasSubstr("module bank_10 ")), HasSubstr("\n#2000000\n")));
  EXPECT_THAT(dump.substr(dump.rfind("\n#")), testing::StartsWith("\n#50000000\n"));
  for (const auto& [flags, cause] : std::map<std::string, std::string>{
           {"--trace u.txt", "must end in .json"},
           {"--trace u.json --trace-window 5:9", "in s, ms, us or ns"},
           {"--trace u.json --trace-window 2ms:1ms", "FROM the earlier"},
           {"--trace u.json --trace-filter banks", "did you mean bank?"},
           {"--trace u.json --json u.json", "both name u.json"},
           {"--trace-filter bank", "needs --trace"}}) {
    const Exit exit = fhemem("run " + fast + "--no-data " + flags);
    EXPECT_EQ(exit.status, 2) << flags;
    EXPECT_THAT(exit.err, HasSubstr(cause));
  }
  EXPECT_THAT(folder.names(), testing::ElementsAre("t.VCD"));
}

TEST_F(Interface, AProgramRunsAsTextAndAsAFile) {
  ASSERT_EQ(fhemem("asm " + product + " --bbops p.bbop").status, 0);
  folder.write("again.s", fhemem("disasm p.bbop").out);
  ASSERT_EQ(fhemem("asm again.s").status, 0);
  EXPECT_EQ(folder.read("again.bbop"), folder.read("p.bbop"));
  folder.write("empty.s", "# nothing\n");
  EXPECT_THAT(fhemem("exec empty.s").err, HasSubstr("the program is empty"));
  EXPECT_THAT(fhemem("asm p.bbop").err, HasSubstr("would overwrite the input"));
  for (const std::string& how : {product, std::string("p.bbop --fidelity fast")}) {
    const Exit exit = fhemem("exec " + how);
    EXPECT_EQ(exit.status, 0) << exit.err;
    EXPECT_THAT(exit.out, HasSubstr(" 3 10 13 10 0\n"));
  }
  EXPECT_EQ(fhemem("exec p.bbop --set hardware.fault=adder").status, 1);
  EXPECT_EQ(fhemem("exec p.bbop --set hardware.aspect_ratio=2").status, 2);
}

TEST_F(Interface, AProgramHasListsAndTokensAndMayDeadlock) {
  const std::string head = ".machine stacks=1 channels_per_stack=2\n.default log_n=7 modulus=257\n";
  folder.write("list.s", head +
                             ".store dst=16:9:0 count=2\nadd_const dst=16:0:0 a=16:0:0 imm=4\n"
                             "signal channel=0 token=0\nreplay a=16:9:0 count=2\nwait token=0\n"
                             "notify\nreplay a=16:9:0 count=1\n.expect a=16:0:0 8 8\n");
  const Exit exit = fhemem("exec list.s --json -");
  EXPECT_EQ(json::parse(exit.out).at_pointer("/check/status"), "pass") << exit.err;
  folder.write("stuck.s", head + ".channel 1\nwait token=5\n");
  for (const char* settings : {"", "--set host.completion=poll --set host.submission=ring"}) {
    const Exit stuck = fhemem(std::string("exec stuck.s ") + settings);
    EXPECT_EQ(stuck.status, 3);
    EXPECT_THAT(stuck.err, HasSubstr("waits for token 5"));
  }
}

TEST_F(Interface, ACompiledFileTakesTheWorkloadsTime) {
  ASSERT_EQ(fhemem("compile " + job + "--set hardware.dram.refresh=false --bbops h.bbop").status,
            0);
  const std::string same = " --fidelity fast --no-data --set hardware.dram.refresh=false";
  const json::value file = json::parse(fhemem("exec h.bbop --json -" + same).out);
  const json::value run = report(job + same);
  EXPECT_EQ(file.at_pointer("/counts/commands"), run.at_pointer("/counts/commands"));
  // The workload's first bbop closes a row that the loading of its input left open, in tRP.
  EXPECT_NEAR(number(file, "/time/latency_s") + 8e-9, number(run, "/time/latency_s"), 4e-9);
}

TEST_F(Interface, EveryBbopHasAListingOrSaysWhyNot) {
  for (const char* bbop : {"add", "sub", "neg", "mul", "mac", "add_const", "mul_const", "mac_const",
                           "mod_change", "ntt", "intt", "automorph", "move", "move dst=256:0:0"}) {
    const Exit exit = fhemem(std::string("microcode ") + bbop + " log_n=9");
    EXPECT_EQ(exit.status, 0) << exit.err;
    EXPECT_THAT(exit.out, HasSubstr("nmu_ld"));
  }
  EXPECT_THAT(fhemem("microcode wait").err, HasSubstr("has no micro-program"));
  EXPECT_THAT(fhemem("microcode mul modulus=4").err, HasSubstr("the modulus is even"));
}

}  // namespace
}  // namespace fhemem::test::interface_test
