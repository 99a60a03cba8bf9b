// Lists that a controller replays, users' bbops, and the listing of a micro-program.
#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include <random>
#include <sstream>

#include "fhemem/isa/registers.hpp"
#include "fhemem/models/hbm/bbop_cost.hpp"
#include "fhemem/support/error.hpp"
#include "fhemem/tools/check_log/check.hpp"
#include "rig.hpp"

namespace fhemem::test::extensions_test {
namespace {

using hbm::Fidelity;
using hbm::MicroProgramWriter;
using isa::Bbop;
using isa::Latch;
using isa::Opcode;
using testing::HasSubstr;
using testing::ThrowsMessage;
using Operand = MicroProgramWriter::Limb;
namespace reg = isa::reg;
__extension__ using Wide = unsigned __int128;

constexpr uint64_t q = 0xffffe80001;
constexpr isa::RowAddress lists = 15 * isa::rows_per_bank;

hbm::Config machine(Fidelity fidelity, uint32_t channels = 1) {
  hbm::Config config = small_machine(1, channels);
  config.fidelity = fidelity;
  return config;
}

void store(Memory& memory, isa::RowAddress row, const std::vector<Bbop>& bbops) {
  std::vector<uint8_t> bytes;
  for (const Bbop& bbop : bbops) {
    for (const uint8_t byte : isa::encode(bbop)) bytes.push_back(byte);
  }
  EXPECT_EQ(memory.transport(true, isa::byte_address(row), bytes), "TLM_OK_RESPONSE");
}

Bbop replay(isa::RowAddress row, uint64_t count) {
  return {.op = Opcode::replay, .a = row, .imm = count};
}
Bbop plus(uint64_t imm) { return {.op = Opcode::add_const, .log_n = 7, .modulus = q, .imm = imm}; }
Bbop times(uint64_t imm) { return {.op = Opcode::mul_const, .log_n = 7, .modulus = q, .imm = imm}; }

TEST(Replay, LinkedListsRunInOrderAndBeforeLaterWrites) {
  std::vector<hbm::Config> configs = {machine(Fidelity::cycle), machine(Fidelity::fast),
                                      machine(Fidelity::fast)};
  configs[2].queue_depth = 1;
  simulate(configs, [](Memory& memory) {
    store(memory, lists, {plus(1), times(10), replay(lists + 1, 2)});
    store(memory, lists + 1, {plus(2), replay(lists + 200, 1)});
    store(memory, lists + 200, {times(10)});
    for (int i = 0; i < 2; ++i) memory.post_to(0, replay(lists, 3));
    memory.run({plus(7)});
    EXPECT_EQ(memory.read_limb(0, {7}), Limb(128, 12127));  // 120, and then 12120
    EXPECT_EQ(memory.counters().bbops.at("replay"), 6U);
    EXPECT_EQ(memory.read_register(reg::controller(0) + reg::accepted), 4U);
  });
}

// 1,024 bbops are 32 rows of 32 bursts, and a burst takes a cycle of the channel IO at least.
TEST(Replay, AListIsReadFromItsRowsWithDataOrWithout) {
  std::vector<hbm::Config> configs = {machine(Fidelity::fast), machine(Fidelity::fast)};
  configs[0].dram.refresh = configs[1].dram.refresh = configs[1].data = false;
  std::vector<int64_t> cycles;
  simulate(configs, [&](Memory& memory) {
    store(memory, lists, std::vector<Bbop>(1024, {.op = Opcode::signal, .b = 9}));
    const hbm::Counters before = memory.counters();
    memory.post_to(0, replay(lists, 1024));
    cycles.push_back(memory.run({}));
    const hbm::Counters spent = memory.counters() - before;
    EXPECT_EQ(spent.bbops.at("signal"), 1024U);
    EXPECT_EQ(spent.dram.at("act"), 32U);
    EXPECT_EQ(spent.activity.at("host_bits"), 1024U * 256);
  });
  EXPECT_GE(cycles[0], 1024 + 1024);  // and then they enter one a cycle
  EXPECT_EQ(cycles[0], cycles[1]);
}

TEST(Replay, AMoveBetweenChannelsMeetsItsHalfInAnotherList) {
  simulate({machine(Fidelity::cycle, 2), machine(Fidelity::fast, 2)}, [](Memory& memory) {
    constexpr isa::RowAddress far = 16 * isa::rows_per_bank;
    const Bbop move{.op = Opcode::move, .log_n = 7, .dst = far};
    store(memory, lists, {plus(5), move});
    store(memory, far + lists, {move});
    memory.post_to(1, replay(far + lists, 1));
    memory.post_to(0, replay(lists, 2));
    memory.finish();
    EXPECT_EQ(memory.read_limb(far, {7}), Limb(128, 5));
  });
}

TEST(Replay, ABadListStopsAtItsFault) {
  simulate({machine(Fidelity::fast)}, [](Memory& memory) {
    store(memory, lists + 9, {plus(100)});
    const std::vector<std::pair<std::vector<Bbop>, isa::BbopError>> cases = {
        {{plus(1), replay(lists, 2)}, isa::BbopError::list},  // it would never end
        {{plus(1), replay(lists + 9, 1), plus(100)}, isa::BbopError::list},
        {{plus(1), plus(q), replay(lists + 9, 1)}, isa::BbopError::immediate},
        {{plus(1), Bbop{}}, isa::BbopError::opcode}};
    uint64_t sum = 0;
    for (const auto& [list, error] : cases) {
      store(memory, lists, list);
      memory.post_to(0, replay(lists, list.size()));
      memory.wait_for_irq();
      EXPECT_EQ(memory.read_register(reg::irq_status), reg::irq_error);
      EXPECT_EQ(memory.read_register(reg::controller(0) + reg::error),
                static_cast<uint64_t>(error));
      memory.write_register(reg::irq_status, reg::irq_error);
      EXPECT_EQ(memory.read_limb(0, {7})[0], ++sum);
    }
  });
}

// Alone, each bbop finds the controller idle. Posted together, only the first does.
TEST(Stalls, LateBbopsAndAnEmptyQueueAreCounted) {
  hbm::Config config = machine(Fidelity::fast);
  config.dram.refresh = false;
  const int64_t cycles = hbm::phase_cycles(config, plus(1))[0];
  simulate({config}, [&](Memory& memory) {
    memory.run({plus(1), plus(1), plus(1)});
    EXPECT_EQ(memory.counters().late_bbops, 1U);
    for (int i = 0; i < 3; ++i) {
      memory.wait_for_multiple_of(2000);
      memory.post(plus(1));
    }
    memory.finish();
    EXPECT_EQ(memory.counters().late_bbops, 4U);
    EXPECT_EQ(memory.counters().cycles.at("queue_empty"), 2 * (1000 - cycles));
  });
}

// dst = dst + (a - b) * imm, through the adders' own latches.
void fused(MicroProgramWriter& out, const Bbop& bbop) {
  out.factor(Latch::g, bbop.imm);
  for (uint32_t row = 0; row < out.rows(); ++row) {
    for (uint32_t column = 0; column < 8; column += out.adders()) {
      out.load(Latch::u, Operand::a, row, column);
      out.load(Latch::v, Operand::b, row, column);
      out.subtract_mod(Latch::h, Latch::u, Latch::v);
      out.to_operand(column, Latch::h);
      out.copy(Latch::b, Latch::g);
      out.multiply_mod(Latch::h, column);
      out.load(Latch::u, Operand::dst, row, column);
      out.add_mod(Latch::h, Latch::h, Latch::u);
      out.store(row, column, Latch::h);
    }
  }
}

// Each word of a gets its neighbour in the mat whose number differs in bit imm, added to it.
void pair_sum(MicroProgramWriter& out, const Bbop& bbop) {
  for (uint32_t row = 0; row < out.rows(); ++row) {
    out.load_row(Operand::a, row);
    for (uint32_t column = 0; column < 8; column += out.adders()) {
      out.from_operand(Latch::u, column);
      out.copy(Latch::v, Latch::u);
      out.exchange(static_cast<int>(bbop.imm));
      out.add_mod(Latch::h, Latch::u, Latch::v);
      out.to_operand(column, Latch::h);
    }
    out.store_row(row);
  }
}

hbm::Config extended(Fidelity fidelity, uint32_t adder_width = 4096) {
  hbm::Config config = machine(fidelity);
  config.geometry.adder_width = adder_width;
  config.custom_bbops = {{128, "fused", fused}, {255, "pair_sum", pair_sum}};
  return config;
}

TEST(CustomBbop, GivesItsResultAndItsTimeAtBothFidelities) {
  std::ostringstream log;
  std::vector<hbm::Config> configs = {extended(Fidelity::cycle), extended(Fidelity::fast),
                                      extended(Fidelity::cycle, 1024),
                                      extended(Fidelity::fast, 8192)};
  configs[0].command_log = &log;
  configs[1].threads = 2;
  std::vector<int64_t> cycles;
  std::vector<hbm::Counters> counters;
  simulate(configs, [&](Memory& memory) {
    constexpr isa::LimbShape shape{13};
    constexpr isa::RowAddress a = 32, b = 2 * 128, sums = 4 * 128;  // the last two in other sets
    std::mt19937_64 random(1);
    Limb x(shape.words()), y(shape.words()), result(shape.words()), paired(shape.words());
    for (size_t i = 0; i < x.size(); ++i) {
      x[i] = random() % q;
      y[i] = random() % q;
      result[i] = static_cast<uint64_t>((Wide{x[i] + q - y[i]} * 987654321 + 5) % q);
    }
    for (size_t i = 0; i < x.size(); ++i) paired[i] = (result[i] + result[i ^ 16] + 1) % q;
    memory.write_limb(a, shape, x);
    memory.write_limb(b, shape, y);
    cycles.push_back(memory.run({{Opcode::add_const, 13, 0, 0, 0, 0, q, 5},
                                 {Opcode{128}, 13, 0, 0, a, b, q, 987654321},
                                 {Opcode{255}, 13, 0, sums, 0, 0, q, 4},
                                 {Opcode::add_const, 13, 0, sums, sums, 0, q, 1}}));
    EXPECT_EQ(memory.read_limb(0, shape), result);
    EXPECT_EQ(memory.read_limb(sums, shape), paired);
    counters.push_back(memory.counters());
    EXPECT_NE(memory.post_to(0, {Opcode{129}, 13, 0, 0, a, b, q}), "TLM_OK_RESPONSE");
    EXPECT_EQ(memory.read_register(reg::controller(0) + reg::error), 1U);
  });
  EXPECT_NEAR(static_cast<double>(cycles[1]) / static_cast<double>(cycles[0]), 1, 0.02);
  EXPECT_EQ(counters[0].commands, counters[1].commands);
  EXPECT_EQ(counters[1].bbops.at("pair_sum"), 1U);
  std::istringstream text(log.str());
  const check_log::Report report = check_log::check(text, "log");
  EXPECT_EQ(report.violation_count, 0U) << to_string(report, "log");
}

TEST(CustomBbop, AFaultyMicroProgramIsNamedWithItsCause) {
  using Write = std::function<void(MicroProgramWriter&)>;
  const std::vector<std::pair<Write, const char*>> cases = {
      {[](auto& out) { out.copy(Latch::u, Latch::v); }, "latch v, which holds no value"},
      {[](auto& out) { out.store_row(0); }, "operand latch that holds no value"},
      {[](auto& out) { out.load_row(Operand::a, 1); }, "below rows()"},
      {[](auto& out) { out.load(Latch::u, Operand::a, 0, 2); }, "multiple of adders()"},
      {[](auto& out) { out.load(Latch::h, Operand::a, 0, 0); }, "b, u, v or g"},
      {[](auto& out) { out.copy(Latch::zero, Latch::q); }, "a result must go"},
      {[](auto& out) { out.add(isa::Function::set, Latch::u, Latch::q, Latch::q); }, "add() takes"},
      {[](auto& out) { out.exchange(4); }, "a bit of the mats"},
      {[](auto& out) {
         out.load_row(Operand::a, 0);
         out.copy(Latch::b, Latch::zero);
         out.multiply_mod(Latch::u, 0);
         out.multiply_mod(Latch::u, 4);
       },
       "latch b, which holds no value"},
      {[](auto& out) {
         for (;;) out.constant(Latch::u, 1);
       },
       "too long"}};
  for (const auto& [write, cause] : cases) {
    hbm::Config config = machine(Fidelity::fast);
    config.custom_bbops = {{128, "mine", [&call = write](auto& out, const Bbop&) { call(out); }}};
    const auto measure = [&] { hbm::phase_cycles(config, {Opcode{128}, 7, 0, 0, 0, 0, q}); };
    EXPECT_THAT(measure, ThrowsMessage<InputError>(AllOf(HasSubstr("\"mine\""), HasSubstr(cause))));
  }
}

TEST(CustomBbop, OpcodesAndNamesMustBeFree) {
  const std::vector<std::pair<hbm::CustomBbop, const char*>> cases = {
      {{17, "mine", fused}, "128 to 255"},      {{128, "mine", fused}, "opcode is taken"},
      {{130, "fused", fused}, "name is taken"}, {{130, "ntt", fused}, "name is taken"},
      {{130, "My op", fused}, "lower-case"},    {{130, "mine", {}}, "no micro-program"}};
  for (const auto& [custom, cause] : cases) {
    hbm::Config config = extended(Fidelity::fast);
    config.custom_bbops.push_back(custom);
    EXPECT_THAT([&] { hbm::validate(config); }, ThrowsMessage<InputError>(HasSubstr(cause)));
  }
}

// At ARx4, tRCD is 4 cycles (3 for a store), tRTP 3, tWR 4 and tRP 4. A command issues in 2, and
// eight words take 32.
TEST(Listing, ACopyOfOneRowIsAsOnPaper) {
  std::istringstream text(hbm::micro_program_listing(machine(Fidelity::cycle),
                                                     {.op = Opcode::move, .log_n = 7, .dst = 1}));
  std::vector<std::string> commands;
  for (std::string line; std::getline(text, line);) {
    std::string start, end, bank, encoding, name;
    std::istringstream(line) >> start >> end >> bank >> encoding >> name;
    if (bank == "0") commands.push_back(name + ' ' + start + '-' + end);
  }
  EXPECT_THAT(commands, testing::ElementsAre("nmu_sw 2-2", "act 4-4", "nmu_ld 8-40", "pre 43-43",
                                             "act 47-47", "nmu_st 50-82", "pre 86-86"));
  EXPECT_THAT(text.str(), HasSubstr("move: 90 cycles"));
}

}  // namespace
}  // namespace fhemem::test::extensions_test
