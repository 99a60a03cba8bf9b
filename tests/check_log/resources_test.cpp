// Each resource serves one user at a time: the command bus, NMUs, sets, wires and links.
#include "pairs.hpp"

namespace fhemem::test {
namespace {

std::string sum(const std::string& times, int subarray = 0, int bank = 0) {
  return fmt::format("{} {} nmu_add subarray={} function=set to=q immediate=1;", times, bank,
                     subarray);
}
std::string hdl(const std::string& times, const std::string& segment, int subarray = 0) {
  return fmt::format("{0} 0 nmu_sw subarray={1} sets=horizontal last={1} segment={2};", times,
                     subarray, segment);
}
std::string hmov(const std::string& times, const std::string& pattern = "up stride=2 mat=0",
                 int subarray = 0) {
  return fmt::format("{} 0 nmu_hmov subarray={} pattern={} from=v0 to=u0 size=2;", times, subarray,
                     pattern);
}
std::string mdl(const std::string& times, int first, int last, const std::string& segment,
                int bank = 0) {
  return fmt::format("{} {} nmu_sw subarray={} sets=vertical last={} segment={};", times, bank,
                     first, last, segment);
}
std::string vmov(const std::string& times, int from, int to) {
  return fmt::format("{} 0 nmu_vmov subarray={} peer={} from=r0 to=r0 size=2;", times, from, to);
}

// Half of a move between banks. The set is ready at cycle 30, and then comes `packet`.
std::string half(int bank, const std::string& direction, const std::string& packet,
                 int subarray = 0) {
  return phase(
      mdl("10 26", 0, subarray, std::to_string(subarray + 1), bank) +
          fmt::format("30 30 {} nmu_port subarray={} direction={};", bank, subarray, direction) +
          packet,
      1, subarray, -1, bank);
}

// One row from bank to bank.
std::string move(int from, int to, const std::string& out, const std::string& in,
                 int subarray = 0) {
  const auto packet = [&](const std::string& times, const char* name, int bank, int peer) {
    return fmt::format("{} {} data_{} subarray={} peer_bank={} bytes=1024;", times, bank, name,
                       subarray, peer);
  };
  return half(from, "send", packet(out, "out", from, to), subarray) +
         half(to, "receive", packet(in, "in", to, from), subarray);
}

// The host reads in bank 0. Its data comes 7 cycles later, for one cycle.
std::string host_read(const std::string& time, int subarray) {
  return fmt::format(
      "0 0 0 host_act subarray={1} row=0;"
      "{0} {0} 0 host_rd subarray={1} row=0;"
      "900 900 0 host_pre subarray={1} row=0;",
      time, subarray);
}

TEST(CheckCommands, LastAsTheIsaSays) {
  const auto with_row = [](const std::string& line) {
    return phase("10 10 0 act subarray=0 row=0;" + line + "90 90 0 pre subarray=0;");
  };
  expect_pair("duration", with_row("20 [52|51] 0 nmu_ld subarray=0 column=0 to=r0 size=8;"));
  expect_pair("duration", with_row("20 [32|33] 0 nmu_st subarray=0 column=0 from=r0 size=3;"));
  expect_pair("duration", with_row("20 [24|23] 0 nmu_pst subarray=0 column=0 selects=0;"));
  expect_pair("duration", phase(sum("10 [11|10]")));
  expect_pair(
      "duration",
      phase("10 [30|29] 0 nmu_add subarray=0 function=multiply from=r0 shift=3 last_shift=22;"));
  expect_pair("duration", phase(hdl("10 [26|25]", "4")));
  expect_pair("duration", phase(mdl("10 26", 0, 0, "1")), "switch_setup_cycles=[16|17]");
  expect_pair("duration", phase(hdl("10 26", "4") + hmov("30 [38|37]")));
  expect_pair("duration",
              phase(hdl("10 26", "16") + hmov("30 [158|157]", "affine factor=3 offset=0")));
  expect_pair("duration", phase(mdl("10 26", 0, 1, "2") + vmov("30 [38|37]", 0, 1), 2));
}

TEST(CheckCommands, TakeTheirTurnOnTheBus) {
  expect_pair("bus", phase(sum("[4 5|3 4]")));
  expect_pair("bus",
              "[0 0|1 1] 0 begin subarray=0 bbop=neg log_n=7;"
              "2 2 0 nmu_sw subarray=0 sets=lock_step last=0;"
              "9 9 0 end subarray=0;");
  expect_pair("bus", phase("10 10 0 act subarray=0 row=0;" + sum("20 21") +
                           "[24 28|23 27] 0 nmu_pst subarray=0 column=0 selects=0;"
                           "90 90 0 pre subarray=0;"));
  expect_pair("bus", phase(sum("10 11") + sum("[12 13|11 12]", 5), 1, 0, 5));
  expect_pair("order", phase(sum("20 21") + sum("[30 31|10 11]")));

  const std::string other =
      "0 0 7 begin subarray=0 bbop=neg log_n=7;"
      "[4 4|3 3] 7 nmu_sw subarray=0 sets=lock_step last=0;"
      "9 9 7 end subarray=0;";
  expect_pair("bus", phase("") + other + phase("", 1, 0, -1, 8), "shared_command_bus=true");
  expect_pair("bus", phase("") + phase("", 1, 1), "shared_command_bus=[false|true]");
  expect_pair("bus", phase("") + phase("", 1, 0, -1, 8),
              "shared_command_bus=true channel_command_bus=[false|true]");
}

TEST(CheckNmus, DoOneThingAtATime) {
  const std::string product =
      "10 30 0 nmu_add subarray=0 function=multiply_all from=r0 shift=0 last_shift=19;";
  expect_pair("nmu", phase(product + sum("[30 31|29 30]")));
  // A vertical move keeps both sets busy, and an affine move one subarray.
  for (const int set : {0, 2}) {
    expect_pair(
        "nmu",
        phase(mdl("10 26", 0, 3, "4") + vmov("30 38", 1, 3) + sum("[38 39|37 38]", set), 2, 0, 2));
  }
  const std::string affine = "affine factor=3 offset=0";
  expect_pair("nmu", phase(hdl("10 26", "16") + hmov("30 158", affine) + hmov("32 160", affine, 1) +
                               sum("[160 161|159 160]"),
                           2));
  const auto sender = [](const std::string& before, const std::string& after) {
    return half(0, "send", before + "50 82 0 data_out subarray=0 peer_bank=1 bytes=1024;" + after) +
           half(1, "receive", "52 84 1 data_in subarray=0 peer_bank=0 bytes=1024;");
  };
  expect_pair("nmu", sender("[|" + sum("40 41") + ']', ""));
  expect_pair("nmu", sender("", sum("[82 83|81 82]")));
  expect_pair("unfinished", phase(sum("[2999 3000|3000 3001]")));
  expect_pair("unfinished", phase(hdl("[2984 3000|2985 3001]", "2")));
}

TEST(CheckSets, BelongToOnePhase) {
  const auto later = [](const std::string& time) {
    return fmt::format(
        "2990 2990 0 begin subarray=1 bbop=neg log_n=7;"
        "{0} {0} 0 nmu_sw subarray=1 sets=lock_step last=1;"
        "3100 3100 0 end subarray=1;",
        time);
  };
  expect_pair("set", phase("", 2) + later("[3001|3000]"));
  expect_pair("set", phase("", 2) +
                         "[3000 3000|2999 2999] 0 begin subarray=0 bbop=neg log_n=7;"
                         "3100 3100 0 end subarray=0;");
  expect_pair("set", phase(sum("[10 11|3001 3002]")));
  expect_pair("set", phase("10 11 0 nmu_add subarray=[0|1] function=set to=q immediate=1;", 2));
  expect_pair("set", phase("[|10 10 0 nmu_sw subarray=5 sets=lock_step last=5;]"));
  expect_pair("set",
              "0 0 0 begin subarray=0 bbop=neg log_n=[13|14];"
              "2 2 0 nmu_sw subarray=0 sets=lock_step last=1;"
              "9 9 0 end subarray=0;");
  expect_pair("set unfinished", phase("", 2) +
                                    "[3000 3000|2999 2999] 0 host_act subarray=1 row=0;"
                                    "3100 3100 0 host_pre subarray=1 row=0;");
  expect_pair("set",
              "0 0 0 host_act subarray=1 row=0;"
              "2995 2995 0 host_pre subarray=1 row=0;" +
                  later("[2996|2994]"));
  expect_pair("set",
              phase(mdl("10 26", 0, 1, "2") + "[|" + vmov("30 38", 1, 0) + ']', 1, 1) + phase(""));
  const std::string begin = "0 0 0 begin subarray=0 bbop=neg log_n=7;";
  expect_pair("set", '[' + begin + "|]9 9 0 end subarray=0;");
  expect_pair("unfinished", begin + "[9 9 0 end subarray=0;|]");
}

TEST(CheckWires, HdlSwitchesAreSharedByAGroup) {
  const std::string set = hdl("10 26", "4");
  expect_pair("switch", phase('[' + set + "|]" + hmov("30 38")));
  expect_pair("switch", phase(set + hmov("[26 34|25 33]")));
  expect_pair("switch", phase(set + hmov("30 38") + hdl("[38 54|37 53]", "2")));
  expect_pair("switch", phase(hdl("10 26", "[4|2]") + hmov("30 38")));
  expect_pair("switch", phase(set + hmov("30 38", "down stride=2 mat=[1|2]")));
  expect_pair("switch", phase(hdl("10 26", "[16|8]") + hmov("30 158", "affine factor=3 offset=0")));
  expect_pair("hdl", phase(hdl("10 26", "[4|8]") + hmov("30 38")));
  expect_pair("hdl nmu", phase(set + hmov("30 38") + hmov("[38 46|37 45]")));

  const std::string next_group = phase(hdl("32 48", "2", 16), 1, 16);
  expect_pair("switch", phase(set + hmov("30 38")) + phase(hdl("[38 54|37 53]", "2", 15), 1, 15) +
                            next_group);
  expect_pair("switch", phase(set + hmov("[28 36|27 35]")) + phase(hdl("12 28", "4", 15), 1, 15));
  // Within a subarray, the rule joins settings and moves of different directions too.
  expect_pair("switch", phase(set + hmov("30 38") + mdl("[38 54|37 53]", 0, 0, "1")));
  expect_pair("switch", phase(set + mdl("12 28", 0, 0, "1") + hmov("[28 36|27 35]")));
}

TEST(CheckWires, MdlSegmentsJoinTheEndsAndCarryOneTransfer) {
  const std::string set = mdl("10 26", 0, 3, "4");
  expect_pair("switch", phase('[' + set + "|]" + vmov("30 38", 0, 3), 4));
  expect_pair("switch", phase(set + vmov("[26 34|25 33]", 0, 3), 4));
  expect_pair("switch", phase(set + vmov("30 38", 0, 3) + mdl("[38 54|37 53]", 0, 3, "2"), 4));
  expect_pair("switch", phase(mdl("10 26", 0, 3, "[4|2]") + vmov("30 38", 1, 2), 4));
  expect_pair("switch", phase(mdl("10 26", 0, 3, "[2|3]") + vmov("30 38", 0, 1), 4));
  expect_pair("switch", phase(mdl("10 26", 0, 3, "[4|2]") + vmov("30 38", 3, 0), 1, 0, 3));

  // Two phases on one segment, and a third beside them.
  const std::string outer = phase(set + vmov("30 38", 3, 0), 1, 0, 3);
  const std::string beside = phase(mdl("10 26", 4, 5, "2") + vmov("30 38", 4, 5), 1, 4, 5);
  expect_pair("mdl", outer + phase(vmov("[38 46|37 45]", 1, 2), 1, 1, 2) + beside);
  expect_pair("switch", outer + phase(mdl("[38 54|37 53]", 1, 2, "2"), 1, 1, 2));
}

TEST(CheckWires, BurstsAndPacketsUseTheMdlsFromSubarrayZero) {
  const std::string inner = phase(mdl("10 26", 2, 3, "2") + vmov("30 38", 2, 3), 2, 2);
  expect_pair("mdl", inner + host_read("[31|30]", 9));
  expect_pair("switch", inner + '[' + host_read("20", 1) + '|' + host_read("20", 9) + ']');
  const std::string crossing = phase(vmov("[82 90|81 89]", 2, 3), 1, 2, 3);
  expect_pair("mdl", move(0, 1, "50 82", "52 84", 9) + crossing);
  const std::string cutting = phase("[|" + mdl("30 46", 2, 2, "1") + ']', 1, 2);
  expect_pair("switch", move(0, 1, "50 82", "52 84", 9) + cutting);
}

TEST(CheckLinks, PacketsAreNoFasterThanTheirRoute) {
  // 1024 bytes take 32 cycles at 16 GB/s, which is also the rate of the MDLs.
  const auto expect_cycles = [](int to, int cycles, const std::string& settings) {
    const auto times = [&](int start) {
      return fmt::format("{} [{}|{}]", start, start + cycles, start + cycles - 1);
    };
    expect_pair("rate", move(3, to, times(50), times(70)), settings);
  };
  expect_cycles(2, 32, "channel_io_gb_s=8");
  expect_cycles(2, 32, "chain_gb_s=64");
  expect_cycles(2, 16, "chain_gb_s=64 port_bits=512");
  expect_cycles(2, 103, "chain_gb_s=5");
  expect_cycles(2, 64, "channel_io_gb_s=8 bank_chain=false");
  expect_cycles(4, 64, "channel_io_gb_s=8");
  expect_cycles(16, 64, "");
  // 32 bursts, 2 or 8 cycles apart, after tWTR_L and tCL.
  expect_cycles(2, 32, "burst_rules=true");
  expect_cycles(4, 75, "burst_rules=true");
  expect_cycles(16, 267, "burst_rules=true ccd_long_ns=16");
  expect_cycles(16, 128, "channel_io_gb_s=4");
  expect_cycles(64, 32, "");
  expect_cycles(64, 128, "stack_link_gb_s=64");

  expect_pair("latency", move(0, 1, "50 82", "[52 84|51 83]"));
  expect_pair("latency", move(0, 16, "50 114", "[57 121|56 120]"));
  expect_pair("latency", move(0, 64, "50 82", "[62 94|61 93]"));
}

TEST(CheckLinks, CarryOneTransferAtATime) {
  // In a bank, two packets also meet on the MDLs.
  expect_pair("chain mdl",
              move(0, 1, "50 82", "52 84") + move(0, 1, "[82 114|81 113]", "[84 116|83 115]", 1));
  const std::string first = move(1, 3, "50 82", "52 84");
  expect_pair("channel_io", first + move(7, 4, "[82 114|81 113]", "[84 116|83 115]") +
                                move(5, 6, "50 82", "52 84"));
  expect_pair("channel_io", move(8, 0, "50 82", "52 84") + move(1, 3, "[84 116|83 115]", "90 122"));
  expect_pair("channel_io", first + host_read("[75|74]", 0));
  expect_pair("channel_io", first +
                                "0 0 0 host_act subarray=0 row=0;"
                                "[46 46|47 47] 0 host_wr subarray=0 row=0;"
                                "90 90 0 host_pre subarray=0 row=0;");

  // A crossbar port has a link each way, and a stack's lane one for both.
  const std::string across = move(0, 16, "50 114", "57 121");
  expect_pair("crossbar", across + move(8, 32, "[114 178|113 177]", "130 194") +
                              move(24, 48, "50 114", "57 121"));
  expect_pair("crossbar", across + move(32, 24, "100 164", "[121 185|120 184]"));
  expect_pair("stack_link",
              move(0, 64, "50 82", "62 94") + move(80, 8, "50 82", "[82 114|81 113]"));
  expect_pair("stack_link",
              move(0, 64, "50 82", "62 94") + move(72, 16, "[94 126|93 125]", "110 142"));
}

TEST(CheckLinks, EachPacketLeavesAndArrivesThroughAReadyPort) {
  const std::string out = "50 82 0 data_out subarray=0 peer_bank=1 bytes=1024;";
  const std::string in = "52 84 1 data_in subarray=0 peer_bank=0 bytes=1024;";
  const std::string sender = half(0, "send", out);
  const std::string receiver = half(1, "receive", in);
  expect_pair("unfinished", sender + '[' + receiver + "|]");
  expect_pair("packet", '[' + sender + "|]" + receiver);
  expect_pair("unfinished", half(0, "send", '[' + out + "|]") + '[' + receiver + "|]");
  expect_pair("packet", half(0, "[send|receive]", out) + receiver);
  expect_pair("packet", move(0, 1, "50 82", "52 [84|85]"));
  expect_pair("packet",
              half(0, "send", "50 82 0 data_out subarray=0 peer_bank=1 bytes=[1024|512];") +
                  half(1, "receive", "52 84 1 data_in subarray=0 peer_bank=0 bytes=[1024|512];"));
  const auto ready = [&](const std::string& port) {
    return sender + phase(mdl("10 26", 0, 0, "1", 1) + port + in, 1, 0, -1, 1);
  };
  expect_pair("packet", ready("[50 50|51 51] 1 nmu_port subarray=0 direction=receive;"));
  expect_pair("packet", ready("[50 50 1 nmu_port subarray=0 direction=receive;|]"));
  // Another controller learns of the ready port only after the route's latency.
  expect_pair("packet", move(0, 64, "[42 74|41 73]", "60 92"));
}

}  // namespace
}  // namespace fhemem::test
