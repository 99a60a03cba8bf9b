// Encodings, the adders, the switches, and what micro-programs are made of.
#include <gtest/gtest.h>

#include <random>

#include "fhemem/models/hbm/micro/programs.hpp"
#include "fhemem/models/interconnect/link.hpp"
#include "fhemem/models/interconnect/segmented_links.hpp"
#include "fhemem/models/nmu/adders.hpp"

namespace fhemem::commands_test {
namespace {

using isa::Bbop;
using isa::Command;
using isa::Function;
using isa::Latch;
using isa::Op;
using isa::Opcode;

template <typename T>
constexpr uint8_t mode(T value) {
  return static_cast<uint8_t>(value);
}

TEST(Encoding, ABbopHasTheDocumentedBytes) {
  const Bbop bbop{Opcode::mac_const,  16,  61, 0x04030201, 0x08070605, 0x0c0b0a09,
                  0x1112131415161718, 0x21};
  const isa::EncodedBbop bytes = {8,    16,   61,   0,    1,    2,    3,   4,    5,
                                  6,    7,    8,    9,    10,   11,   12,  0x18, 0x17,
                                  0x16, 0x15, 0x14, 0x13, 0x12, 0x11, 0x21};
  EXPECT_EQ(isa::encode(bbop), bytes);
  EXPECT_EQ(isa::decode(bytes), bbop);
}

TEST(Encoding, CommandsHaveTheDocumentedFields) {
  const std::vector<std::pair<Command, uint64_t>> cases = {
      {{.op = Op::ld, .subarray = 1023, .to = {Latch::v, 1}, .size = 8, .column = 5},
       0b001'010'101'111'1111111111'000},
      {{.op = Op::st, .subarray = 1, .from = {Latch::operand, 4}, .size = 1},
       0b100'111'000'000'0000000001'001},
      {{.op = Op::hmov,
        .mode = mode(isa::Pattern::down),
        .to = {Latch::v},
        .from = {Latch::operand, 2},
        .size = 4,
        .log_stride = 3,
        .mat = 6},
       0b11'1'110'0'010'101'011'0000000000'010},
      {{.op = Op::vmov, .subarray = 2, .peer = 1023, .to = {Latch::g}, .size = 2},
       0b1111111111'011'000'001'0000000010'011},
      {{.op = Op::add, .from = {Latch::operand, 4}, .shift = 1, .last_shift = 63},
       0b111111'000001'100'0000'0000000000'100},
      {{.op = Op::pst, .column = 7, .selects = 0x8000'0000'0001}, 0x8000'0000'0001'e005},
      {{.op = Op::act, .subarray = 3, .row = 511}, 0b111111111'0000000011'01'111},
  };
  for (const auto& [command, word] : cases) {
    EXPECT_EQ(isa::encode(command), word) << isa::to_string(command);
    EXPECT_EQ(isa::decode(word), command) << isa::to_string(command);
  }
}

TEST(Encoding, EveryCommandOfEveryMicroProgramFitsItsWord) {
  const isa::Geometry geometry{.aspect_ratio = 8, .adder_width = 2048};
  hbm::MicroProgram program;
  for (uint8_t op = 1; op <= mode(Opcode::move); ++op) {
    const Bbop bbop{static_cast<Opcode>(op),
                    13,
                    0,
                    geometry.address(0, 1022, 32),
                    0,
                    geometry.address(0, 510, 0),
                    0x1fffffffffe00001,
                    op == mode(Opcode::move) ? 0U : 12345U};
    for (uint32_t phase = 0; phase < hbm::phase_count(bbop); ++phase) {
      hbm::emit_phase(bbop, phase, geometry, program);
      for (const Command& command : program) {
        const isa::CommandWord word = isa::encode(command);
        ASSERT_EQ(isa::decode(word), command) << isa::to_string(command);
        ASSERT_TRUE(command.op == Op::pst || word >> 32 == 0);
      }
    }
  }
}

uint64_t count_of(const Bbop& bbop, Op op, bool cycles) {
  hbm::MicroProgram program;
  hbm::emit_phase(bbop, 0, {.adder_width = 8192}, program);
  uint64_t count = 0;
  for (const Command& command : program) {
    if (command.op == op) count += cycles ? isa::nmu_cycles(command) : 1;
  }
  return count;
}

TEST(MicroProgram, MontgomeryConstantsCostTheirSignedDigits) {
  // One row. Besides 60 shifts: 5 immediates for q, an addition for each digit of q and of its
  // inverse but their lowest, and 4 to align m, subtract, correct and put the result back.
  const auto cycles = [](uint64_t q) {
    return count_of({Opcode::mul, 7, 0, 0, 1, 2, q}, Op::add, true);
  };
  constexpr uint64_t one = 1;
  // 1 / (2^60 - 2^40 + 1) is 2^40 + 1 modulo 2^60.
  EXPECT_EQ(cycles((one << 60) - (one << 40) + 1), 60 + 5 + (2 + 1) + 4);
  // 1 / (2^60 - 2^18 + 1) is 2^54 + 2^36 + 2^18 + 1.
  EXPECT_EQ(cycles((one << 60) - (one << 18) + 1), 60 + 5 + (2 + 3) + 4);
  // 1 / (2^60 - 2^50 + 2^40 - 2^31 + 1) is 2^50 - 2^40 + 2^31 + 1.
  EXPECT_EQ(cycles((one << 60) - (one << 50) + (one << 40) - (one << 31) + 1),
            60 + 5 + (4 + 3) + 4);
}

TEST(MicroProgram, AProductActivatesEachRowOfEachOperandOnce) {
  EXPECT_EQ(count_of({Opcode::mul, 16, 0, 0, 32, 64, 97}, Op::act, false), 3 * 32);
  EXPECT_EQ(count_of({Opcode::mul, 16, 0, 0, 32, 64, 97}, Op::vmov, false), 0);
  // From the next group, each row of 16 subarrays crosses one segment in turn.
  EXPECT_EQ(count_of({Opcode::mul, 16, 0, 0, 32, 16 * 128, 97}, Op::vmov, true), 32 * 16 * 32);
}

struct Nmus {
  explicit Nmus(uint32_t first_subarray = 0, uint32_t subarrays = 1)
      : words(size_t{subarrays} * 16 * nmu::LatchFile::words_per_nmu(2)),
        file{words.data(), first_subarray, subarrays * 16, 2} {
    std::mt19937_64 random(first_subarray);
    std::generate(file.words, file.of_adders(Latch::zero), random);
  }
  std::vector<uint64_t> words;
  nmu::LatchFile file;
};

TEST(Adders, TheClosedFormOfShiftAndAndEqualsItsSteps) {
  for (const arith::Simd simd : arith::supported_simd()) {
    for (const auto& [first, last] :
         {std::pair<uint8_t, uint8_t>{0, 0}, {0, 59}, {0, 62}, {0, 63}, {7, 7}, {20, 63}}) {
      const Nmus before;
      const Nmus after;
      const Command command{
          .op = Op::add, .from = {Latch::operand, 4}, .shift = first, .last_shift = last};
      ASSERT_TRUE(nmu::run_add(command, after.file, 0, simd));
      for (size_t lane = 0; lane < before.file.lanes(); ++lane) {
        uint64_t h = first == 0 ? 0 : before.file.of_adders(Latch::h)[lane];
        uint64_t l = first == 0 ? 0 : before.file.of_adders(Latch::l)[lane];
        for (int bit = first; bit <= last; ++bit) {
          const bool set = (before.file.operand(4)[lane] >> bit & 1) != 0;
          const uint64_t sum = h + (set ? before.file.of_adders(Latch::b)[lane] : 0);
          l = l >> 1 | sum << 63;
          h = sum >> 1 | uint64_t{sum < h ? 1U : 0U} << 63;
        }
        ASSERT_EQ(after.file.of_adders(Latch::h)[lane], h);
        ASSERT_EQ(after.file.of_adders(Latch::l)[lane], l);
      }
    }
  }
}

TEST(Adders, EachSumGivesItsDocumentedResultAtEveryVectorLevel) {
  struct Case {
    Function function;
    int64_t x, y, expected;
  };
  const std::vector<Case> cases = {
      {Function::add_left, 3, 5, 17},        {Function::sub_left, 3, 5, -7},
      {Function::add_right, -9, 5, 2},       {Function::sub_right, -9, 5, 8},
      {Function::right_sub, -9, 5, -8},      {Function::add_unsigned, -4, 1, int64_t{1} << 62},
      {Function::sub_if_fits, 5, 5, 0},      {Function::sub_if_fits, 4, 5, 4},
      {Function::add_if_negative, -1, 5, 4}, {Function::add_if_negative, 0, 5, 0}};
  for (const arith::Simd simd : arith::supported_simd()) {
    for (const Case& c : cases) {
      const Nmus nmus;
      std::fill_n(nmus.file.of_adders(Latch::u), nmus.file.lanes(), c.x);
      std::fill_n(nmus.file.of_adders(Latch::v), nmus.file.lanes(), c.y);
      const Command command{.op = Op::add,
                            .mode = mode(c.function),
                            .to = {Latch::u},
                            .from = {Latch::u},
                            .with = Latch::v,
                            .shift = 2};
      ASSERT_TRUE(nmu::run_add(command, nmus.file, 0, simd));
      EXPECT_EQ(
          std::count(nmus.file.of_adders(Latch::u), nmus.file.of_adders(Latch::v), c.expected), 32)
          << isa::to_string(command);
    }
  }
}

TEST(Adders, LatchesThatDoNotExistAreRefused) {
  const Nmus nmus;
  EXPECT_FALSE(nmu::run_add({.op = Op::add, .from = {Latch::operand, 7}}, nmus.file, 0, {}));
  EXPECT_FALSE(nmu::run_add({.op = Op::add, .mode = mode(Function::set), .to = {Latch::zero}},
                            nmus.file, 0, {}));
}

TEST(Switches, AMoveCrossesOnlyClosedSwitches) {
  interconnect::SegmentedLinks links(128, false, false);
  const Nmus low(0, 4);
  const Nmus high(4, 4);
  const auto set = [&](isa::Switches which, uint16_t first, uint16_t last, uint8_t log_segment) {
    ASSERT_TRUE(links.set_switches({.op = Op::sw,
                                    .mode = mode(which),
                                    .subarray = first,
                                    .peer = last,
                                    .log_stride = log_segment}));
  };
  const Command up{.op = Op::vmov, .subarray = 1, .peer = 6, .to = {Latch::u}, .size = 1};
  EXPECT_FALSE(links.vertical_move(up, low.file, high.file));
  set(isa::Switches::vertical, 0, 7, 2);
  EXPECT_FALSE(links.vertical_move(up, low.file, high.file));
  EXPECT_FALSE(links.reaches_port(4));
  set(isa::Switches::vertical, 0, 7, isa::one_segment);
  EXPECT_TRUE(links.vertical_move(up, low.file, high.file));
  EXPECT_EQ(high.file.at({Latch::u}, 6)[9], low.file.at({Latch::b}, 1)[9]);

  // The two sets are in one subarray group, so one's HDL setting is the other's too.
  const Command across{.op = Op::hmov, .to = {Latch::u}, .size = 1, .log_stride = 1, .mat = 1};
  set(isa::Switches::horizontal, 0, 3, 2);
  EXPECT_TRUE(links.horizontal_move(across, low.file));
  EXPECT_EQ(low.file.at({Latch::u}, 2)[7], low.file.at({Latch::b}, 2)[5]);
  set(isa::Switches::horizontal, 4, 7, 1);
  EXPECT_FALSE(links.horizontal_move(across, low.file));
}

TEST(Link, CarriesOnePacketAtATimeAndIsHeldByASlowerOneBeyondIt) {
  interconnect::Link link(32);
  const auto nothing_beyond = [](Cycle start) { return start; };
  EXPECT_EQ(link.carry(10, 1024, nothing_beyond), 10 + 32);
  EXPECT_EQ(link.carry(20, 1024, nothing_beyond), 10 + 64);
  EXPECT_EQ(link.carry(100, 1024, [](Cycle start) { return start + 64; }), 164);
  EXPECT_EQ(link.carry(100, 32, nothing_beyond), 165);
}

}  // namespace
}  // namespace fhemem::commands_test
