// Each rule, one cycle early and on time. A cycle is 2 ns, and timings round up to whole cycles.
#include <gtest/gtest.h>

#include "fhemem/models/hbm/micro/emitter.hpp"
#include "fhemem/models/hbm/timing/pseudo_channel.hpp"

namespace fhemem::hbm::timing_rules_test {
namespace {

using isa::Command;
using isa::Op;

Config arx(uint32_t aspect_ratio) {
  Config config;
  config.geometry.aspect_ratio = aspect_ratio;
  return config;
}

Config strict() {
  Config config = arx(1);
  config.activation_limit = ActivationLimit::subarray;
  config.shared_command_bus = true;
  return config;
}

constexpr Command activate{.op = Op::act};
constexpr Command precharge{.op = Op::pre};
constexpr Command load{.op = Op::ld, .size = 8};
constexpr Command store{.op = Op::st, .size = 8};
constexpr Command sum{.op = Op::add, .mode = static_cast<uint8_t>(isa::Function::add_left)};
constexpr Command product{.op = Op::add, .last_shift = 59};
constexpr Command hmov{.op = Op::hmov, .size = 8};
constexpr Command vmov{.op = Op::vmov, .peer = 16, .size = 8};
constexpr Command pst{.op = Op::pst};
constexpr Command set_switches{.op = Op::sw, .mode = static_cast<uint8_t>(isa::Switches::vertical)};

// Issues each command, and each activation after a refresh, as soon as it is accepted.
std::vector<Cycle> start_times(const Config& config, const MicroProgram& program, Cycle start = 0) {
  const Rules rules(config);
  PseudoChannel channel(config, rules, nullptr);
  Sequencer sequencer(rules, program, {16}, start);
  std::vector<Cycle> times;
  while (!sequencer.done()) {
    const Cycle time = channel.earliest(sequencer);
    EXPECT_FALSE(channel.issue(sequencer, 0, time - 1));
    if (channel.issue(sequencer, 0, time)) times.push_back(time);
  }
  return times;
}

Cycle gap(const Config& config, const MicroProgram& program) {
  const std::vector<Cycle> times = start_times(config, program);
  return times.back() - times[times.size() - 2];
}

TEST(PimTiming, RowCommandsObeyTheSubarrayRules) {
  EXPECT_EQ(gap(arx(1), {activate, precharge}), 15);
  EXPECT_EQ(gap(arx(1), {activate, precharge, activate}), 8);
  EXPECT_EQ(gap(arx(1), {activate, load}), 7);
  EXPECT_EQ(gap(arx(1), {activate, store}), 6);
  EXPECT_EQ(gap(arx(1), {activate, pst}), 6);
  EXPECT_EQ(gap(arx(1), {activate, load, precharge}), 32 + 3);
  EXPECT_EQ(gap(arx(1), {activate, store, precharge}), 32 + 8);
  EXPECT_EQ(gap(arx(4), {activate, store, precharge}), 32 + 4);
}

TEST(PimTiming, ARowCycleMayBeLongerThanTrasAndTrp) {
  Config config = arx(1);
  config.dram.rc_ns = 60;
  EXPECT_EQ(start_times(config, {activate, precharge, activate}), (std::vector<Cycle>{2, 17, 32}));
}

TEST(PimTiming, EachCommandTakesThePapersCycles) {
  EXPECT_EQ(gap(arx(4), {activate, load, sum}), 512 / 16);
  EXPECT_EQ(gap(arx(4), {activate, store, sum}), 512 / 16);
  EXPECT_EQ(gap(arx(4), {activate, {.op = Op::ld, .size = 3}, sum}), 3 * 64 / 16);
  EXPECT_EQ(gap(arx(4), {hmov, sum}), 512 / 16);
  EXPECT_EQ(gap(arx(4), {vmov, sum}), 512 / 16);
  EXPECT_EQ(gap(arx(4), {product, sum}), 60);
  EXPECT_EQ(gap(arx(4), {{.op = Op::add, .shift = 10, .last_shift = 19}, sum}), 10);
  EXPECT_EQ(gap(arx(4), {activate, pst, sum}), 4);
  EXPECT_EQ(gap(arx(4), {set_switches, vmov}), 16);
  EXPECT_EQ(gap(arx(4), {vmov, set_switches}), 32);
}

TEST(PimTiming, ACommandTakesTwoOrFourCyclesToIssue) {
  EXPECT_EQ(gap(arx(4), {sum, sum}), 2);
  EXPECT_EQ(gap(arx(4), {activate, pst, {.op = Op::pst, .subarray = 1}}), 4);
}

TEST(PimTiming, OnlyCommandsInTheSameNmusWaitForEachOther) {
  Command elsewhere = sum;
  elsewhere.subarray = 16;
  EXPECT_EQ(gap(arx(4), {product, elsewhere}), 2);
  EXPECT_EQ(gap(arx(4), {vmov, elsewhere}), 32);
  EXPECT_EQ(gap(arx(4), {product, activate}), 2);
  Command affine{.op = Op::hmov, .mode = static_cast<uint8_t>(isa::Pattern::affine), .size = 2};
  Command beside = affine;
  beside.subarray = 1;
  EXPECT_EQ(gap(arx(4), {affine, beside}), 2);
  EXPECT_EQ(gap(arx(4), {affine, affine}), 16 * 8);
  EXPECT_EQ(gap(arx(4), {beside, sum}), 16 * 8);
}

TEST(PimTiming, RefreshClosesARowAndTheSequencerOpensItAgain) {
  // At ARx1 rows close at 1942. A load from 1907 ends at 1939, and tRTP later it is 1942.
  EXPECT_EQ(start_times(arx(1), {activate, load}, 1898), (std::vector<Cycle>{1900, 1907}));
  EXPECT_EQ(start_times(arx(1), {activate, load}, 1899), (std::vector<Cycle>{1901, 2125, 2132}));
  // An activation needs tRAS before then, and the adders need no row.
  EXPECT_EQ(start_times(arx(1), {activate}, 1925), (std::vector<Cycle>{1927}));
  EXPECT_EQ(start_times(arx(1), {activate}, 1926), (std::vector<Cycle>{2125}));
  EXPECT_EQ(start_times(arx(1), {product, sum}, 1940), (std::vector<Cycle>{1942, 2002}));
}

TEST(StrictTiming, EachSubarrayOfAnActivationCounts) {
  // Four in each tFAW of 6 cycles, a cycle apart: the 16th comes 3 * 6 + 3 after the first.
  EXPECT_EQ(gap(strict(), {activate, load}), 21 + 7);
  Config multicast = strict();
  multicast.activation_limit = ActivationLimit::multicast;
  EXPECT_EQ(gap(multicast, {activate, load}), 7);
}

TEST(StrictTiming, ProgramsShareTheCommandBusAndTheWindow) {
  const auto second_start = [](const Config& config, Command command) {
    const Rules rules(config);
    PseudoChannel channel(config, rules, nullptr);
    Sequencer first(rules, {&command, 1}, {16}, 0);
    Sequencer second(rules, {&command, 1}, {16}, 0);
    EXPECT_TRUE(channel.issue(first, 0, 2));
    const Cycle time = channel.earliest(second);
    EXPECT_FALSE(channel.issue(second, 5, time - 1));
    EXPECT_TRUE(channel.issue(second, 5, time));
    return time;
  };
  EXPECT_EQ(second_start(strict(), sum), 2 + 2);
  EXPECT_EQ(second_start(strict(), activate), 2 + 4 * 6);
  EXPECT_EQ(second_start(arx(1), sum), 2);
  EXPECT_EQ(second_start(arx(1), activate), 2);
}

TEST(StrictTiming, AChannelMayHaveOneBusButKeepsTwoWindows) {
  const auto start_next_door = [](bool one_bus, Command command) {
    Config config = strict();
    config.channel_command_bus = one_bus;
    const Rules rules(config);
    PseudoChannels channel(config, rules, nullptr);
    Sequencer first(rules, {&command, 1}, {16}, 0);
    const Sequencer second(rules, {&command, 1}, {16}, 0);
    EXPECT_TRUE(channel.of_bank(7).issue(first, 7, 2));
    return channel.of_bank(8).earliest(second);
  };
  EXPECT_EQ(start_next_door(false, sum), 2);
  EXPECT_EQ(start_next_door(true, sum), 2 + 2);
  EXPECT_EQ(start_next_door(true, activate), 2 + 2);
}

TEST(NttExchange, WholeRowsAtStrideSTakeTwoSTimes32CyclesAfterTheSwitches) {
  Config config = arx(4);
  config.geometry.adder_width = 8192;  // so that the adders' latches hold a whole row
  config.dram.refresh = false;
  for (int bit = 0; bit < 8; ++bit) {  // four horizontal stages, then four vertical ones
    MicroProgram program;
    Emitter(program, config.geometry, {16}, {Place{}}).exchange(bit, 8);
    ASSERT_EQ(program[1].op, Op::sw);
    program.push_back(sum);
    const std::vector<Cycle> times = start_times(config, program);
    EXPECT_EQ(times.back() - times[1], 16 + 2 * (1 << bit % 4) * 32) << "bit " << bit;
  }
}

}  // namespace
}  // namespace fhemem::hbm::timing_rules_test
