// Each rule of DRAM timing and refresh: on time is clean, and one cycle early is not. The gaps are
// those of the table in docs/reference/models.md.
#include "pairs.hpp"

namespace fhemem::test {
namespace {

// A command of no length.
std::string at(const std::string& time, const std::string& rest) {
  return time + ' ' + time + ' ' + rest + ';';
}
std::string act(const std::string& time) { return at(time, "0 act subarray=0 row=1"); }
std::string pre(const std::string& time) { return at(time, "0 pre subarray=0"); }
std::string host(const std::string& name, const std::string& time, int bank = 0) {
  return at(time, fmt::format("{} host_{} subarray=0 row=1", bank, name));
}

const std::string load = " 0 nmu_ld subarray=0 column=0 to=r0 size=2;";
const std::string store = " 0 nmu_st subarray=0 column=0 from=r0 size=2;";
const std::string permute = " 0 nmu_pst subarray=0 column=0 selects=0123456701234567;";
const std::string refresh = at("1942", "* pre_all") + "1950 2125 * ref;";

// The host has rows open in banks 0 and 1, and in bank 4 of the other bank group.
std::string with_host_rows(const std::string& body) {
  return host("act", "0") + host("act", "1", 1) + host("act", "2", 4) + body + host("pre", "99") +
         host("pre", "99", 1) + host("pre", "99", 4);
}

TEST(CheckTiming, SubarrayRulesOfPimCommands) {
  expect_pair("tRAS", phase(act("10") + pre("[25|24]")));
  expect_pair("tRP", phase(act("10") + pre("30") + act("[38|37]") + pre("60")));
  expect_pair("tRCD", phase(act("10") + "[17 25|16 24]" + load + pre("60")));
  expect_pair("tRCD", phase(act("10") + "[16 24|15 23]" + store + pre("60")));
  expect_pair("tRCD", phase(act("10") + "[16 20|15 19]" + permute + pre("60")));
  expect_pair("tRTP", phase(act("10") + "30 38" + load + pre("[41|40]")));
  expect_pair("tWR", phase(act("10") + "30 38" + store + pre("[46|45]")));
  expect_pair("tWR", phase(act("10") + "30 34" + permute + pre("[42|41]")));
}

TEST(CheckTiming, BitlineTimingsFollowTheAspectRatioAndAllTheClock) {
  const std::string arx4 = "aspect_ratio=4";
  expect_pair("tRAS", phase(act("10") + pre("[18|17]")), arx4);
  expect_pair("tRP", phase(act("10") + pre("30") + act("[34|33]") + pre("60")), arx4);
  expect_pair("tRCD", phase(act("10") + "[14 22|13 21]" + load + pre("60")), arx4);
  expect_pair("tRCD", phase(act("10") + "[13 21|12 20]" + store + pre("60")), arx4);
  expect_pair("tRTP", phase(act("10") + "30 38" + load + pre("[41|40]")), arx4);
  expect_pair("tWR", phase(act("10") + "30 38" + store + pre("[42|41]")), arx4);
  // 29 ns over the root of 8 is 10.25 ns.
  expect_pair("tRAS", phase(act("10") + pre("[21|20]")), "aspect_ratio=8 clock_mhz=1000");
}

TEST(CheckTiming, SubarrayRulesOfTheHost) {
  const std::string open = host("act", "0");
  expect_pair("tRAS", open + host("pre", "[15|14]"));
  expect_pair("tRP", open + host("pre", "20") + host("act", "[28|27]") + host("pre", "60"));
  expect_pair("tRCD", open + host("rd", "[7|6]") + host("pre", "60"));
  expect_pair("tRCD", open + host("wr", "[6|5]") + host("pre", "60"));
  expect_pair("tRTP", open + host("rd", "20") + host("pre", "[23|22]"));
  expect_pair("tWR", open + host("wr", "20") + host("pre", "[32|31]"));
  expect_pair("tRP",
              phase(act("10") + pre("2995")) + host("act", "[3003|3002]") + host("pre", "3050"));
}

TEST(CheckTiming, BurstsInABankGroupAndInAPseudoChannel) {
  for (const std::string name : {"rd", "wr"}) {
    expect_pair("tCCD_L", with_host_rows(host(name, "20") + host(name, "[22|21]", 1)));
    const std::string apart = with_host_rows(host(name, "20") + host(name, "[22|21]", 4));
    expect_pair("tCCD_S", apart, "ccd_short_ns=4");
    expect_pair("channel_io tCCD_S", apart, "channel_io_gb_s=8");
  }
  expect_pair("tWTR_L", with_host_rows(host("wr", "20") + host("rd", "[28|27]", 1)));
  expect_pair("tWTR_S", with_host_rows(host("wr", "20") + host("rd", "[27|26]", 4)));
  expect_pair("tRTW", with_host_rows(host("rd", "20") + host("wr", "[26|25]", 4)));
}

TEST(CheckTiming, TheHostsActivationsAlwaysCount) {
  const auto row = [](const std::string& time, int bank) {
    return host("act", time, bank) + host("pre", "50", bank);
  };
  for (const std::string limit : {"exempt", "multicast", "subarray"}) {
    const std::string setting = "activation_limit=" + limit;
    expect_pair("tRRD", row("0", 0) + row("[1|0]", 7) + row("0", 8), setting);
    expect_pair("tFAW", row("0", 0) + row("1", 1) + row("2", 2) + row("3", 3) + row("[6|5]", 4),
                setting);
  }
}

TEST(CheckTiming, TheHostsRowCyclesAreThoseOfABank) {
  const auto then_elsewhere = [](const std::string& time) {
    return host("act", "0") + host("pre", "20") + at(time, "0 host_act subarray=1 row=1") +
           at("90", "0 host_pre subarray=1 row=1");
  };
  expect_pair("tRP", then_elsewhere("[28|27]"));
  expect_pair("tRC", then_elsewhere("[30|29]"), "rc_ns=60");
  expect_pair("tRC", phase(act("10") + pre("25") + act("[40|39]") + pre("70")), "rc_ns=60");
  expect_pair("tRRD_L",
              host("act", "0") + host("pre", "50") + host("act", "[3|2]", 3) +
                  host("pre", "50", 3) + host("act", "1", 4) + host("pre", "50", 4),
              "rrd_long_ns=6");
}

TEST(CheckTiming, PimActivationsCountAsTheLimitSays) {
  const std::string set = phase(act("10") + pre("50"), 4);
  const auto beside = [](const std::string& time) {
    return host("act", time, 1) + host("pre", "50", 1);
  };
  expect_pair("tRRD", set + beside("10"), "activation_limit=[exempt|multicast]");
  expect_pair("tRRD", set + beside("[11|10]"), "activation_limit=multicast");
  expect_pair("tRRD", set, "activation_limit=[multicast|subarray]");
  std::string five;
  for (int bank = 0; bank < 5; ++bank) {
    const std::string time = bank < 4 ? std::to_string(10 + bank) : "[16|15]";
    five += phase(at(time, fmt::format("{} act subarray=0 row=0", bank)) +
                      at("50", fmt::format("{} pre subarray=0", bank)),
                  4, 0, -1, bank);
  }
  expect_pair("tFAW", five, "activation_limit=multicast");

  const std::string strict = "activation_limit=subarray";
  const auto spread = [](const std::string& times, const std::string& rest) {
    return phase("10 13 0 act subarray=0 row=1 at=" + times + ';' + rest, 4);
  };
  expect_pair("tRRD", spread("10,11,[12|11],13", pre("50")), strict);
  expect_pair("tFAW", spread("10,11,12,13", pre("50")) + beside("[16|15]"), strict);
  expect_pair("tRAS", spread("10,11,12,13", pre("[28|27]")), strict);
  expect_pair("duration", spread("10,11,12,[13|14]", pre("50")), strict);
  expect_pair("row set", spread("10,11,[12,|]13", pre("50")), strict);
}

TEST(CheckRows, OpenWhenUsedAndClosedWhenActivated) {
  const std::string before = act("10") + pre("30");
  expect_pair("row", phase(before + '[' + act("40") + "|]50 58" + load + '[' + pre("70") + "|]"));
  expect_pair("row", phase(before + '[' + act("40") + "|]50 58" + store + '[' + pre("70") + "|]"));
  expect_pair("row", phase(act("10") + '[' + pre("30") + "|]" + act("40") + pre("70")));
  expect_pair("row", phase(before + "[|" + pre("40") + ']'));
  expect_pair("row", phase(at("10", "0 act subarray=0 row=1[| reopen=true]") + pre("30")));
  expect_pair("row",
              host("act", "0") + at("9", "0 host_rd subarray=0 row=[1|2]") + host("pre", "30"));
  expect_pair("row", host("act", "0") + host("pre", "20") +
                         at("[28|19]", "0 host_act subarray=1 row=1") +
                         at("50", "0 host_pre subarray=1 row=1"));
  expect_pair("unfinished", host("act", "0") + '[' + host("pre", "30") + "|]");
  expect_pair("unfinished", phase(act("10") + '[' + pre("30") + "|]"));
}

TEST(CheckRefresh, ComesAtEachMultipleOfTrefi) {
  const std::string on = "refresh=true";
  expect_pair("refresh", at("[1942|1943]", "* pre_all") + "1950 2125 * ref;", on);
  expect_pair("refresh", at("1942", "* pre_all") + "[1950 2125|1949 2124] * ref;", on);
  expect_pair("duration", at("1942", "* pre_all") + "1950 [2125|2124] * ref;", on);
  expect_pair("refresh", at("1942", "* pre_all") + "[1950 2125 * ref;|]", on);
  expect_pair("refresh", '[' + refresh + "|]" + phase(""), on);
  expect_pair("refresh", '[' + refresh + "|]" + at("3892", "* pre_all") + "3900 4075 * ref;", on);
  expect_pair("refresh", refresh, "refresh=[true|false]");
}

TEST(CheckRefresh, OfSingleBanksComesInTurnAndStopsOnlyThat) {
  const std::string on = "refresh=true per_bank_refresh=true rfc_bank_ns=160 rrefd_ns=8";
  const std::string first = at("1942", "* pre_all bank=0") + "1950 2030 * ref bank=0;";
  const auto row = [&](const std::string& time, int bank) {
    return first + host("act", time, bank) + host("pre", "2100", bank);
  };
  expect_pair("refresh", row("[2030|2029]", 8), on);
  expect_pair("tRREFD", row("[1954|1953]", 1), on);
  expect_pair("tRRD", row("[1949|1950]", 1), on);
  expect_pair("refresh", first + at("[2185|2186]", "* pre_all bank=1") + "2193 2273 * ref bank=1;",
              on);
  expect_pair("refresh", first + host("act", "1900", 2) + host("pre", "[2192|2193]", 2), on);
}

TEST(CheckRefresh, ClosesRowsUnderTheRulesAndKeepsThemClosed) {
  const auto around = [](const std::string& rules, const std::string& body) {
    expect_pair(rules, phase(body + pre("2500")) + refresh, "refresh=true");
  };
  around("tRAS", act("[1927|1928]"));
  around("tRTP", act("10") + "[1931 1939|1932 1940]" + load);
  around("tWR", act("10") + "[1926 1934|1927 1935]" + store);
  around("refresh", act("[2125|2124]"));
  around("refresh", act("[1900|1943]"));
  around("refresh",
         act("10") + '[' + at("2125", "0 act subarray=0 row=1 reopen=true") + "|]2200 2208" + load);
  around("row", act("10") + at("2125", "0 act subarray=0 row=[1|2] reopen=true"));
  expect_pair("tWR", host("act", "0") + host("wr", "[1930|1931]") + refresh, "refresh=true");
  expect_pair("refresh", host("act", "[2125|2124]", 9) + host("pre", "2200", 9) + refresh,
              "refresh=true");
}

}  // namespace
}  // namespace fhemem::test
