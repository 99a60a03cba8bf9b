// The hardware beyond the paper's, as a scenario chooses it.
#include "fhemem/platform/cost/cost.hpp"
#include "fhemem/platform/scenario/resolve.hpp"
#include "platform/reports.hpp"

namespace fhemem::test::options_test {
namespace {

namespace json = boost::json;
using testing::HasSubstr;

struct Extension {
  std::string keys;
  std::string used;  // a counter that shows it
  double mm2;        // that it adds to a stack, from the paper's table
  std::string layout = "spread";

  friend void PrintTo(const Extension& extension, std::ostream* out) { *out << extension.keys; }
};

struct Extended : Reports, testing::WithParamInterface<Extension> {};

TEST_P(Extended, GivesTheSameBitsAtBothFidelitiesAndCostsItsArea) {
  const std::string job =
      "rotate --data --set ckks.log_n=13 --set ckks.q_bits=[60,40,40,40,40,40,40,40] --set "
      "mapping.banks=8 "
      "--set hardware.stacks=1 --set hardware.channels_per_stack=2 --set mapping.batch=1 --set "
      "mapping.layout=" +
      GetParam().layout;
  const json::value plain = report(job + " --fidelity fast");
  const json::value fast = report(job + " --fidelity fast --set hardware." + GetParam().keys);
  const json::value cycle = report(job + " --fidelity cycle --set hardware." + GetParam().keys);
  for (const json::value* run : {&fast, &cycle}) {
    EXPECT_EQ(run->at_pointer("/check/status"), "pass");
    EXPECT_EQ(run->at_pointer("/check/digest"), plain.at_pointer("/check/digest"));
    EXPECT_GT(number(*run, "/counts/activity/" + GetParam().used), 0);
    EXPECT_EQ(warnings_of(*run), "");
  }
  for (const char* figure : {"/time/latency_s", "/time/interval_s", "/energy/total_j"}) {
    EXPECT_NEAR(number(fast, figure) / number(cycle, figure), 1, 0.05) << figure;
    EXPECT_NE(number(fast, figure), number(plain, figure)) << figure;
  }
  EXPECT_NEAR(number(fast, "/area_mm2") - number(plain, "/area_mm2"), GetParam().mm2 / 8, 1e-9);
}

INSTANTIATE_TEST_SUITE_P(
    Options, Extended,
    testing::Values(Extension{"links.multicast=true", "multicast_bits", 0.065},
                    Extension{"links.duplex=true", "chain_bits",
                              14.13 / 4 + 2 * 0.065 + 4.81 + 13.25, "paper"},
                    Extension{"links.chain_banks=8", "chain_bits", 0.065 * 2 / 12},
                    Extension{"links.mdl_bits=1024", "mdl_bits", 3 * 14.13 / 4},
                    Extension{"bank_mib=128", "mdl_bits", 56.54 + 26.15 + 0.39},
                    Extension{"key_expander=true", "generated_bits", 1.6},
                    Extension{"assumptions=strict --set hardware.links.multicast=true --set "
                              "hardware.key_expander=true --set hardware.links.chain_banks=16",
                              "forwarded_bits", 0.065 + 1.6 + 0.065 * 3 / 12, "paper"}));

using Options = Reports;

TEST_F(Options, SayWhenNothingUsesThem) {
  const std::string warnings =
      warnings_of(report("ntt --fidelity fast --no-data --set ckks.log_n=10 --set mapping.banks=1 "
                         "--set hardware.links.multicast=true --set hardware.links.duplex=true "
                         "--set hardware.key_expander=true --set hardware.links.chain_banks=8"));
  for (const char* key : {"multicast", "duplex", "key_expander", "chain_banks"})
    EXPECT_THAT(warnings, HasSubstr(key));
  EXPECT_THAT(
      warnings_of(report(
          "hmul --fidelity fast --no-data --set mapping.banks=8 --set hardware.links.duplex=true")),
      HasSubstr("cannot send and receive at once"));
}

TEST_F(Options, BanksThatCannotBeBuiltOrAddressedAreRefused) {
  EXPECT_THAT(fhemem("run ntt --set hardware.bank_mib=256 --set hardware.aspect_ratio=2").err,
              HasSubstr("banks of 256 MiB need an aspect ratio of at least 4"));
  EXPECT_THAT(fhemem("run ntt --set hardware.bank_mib=256 --set hardware.stacks=3").err,
              HasSubstr("hold 192 GiB, and the address map has room for 128"));
}

TEST_F(Options, UnbuildableMachinesSaySoAndGiveTheSameBits) {
  const std::string job =
      "rotate --data --set ckks.log_n=13 --set hardware.stacks=1 --set "
      "hardware.channels_per_stack=2 --set mapping.banks=8 --fidelity ";
  const json::value plain = report(job + "fast");
  for (const std::string key : {"unshared_links", "boundless_banks"}) {
    const std::string setting = " --set hardware.unbuildable." + key + "=true";
    const json::value run = report(job + "fast" + setting);
    EXPECT_EQ(run.at_pointer("/check/digest"), plain.at_pointer("/check/digest"));
    EXPECT_EQ(run.at("area_mm2"), plain.at("area_mm2"));
    EXPECT_THAT(warnings_of(run), HasSubstr(key + " is a way of counting"));
    EXPECT_THAT(fhemem("run " + job + "cycle" + setting).err, HasSubstr("needs --fidelity fast"));
  }
}

TEST_F(Options, ABoundlessBankHoldsAWholeKeySwitchAtTheSpeedOfASmallOne) {
  const std::string boundless = " --fidelity fast --set hardware.unbuildable.boundless_banks=true";
  // The key alone is 120 MiB.
  const json::value run = report("hmul --no-data --set mapping.banks=1" + boundless);
  EXPECT_EQ(number(run, "/mapping/loaded_bytes") + number(run, "/counts/cycles/chain") +
                number(run, "/counts/cycles/crossbar"),
            0);
  const json::value small =
      report("ntt --no-data --set mapping.batch=1 --set mapping.banks=8 --fidelity fast");
  const json::value large =
      report("ntt --no-data --set mapping.batch=1 --set mapping.banks=8" + boundless);
  for (const char* figure : {"/time/latency_s", "/energy/total_j"})
    EXPECT_NEAR(number(large, figure) / number(small, figure), 1, 0.01) << figure;
  EXPECT_THAT(fhemem("run hmul --data" + boundless).err, HasSubstr("use --no-data"));
  EXPECT_THAT(fhemem("run hmul --no-data --set host.replay=true" + boundless).err,
              HasSubstr("host.replay needs an address for every row"));
}

TEST_F(Options, StrictHasBurstRulesAndAStandbyPower) {
  const std::string job =
      "hmul --fidelity fast --no-data --set ckks.log_n=12 --set mapping.banks=8 --set "
      "mapping.batch=1";
  const std::string slow = " --set hardware.dram.ccd_long_ns=16";
  const std::string strict = job + " --set hardware.assumptions=strict";
  EXPECT_THAT(warnings_of(report(job + slow)), HasSubstr("only the host's accesses obey it"));
  const json::value run = report(strict);
  const json::value slower = report(strict + slow);
  EXPECT_EQ(warnings_of(slower), "");
  // A packet is 32 bursts, 8 or 2 cycles apart, after tWTR_L and tCL.
  EXPECT_DOUBLE_EQ(
      number(slower, "/counts/cycles/channel_io") / number(run, "/counts/cycles/channel_io"),
      (32 * 8 + 11.0) / (32 * 2 + 11));
  // Refresh, and 16 layers' control logic and two channels at 1.2 V and 55 mA.
  EXPECT_NEAR(number(run, "/energy/breakdown_j/background") / number(run, "/time/interval_s"),
              0.2906 + 16 * (0.12 + 2 * 1.2 * 0.055), 1e-3);
  EXPECT_THAT(warnings_of(report(job + " --set hardware.channel_command_bus=true")),
              HasSubstr("hardware.shared_command_bus is false"));
}

TEST_F(Options, ABbopProgramReachesEveryPage) {
  folder.write("p.s",
               ".machine bank_mib=128\n.write log_n=7 dst=0:1:200 7 8\n"
               "multicast log_n=7 dst=1:0:130 a=0:1:200 imm=5\n.expect log_n=7 a=3:0:130 7 "
               "8\n.expect log_n=7 a=3:0:2 0 0\n");
  EXPECT_EQ(json_of("exec p.s --set hardware.links.multicast=true").at_pointer("/check/status"),
            "pass");
  EXPECT_THAT(fhemem("exec p.s").err, HasSubstr("needs hardware that this machine lacks"));
}

TEST_F(Options, StoredListsLieInTheLastPage) {
  const std::string job =
      "hmul --fidelity fast --set ckks.log_n=10 --set hardware.channels_per_stack=1";
  EXPECT_EQ(report(job + " --set hardware.bank_mib=256 --set host.replay=true")
                .at_pointer("/check/digest"),
            report(job).at_pointer("/check/digest"));
}

TEST_F(Options, APresetSetsTimingsAndTheRateAndYieldsToKeys) {
  const auto hardware = [](const std::vector<std::string>& settings) {
    platform::Assignments all;
    for (const std::string& text : settings)
      all.push_back(platform::parse_override("hardware.dram." + text));
    return platform::load_scenario("hmul", all).hardware;
  };
  // 1,024 pins at 2, 3.2 and 6.4 Gb/s, over 32 pseudo-channels.
  EXPECT_DOUBLE_EQ(hardware({"preset=hbm2"}).links.channel_io_gb_s, 1024 * 2.0 / 8 / 32);
  EXPECT_DOUBLE_EQ(hardware({"preset=hbm2e"}).links.channel_io_gb_s, 1024 * 3.2 / 8 / 32);
  const hbm::Config hbm3 = hardware({"rp_ns=20", "refresh=false", "preset=hbm3"});
  EXPECT_DOUBLE_EQ(hbm3.links.channel_io_gb_s, 1024 * 6.4 / 8 / 32);
  EXPECT_DOUBLE_EQ(hbm3.dram.rcd_read_ns, 31 * 0.625);
  EXPECT_EQ(hbm3.dram.rp_ns, 20);
  EXPECT_FALSE(hbm3.dram.refresh);
  EXPECT_EQ(platform::to_toml(platform::load_scenario(
                "hmul", {platform::parse_override("hardware.dram.preset=paper")})),
            platform::to_toml(platform::load_scenario("hmul")));

  // Half the rate: a limb of 512 KiB holds the channel IO for 32,768 cycles.
  folder.write("p.s", "move log_n=16 dst=4:0:0 a=0:0:0\n");
  const json::value run = json_of("exec p.s --set hardware.dram.preset=hbm2");
  EXPECT_EQ(number(run, "/counts/cycles/channel_io"), 32768);
  EXPECT_EQ(warnings_of(run), "");
}

TEST_F(Options, FasterLinksAndNewBitsHaveTheirPrices) {
  hbm::Config hardware;
  hardware.links = {.chain_gb_s = 32, .channel_io_gb_s = 51.2, .crossbar_gb_s = 24};
  EXPECT_NEAR(cost::area_mm2(hardware, {}) - cost::area_mm2({}, {}),
              2 * (0.065 + 4.81 + 13.25 + 2 * 1.56), 1e-9);

  folder.write("p.s", "multicast log_n=7 dst=1:0:0 a=0:0:0 imm=5\n");
  const json::value run = json_of("exec p.s --set hardware.links.multicast=true");
  hbm::Counters counters;
  for (const auto& entry : run.at_pointer("/counts/activity").as_object())
    counters.activity[std::string(entry.key())] = entry.value().to_number<uint64_t>();
  // The MDLs of three banks' first subarrays, and three links of the chain.
  EXPECT_NEAR(cost::dynamic_energy({}, {}, counters).inter_bank,
              8192 * 3 * (0.69 / 512 + 0.53) * 1e-12, 1e-15);
  const double before = cost::dynamic_energy({}, {}, counters).operand_transfer;
  counters.activity["generated_bits"] = 1000;
  counters.activity["port_mdl_bit_spans"] += 1000;
  EXPECT_NEAR(cost::dynamic_energy({}, {}, counters).operand_transfer - before,
              (1000 + 690.0 / 512) * 1e-12, 1e-15);
}

}  // namespace
}  // namespace fhemem::test::options_test
