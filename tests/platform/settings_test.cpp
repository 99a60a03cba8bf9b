// No setting is silently without effect.
#include <fmt/core.h>

#include <cstdlib>

#include "fhemem/platform/scenario/keys.hpp"
#include "fhemem/platform/scenario/resolve.hpp"
#include "platform/reports.hpp"

namespace fhemem::test::settings_test {
namespace {

namespace json = boost::json;
using testing::HasSubstr;

std::vector<double> figures(const json::value& run) {
  std::vector<double> all;
  for (const char* pointer :
       {"/time/latency_s", "/time/interval_s", "/time/interval_with_io_s", "/time/setup_s",
        "/time/input_s", "/time/output_s", "/energy/total_j", "/area_mm2",
        "/area_uncounted_mm2/latches", "/area_uncounted_mm2/barrel_shifters"}) {
    all.push_back(number(run, pointer));
  }
  return all;
}

// Twice and half, as far as the key allows.
std::vector<platform::Value> both_ways(const platform::Key& key) {
  std::vector<platform::Value> values;
  if (const auto* count = std::get_if<int64_t>(&key.value)) {
    values = {*count == 0 ? 1 : 2 * *count, *count / 2};
  } else if (const auto* real = std::get_if<double>(&key.value)) {
    values = {std::clamp(*real == 0 ? 1 : 2 * *real, key.min, key.max), *real / 2};
  }
  std::erase_if(values, [&](const platform::Value& value) {
    return value == key.value || !key.accepts(value);
  });
  return values;
}

struct EveryKey : Reports, testing::WithParamInterface<Words> {};

TEST_P(EveryKey, MovesAFigureOrGivesAWarningInBothDirections) {
  Words settings = {"fidelity=fast", "data=false", "ckks.q_bits=[60,40,40,40]",
                    "hardware.channels_per_stack=2"};
  settings.insert(settings.end(), GetParam().begin(), GetParam().end());
  std::string job = "hmul";
  platform::Assignments assignments;
  for (const std::string& setting : settings) {
    job += " --set " + setting;
    assignments.push_back(platform::parse_override(setting));
  }
  const std::vector<double> before = figures(report(job));
  platform::Scenario scenario = platform::load_scenario("hmul", assignments);
  int tried = 0;
  for (const platform::Key& key : keys(scenario)) {
    if (!key.name.starts_with("hardware.") && !key.name.starts_with("host.")) continue;
    for (const platform::Value& value : both_ways(key)) {
      const std::string text = platform::to_toml(value);
      const json::value run = report(fmt::format("{} --set {}={}", job, key.name, text));
      ++tried;
      if (figures(run) != before) continue;
      EXPECT_THAT(warnings_of(run), HasSubstr(fmt::format("{} is {}, but ", key.name, text)));
    }
  }
  EXPECT_GT(tried, 140);
}

INSTANTIATE_TEST_SUITE_P(Machines, EveryKey,
                         testing::Values(Words{"ckks.log_n=13"},
                                         Words{"ckks.log_n=9", "mapping.banks=4",
                                               "mapping.limbs_per_bank=12", "host.submission=ring",
                                               "host.completion=poll"}));

using Settings = Reports;

const std::string bare = "hmul --fidelity fast --no-data";
const std::string fast_links =
    " --set hardware.links.chain_gb_s=64 --set hardware.links.channel_io_gb_s=64"
    " --set hardware.links.crossbar_gb_s=32 --set hardware.links.stack_link_gb_s=1024";

TEST_F(Settings, FasterLinksNeedAWiderPortAndSayIt) {
  const json::value plain = report(bare);
  const json::value capped = report(bare + fast_links);
  const json::value wide = report(bare + fast_links + " --set hardware.links.port_bits=1024");
  EXPECT_EQ(warnings_of(plain), "");
  EXPECT_EQ(capped.at_pointer("/time/latency_s"), plain.at_pointer("/time/latency_s"));
  EXPECT_THAT(warnings_of(capped),
              HasSubstr("hardware.links.chain_gb_s is 64.0, but a bank's port carries only 16 GB/s "
                        "(hardware.links.port_bits"));
  EXPECT_LT(number(wide, "/time/latency_s"), 0.85 * number(plain, "/time/latency_s"));
  EXPECT_LT(number(wide, "/time/interval_s"), 0.85 * number(plain, "/time/interval_s"));
  EXPECT_THAT(warnings_of(wide), testing::Not(HasSubstr("port_bits")));
  // Three more sets of MDLs and buffers in each of two stacks.
  EXPECT_NEAR(number(wide, "/area_mm2") - number(capped, "/area_mm2"), 2 * 3 * (14.13 / 4 + 0.065),
              1e-9);

  const Exit exit = fhemem("run " + bare + " --set hardware.links.port_bits=512");
  EXPECT_THAT(exit.err,
              HasSubstr("warning: hardware.links.port_bits is 512, but of the port's 32 GB/s"));
  EXPECT_EQ(fhemem("run " + bare + " --set hardware.links.port_bits=384").status, 2);
}

TEST_F(Settings, ASweepPassesItsPointsWarningsOn) {
  const Exit exit = fhemem("sweep " + bare +
                           " --set ckks.log_n=12 --vary hardware.links.chain_gb_s=16,32 --out s");
  const std::string warning = "hardware.links.chain_gb_s is 32.0, but a bank's port";
  EXPECT_THAT(exit.err, HasSubstr("warning: hmul hardware.links.chain_gb_s=32.0: " + warning));
  EXPECT_THAT(folder.read("s/results.csv"), AllOf(HasSubstr("\"warnings\""), HasSubstr(warning)));
}

TEST_F(Settings, AWiderPortMovesTheSameBitsInFewerCycles) {
  folder.write("p.s",
               ".write log_n=16 dst=0:0:0 7 8 9\nmove log_n=16 dst=1:0:0 a=0:0:0\n.expect log_n=16 "
               "a=1:0:0 7 8 9\n");
  for (const std::string fidelity : {"fast", "cycle"}) {
    const json::value run = json_of(
        "exec p.s --set hardware.links.port_bits=1024 --set hardware.links.chain_gb_s=1000"
        " --fidelity " +
        fidelity);
    EXPECT_EQ(run.at_pointer("/check/status"), "pass");
    EXPECT_EQ(number(run, "/counts/cycles/chain"), (512 << 10) / 128);
  }
}

TEST_F(Settings, OtherKindsOfSettingSayWhatOverrulesThem) {
  for (const auto& [settings, cause] : std::map<std::string, std::string>{
           {"mapping.banks=32", "no more banks than there are primes, which is 30"},
           {"mapping.units=4", "no more units than stages"},
           {"mapping.pipelines=2000", "room for only"},
           {"mapping.limbs_per_bank=200", "room for only 128"},
           {"workload.count=3", "without data"},
           {"hardware.dram.refresh=false --set hardware.dram.rfc_ns=100", "refresh is false"},
           {"hardware.bank_chain=false --set hardware.links.chain_gb_s=8",
            "bank_chain is false"}}) {
    EXPECT_THAT(warnings_of(report(bare + " --set " + settings)), HasSubstr(cause)) << settings;
  }
}

TEST_F(Settings, ExplainRanksRunsThatAnyoneCanRepeat) {
  const std::string job =
      "hmul --fidelity fast --set ckks.log_n=13 --set hardware.channels_per_stack=2 "
      "--set mapping.banks=8 --set hardware.adder_width=8192 --set "
      "hardware.links.channel_io_gb_s=0.5";
  const json::value explained = json_of("explain " + job);
  const json::array& changes = explained.at("changes").as_array();
  ASSERT_GT(changes.size(), 10U);
  double last = 0;
  std::map<std::string, double> gains;
  for (const json::value& change : changes) {
    std::string keys;
    for (const json::value& key : change.at("set").as_array())
      keys += " --set " + std::string(key.as_string());
    const json::value run = report(job + " --no-data" + keys);
    EXPECT_EQ(number(change, "/interval_s"), number(run, "/time/interval_s")) << keys;
    EXPECT_EQ(number(change, "/area_mm2"), number(run, "/area_mm2")) << keys;
    EXPECT_GE(number(change, "/interval_s"), std::exchange(last, number(change, "/interval_s")));
    gains[std::string(change.at("what").as_string())] = number(change, "/gain");
  }
  EXPECT_GT(gains.at("channel_io"), 1.5);  // it has a 32nd of the paper's rate
  EXPECT_EQ(gains.at("chain"), 1);         // the port caps it
  EXPECT_TRUE(gains.contains("chain and port"));
  EXPECT_EQ(explained.at_pointer("/left_out/0/what"), "adders");

  // Its scratch folder goes in TMPDIR, and must be gone whether it succeeds or not.
  const auto explain = [&](const std::string& arguments) {
    return Program("explain " + arguments, folder,
                   [&] { setenv("TMPDIR", folder.path().c_str(), 1); })
        .wait();
  };
  EXPECT_THAT(explain(job).out, HasSubstr("hardware.links.channel_io_gb_s=1.0"));
  const Exit refused = explain("hmul --set mapping.limbs_per_bank=2");
  EXPECT_EQ(refused.status, 2);
  EXPECT_THAT(refused.err, HasSubstr("too big for the memory"));
  EXPECT_THAT(folder.names(), testing::IsEmpty());
}

}  // namespace
}  // namespace fhemem::test::settings_test
