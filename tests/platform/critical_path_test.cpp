// Bbop programs that are built to have one limit each.
#include <fmt/core.h>

#include "platform/reports.hpp"

namespace fhemem::test::critical_path_test {
namespace {

namespace json = boost::json;

// At N = 2^12 a set is one subarray, and an address is bank:subarray:row. The modulus is 1 modulo
// 2N.
const std::string head =
    ".machine stacks=2 channels_per_stack=2\n.default log_n=12 modulus=40961\n";

std::string times(int count, const std::function<std::string(int)>& line) {
  std::string text;
  for (int i = 0; i < count; ++i) text += line(i) + '\n';
  return text;
}

std::string moves(const std::function<std::pair<int, int>(int)>& banks) {
  return times(48, [&](int i) {
    return fmt::format("move a={}:{}:0 dst={}:{}:32", banks(i).first, i, banks(i).second, i);
  });
}

std::string chain(int count, int set) {
  return times(count,
               [&](int) { return fmt::format("mul dst=0:{0}:0 a=0:{0}:0 b=0:{0}:32", set); });
}

const std::string independent =
    times(64, [](int i) { return fmt::format("add dst=0:{0}:0 a=0:{0}:0 b=0:{0}:32", i); });

struct CriticalPath : Reports, testing::WithParamInterface<const char*> {
  // The share of each cause.
  std::map<std::string, double> shares(const std::string& program,
                                       const std::string& settings = "") {
    folder.write("p.s", head + program);
    const json::value run =
        json_of(fmt::format("exec p.s --no-data --fidelity {} {}", GetParam(), settings));
    std::map<std::string, double> parts;
    double sum = 0;
    for (const auto& part : run.at_pointer("/time/critical_path").as_object()) {
      sum += parts[part.key()] = part.value().to_number<double>() / number(run, "/time/latency_s");
    }
    EXPECT_NEAR(sum, 1, 1e-9);
    return parts;
  }
};

TEST_P(CriticalPath, InsideABank) {
  EXPECT_GT(shares(chain(32, 0))["data"], 0.95);
  // One subarray, and no result is read. Each result's rows are written again only two bbops later.
  EXPECT_GT(
      shares(times(
          32, [](int i) { return fmt::format("neg dst=0:0:{} a=0:0:0", 32 + i % 2 * 32); }))["set"],
      0.9);
  // Each has two sets of its own, and all their stretches of MDL cross subarray 100.
  EXPECT_GT(
      shares(times(
          32, [](int i) { return fmt::format("neg dst=0:{}:0 a=0:{}:0", i, 200 + i); }))["mdls"],
      0.9);
  // The 16 sets of a group take turns at their horizontal stages.
  EXPECT_GT(shares(times(16,
                         [](int i) {
                           return fmt::format("ntt dst=0:{0}:0 a=0:{0}:0 b=0:{0}:32", i);
                         }))["hdl_switches"],
            0.7);
}

TEST_P(CriticalPath, BetweenBanks) {
  // Bank 1 sends to both its neighbours by turns, so no link serves two moves in a row.
  const std::string both_sides = moves([](int i) { return std::pair(1, i % 2 * 2); });
  EXPECT_GT(shares(both_sides)["port"], 0.9);
  EXPECT_GT(shares(both_sides, "--set hardware.links.chain_gb_s=1")["chain"], 0.95);
  const std::string neighbours = moves([](int) { return std::pair(0, 1); });
  EXPECT_GT(shares(neighbours)["chain"], 0.95);
  EXPECT_GT(shares(neighbours, "--set hardware.links.chain_gb_s=64")["port"], 0.95);
  EXPECT_GT(shares(moves([](int i) { return std::pair(i % 4, 4 + i % 4); }))["channel_io"], 0.95);
  const std::string channels = moves([](int i) { return std::pair(i % 2 * 8, 16 + i % 2 * 8); });
  EXPECT_GT(shares(channels)["crossbar"], 0.95);
  EXPECT_GT(shares(channels, "--set hardware.links.channel_io_gb_s=2")["channel_io"], 0.95);
  EXPECT_GT(shares(moves([](int i) { return std::pair(i % 2 * 8, 32 + i % 2 * 8); }))["stack_link"],
            0.95);
}

// Two chains of equal length share nothing but the MDLs, with which the first ends and the second
// begins. So the second waits for the whole of the first, although it was ready.
TEST_P(CriticalPath, TheOrderOfTheQueue) {
  const std::string first = chain(32, 0);
  const std::string last_of_first = "move dst=0:20:0 a=0:0:0\n";
  const std::string second = "move dst=0:5:0 a=0:10:0\n" + chain(32, 5);
  EXPECT_NEAR(shares(first + last_of_first + second)["queue_order"], 0.5, 0.05);
  EXPECT_LT(shares(first + second + last_of_first)["queue_order"], 0.01);
}

TEST_P(CriticalPath, TheQueueAndTheHost) {
  EXPECT_GT(shares(independent, "--set hardware.queue_depth=1")["queue_depth"], 0.95);
  EXPECT_GT(shares(independent, "--set host.bbop_issue_ns=20000")["host"], 0.95);
  // The host waits at a `notify`, so the two halves of the chain are timed apart.
  EXPECT_GT(shares(chain(16, 0) + "notify\n" + chain(16, 0))["data"], 0.95);
}

TEST_P(CriticalPath, GoesThroughTokensAndLists) {
  const std::string far_moves = moves([](int) { return std::pair(16, 17); });
  auto parts = shares(".channel 1\n" + far_moves +
                      "signal channel=0 token=1\n.channel 0\nwait token=1\n" + chain(4, 0));
  EXPECT_GT(parts["chain"], 0.6);
  EXPECT_GT(parts["data"], 0.1);
  EXPECT_GT(parts["chain"] + parts["data"], 0.95);
  // A list of 2 KiB takes 20 us over a channel IO of 0.1 GB/s, and its bbops 9 us side by side.
  EXPECT_GT(
      shares(".store dst=1:0:0 count=64\n" + independent + "replay a=1:0:0 count=64\n",
             "--set hardware.links.channel_io_gb_s=0.1 --set hardware.dram.refresh=false")["list"],
      0.6);
}

INSTANTIATE_TEST_SUITE_P(Fidelities, CriticalPath, testing::Values("fast", "cycle"));

}  // namespace
}  // namespace fhemem::test::critical_path_test
