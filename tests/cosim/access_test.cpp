// The controller of ordinary accesses, through the socket. At ARx4 a cycle is 2 ns; tRCD is 4
// cycles, tRAS 8, tRP 4, tRTP 3, tCL 7, tCCD_L 2 and a burst 1.
#include <gmock/gmock.h>

#include <numeric>
#include <sstream>

#include "bench.hpp"
#include "fhemem/tools/check_log/check.hpp"
#include "load.hpp"

namespace fhemem::test::access_test {
namespace {

using hbm::Fidelity;
using isa::Opcode;
using testing::ElementsAre;

const double idle_read_ns = 2 * (4 + 7 + 1);

struct Loaded : sc_core::sc_module {
  Load load;
  hbm::MemorySystem memory;

  Loaded(const hbm::Config& config, std::string_view pattern, size_t reads)
      : sc_module(sc_core::sc_module_name(sc_core::sc_gen_unique_name("loaded"))),
        load("load", std::ranges::find(patterns, pattern, &Pattern::name)->lines(5000), reads),
        memory("memory", config) {
    load.socket.bind(memory.socket);
  }
};

TEST(Bandwidth, OfSequentialReadsIsThatOfTheBankGroups) {
  hbm::Config steady = one_channel();
  steady.dram.refresh = false;
  const Loaded bank(steady, "one-bank", 32);
  const Loaded window(steady, "window", 32);
  const Loaded refreshed_bank(one_channel(), "one-bank", 32);
  const Loaded refreshed_window(one_channel(), "window", 32);
  sc_core::sc_start();
  // A row takes 31 tCCD_L, tRTP, tRP and tRCD. Two groups keep the bus full.
  EXPECT_NEAR(bank.load.gb_s(), 1024.0 / (2 * (62 + 3 + 4 + 4)), 0.01);
  EXPECT_NEAR(window.load.gb_s(), 16, 0.03);
  EXPECT_GE(refreshed_bank.load.gb_s(), 6.3);
  EXPECT_GE(refreshed_window.load.gb_s(), 13);
  EXPECT_EQ(bank.memory.counters().dram.at("act"), (5000U + 15) / 16);
}

// What Ramulator 2.1 gives for the same 5,000 lines. docs/results/traffic.md has its settings.
TEST(Bandwidth, AndLatencyAreWithinATenthOfRamulators) {
  struct Row {
    std::string_view pattern;
    size_t reads;
    double gb_s;
    double latency_ns;
  };
  const std::vector<Row> rows = {{"one-bank", 8, 5.92, 86.4},  {"window", 32, 14.56, 140.2},
                                 {"two-rows", 8, 4.99, 102.6}, {"random", 1, 1.21, 52.7},
                                 {"random", 32, 8.44, 241.2},  {"random-mixed", 8, 5.74, 135.9},
                                 {"copy", 32, 12.93, 315.7}};
  std::deque<Loaded> machines;
  for (const Row& row : rows) machines.emplace_back(hbm2_channel(), row.pattern, row.reads);
  sc_core::sc_start();
  for (size_t i = 0; i < rows.size(); ++i) {
    EXPECT_NEAR(machines[i].load.gb_s() / rows[i].gb_s, 1, 0.1) << i;
    EXPECT_NEAR(machines[i].load.read_latency_ns() / rows[i].latency_ns, 1, 0.1) << i;
  }
}

TEST(Bandwidth, OfBlockingReadsThatDoNotWaitIsTheSame) {
  at_both_fidelities([](Bench& b) {
    sc_time end;
    for (uint64_t line = 0; line < 1000; ++line) {
      sc_time delay;
      end = std::max(
          end, b.cpu.transport(read(isa::Window{}.address() + 64 * line, 64), delay).answered);
    }
    EXPECT_NEAR(64 * 1000 / (end / ns(1)), 16, 0.15);
  });
}

TEST(Scheduler, ARowHitPassesAnOlderRequestForAnotherRow) {
  at_both_fidelities([](Bench& b) {
    b.cpu.request(read(0, 32));
    const Transfer& other = b.cpu.request(read(1024, 32));
    const Transfer& hit = b.cpu.request(read(32, 32));
    b.cpu.drain();
    EXPECT_EQ(hit.answered, ns(idle_read_ns + 2 * 2));
    EXPECT_EQ(other.answered, ns(idle_read_ns + 2 * (4 + 2 + 3 + 4)));
    EXPECT_EQ(b.memory.counters().dram.at("act"), 2U);
  });
}

TEST(Scheduler, ReadsPassAWriteUnlessTheyWantItsBytes) {
  at_both_fidelities([](Bench& b) {
    b.cpu.request(read(address_at(0, 0, 1), 32));
    const Transfer& written = b.cpu.request(write(0, Bytes(32, 7)));
    const Transfer& same = b.cpu.request(read(31, 2));
    const Transfer& beside = b.cpu.request(read(32, 2));
    b.cpu.drain();
    EXPECT_LT(beside.answered, written.answered);
    EXPECT_GT(same.answered, written.answered);
    EXPECT_THAT(same.data, ElementsAre(7, 0));
  });
}

TEST(Scheduler, NoRequestIsPassedForEver) {
  simulate({small_machine(Fidelity::fast)}, [](Bench& b) {
    b.cpu.request(read(0, 32));
    const Transfer& other = b.cpu.request(read(1024, 32));
    for (int i = 0; i < 4000; ++i) b.cpu.request(read(0, 32));
    b.cpu.drain();
    EXPECT_NEAR(other.answered / ns(2), 4096, 30);
  });
}

TEST(Scheduler, EndReqWaitsWhileItsQueueIsFull) {
  hbm::Config config = small_machine(Fidelity::fast);
  config.access_queue_depth = 2;
  simulate({config}, [](Bench& b) {
    std::vector<const Transfer*> reads;
    for (uint32_t row = 0; row < 4; ++row)
      reads.push_back(&b.cpu.request(read(address_at(0, 0, row), 32)));
    b.cpu.drain();
    // The first is served at once, and the second leaves when the first's row may close.
    EXPECT_EQ(reads[2]->accepted, ns(0));
    EXPECT_EQ(reads[3]->accepted, ns(2 * 8));
  });
}

void on_every_machine(const std::function<void(Bench&)>& body, uint32_t queue_depth = 1024) {
  std::vector configs{small_machine(Fidelity::cycle), small_machine(Fidelity::fast),
                      strict_machine(Fidelity::cycle), strict_machine(Fidelity::fast)};
  for (hbm::Config& config : configs) config.queue_depth = queue_depth;
  simulate(configs, body);
}

// Under the strict rules, the bbop's activations take their turns in the same window.
void expect_prompt(Bench& b, uint64_t address) {
  const sc_time start = now();
  const double taken_ns = (b.cpu.transport(read(address, 32)).answered - start) / ns(1);
  if (b.memory.config().activation_limit == hbm::ActivationLimit::exempt) {
    EXPECT_EQ(taken_ns, idle_read_ns) << address;
  } else {
    EXPECT_LT(taken_ns, 150) << address;
  }
}

const isa::Bbop long_bbop = add_const(0, 1, 16);  // in subarrays 0 to 15 of bank 0

TEST(Independence, AReadBehindABbopHoldsUpNoOther) {
  on_every_machine([](Bench& b) {
    b.cpu.transport(post(0, {long_bbop}));
    const Transfer& behind = b.cpu.request(read(0, 8));
    for (const uint64_t address : {address_at(5), address_at(1), address_at(9), address_at(0, 16)})
      expect_prompt(b, address);
    b.cpu.drain();
    EXPECT_GT(behind.answered, ns(3000));
    EXPECT_THAT(words_of(behind.data), ElementsAre(1));
  });
}

TEST(Independence, NorDoesAMoveThatHasYetToTakeTheChannelIo) {
  on_every_machine([](Bench& b) {
    const isa::Bbop move{.op = Opcode::move, .log_n = 16, .dst = row_at(7), .a = row_at(0)};
    const isa::Bbop half{.op = Opcode::move, .log_n = 16, .dst = row_at(9), .a = row_at(16)};
    b.cpu.transport(post(0, {long_bbop, move, half}));
    expect_prompt(b, address_at(5));
    expect_prompt(b, address_at(12));
    // While it has it, a read waits: 512 KiB take 33 us.
    sc_core::wait(ns(20'000));
    EXPECT_GT(b.cpu.transport(read(address_at(5), 32)).answered, ns(33'000));
    b.cpu.transport(post(1, {half}));
  });
}

TEST(Independence, NorDoesAFullQueueOrAChangeOfSets) {
  on_every_machine(
      [](Bench& b) {
        sc_time delay;
        const size_t count =
            b.memory.config().shared_command_bus ? 1 : 5;  // or the call would block
        b.cpu.transport(post(0, std::vector(count, long_bbop)), delay);
        b.cpu.transport(post(0, {add_const(row_at(1), 1, 7)}), delay);
        expect_prompt(b, address_at(5));
      },
      2);
}

TEST(Independence, NorDoBbopsInItsBankThatHaveLeftTheQueueAheadOfTime) {
  hbm::Config config = small_machine(Fidelity::fast);
  config.queue_depth = 2;
  simulate({config}, [](Bench& b) {
    sc_time delay;
    b.cpu.transport(post(0, std::vector(100, long_bbop)), delay);
    expect_prompt(b, address_at(0, 16));
    EXPECT_GT(b.cpu.transport(read(address_at(0, 15), 32)).answered, ns(100 * 3000));
  });
}

TEST(Independence, NorDoesAChangeOfSetsInItsBankThatWaitsForAToken) {
  on_every_machine([](Bench& b) {
    const isa::Bbop wait{.op = Opcode::wait, .imm = 1};
    b.cpu.transport(post(0, {wait, long_bbop, add_const(row_at(0, 32), 1, 7)}));
    const Transfer& behind = b.cpu.request(read(0, 8));
    expect_prompt(b, address_at(0, 16));
    b.cpu.transport(post(1, {{.op = Opcode::signal}}));
    b.cpu.drain();
    EXPECT_THAT(words_of(behind.data), ElementsAre(1));
  });
}

TEST(Independence, NorDoesTheFirstBbopFarAhead) {
  at_both_fidelities([](Bench& b) {
    sc_time delay = ns(1e6);
    b.cpu.transport(post(0, {long_bbop}), delay);
    expect_prompt(b, address_at(0, 16));
  });
}

TEST(Independence, ACallFarAheadHoldsUpNoUndelayedOne) {
  at_both_fidelities([](Bench& b) {
    for (const Transfer& early :
         {read(0, 32), write(address_at(2), Bytes(32)), post(0, {add_const(row_at(3), 1)})}) {
      sc_time delay = ns(10'000);
      b.cpu.transport(early, delay);
    }
    for (const uint64_t address : {address_at(8), address_at(1), address_at(0, 0, 1)})
      expect_prompt(b, address);
  });
}

TEST(Independence, AReadFarAheadHoldsUpNoBbopOfAnotherBank) {
  at_both_fidelities([](Bench& b) {
    sc_time delay = ns(10'000);
    b.cpu.transport(read(0, 32), delay);
    b.cpu.transport(post(0, {add_const(row_at(1), 1)}));
    EXPECT_LT(b.cpu.transport(read(address_at(1), 8)).answered, ns(1000));
  });
}

TEST(Independence, ASharedWindowMakesTheCallFarAheadWait) {
  Bench b("bench", strict_machine(Fidelity::cycle));
  simulate({[&] {
              sc_time delay = ns(10'000);
              EXPECT_EQ(b.cpu.transport(read(0, 32), delay).answered, ns(10'000 + idle_read_ns));
            },
            [&] {
              sc_core::wait(ns(100));
              EXPECT_EQ(b.cpu.transport(read(address_at(1), 32)).answered, ns(100 + idle_read_ns));
            }});
}

TEST(Independence, AndItsBytesCanBeReadMeanwhile) {
  Bench b("bench", strict_machine(Fidelity::cycle));
  simulate({[&] {
              sc_time delay = ns(10'000);
              b.cpu.transport(write(0, Bytes(32)), delay);
            },
            [&] {
              sc_core::wait(ns(100));
              const Transfer& same = b.cpu.request(read(0, 32));
              b.cpu.drain();
              EXPECT_EQ(same.answered, ns(100 + idle_read_ns));
            }});
}

TEST(Window, SpreadsLinesOverGroupsThenPseudoChannelsThenARow) {
  at_both_fidelities([](Bench& b) {
    constexpr isa::Window window{1, 3};
    const uint64_t bytes = 3 * 8 * bank_bytes;
    const std::vector<std::pair<uint64_t, uint64_t>> lines = {
        {0, address_at(8)},
        {1, address_at(12)},
        {2, address_at(16)},
        {5, address_at(28)},
        {6, address_at(8) + 64},
        {6 * 16, address_at(9)},
        {6 * 64, address_at(8, 0, 1)},
        {bytes / 64 - 1, address_at(32) - 64}};
    for (uint8_t mark = 0; const auto& [line, address] : lines) {
      b.cpu.transport(write(window.address() + 64 * line + 3, {++mark}));
      EXPECT_THAT(b.cpu.transport(read(address + 3, 1)).data, ElementsAre(mark)) << line;
    }

    Bytes pattern(1000);
    std::iota(pattern.begin(), pattern.end(), 0);
    EXPECT_FALSE(b.cpu.transport(write(window.address() + 30, pattern)).dmi_hint);
    const Transfer& queued = b.cpu.request(read(window.address() + 30, 1000));
    b.cpu.drain();
    EXPECT_EQ(queued.data, pattern);
    EXPECT_EQ(b.cpu.debug(read(window.address() + 30, 1000)).data, pattern);
    EXPECT_EQ(b.cpu.debug(read(window.address() + bytes - 3, 8)).data.size(), 3U);
    EXPECT_EQ(b.cpu.pointer(window.address()), nullptr);
    for (const uint64_t outside :
         {window.address() + bytes - 1, isa::Window{7, 2}.address(), isa::Window::base - 2,
          isa::Window::base + isa::Window::space_bytes}) {
      EXPECT_EQ(b.cpu.transport(read(outside, 2)).status, tlm::TLM_ADDRESS_ERROR_RESPONSE);
    }
  });
}

TEST(Window, ReachesEveryPageOfALargerBank) {
  const isa::Geometry geometry{.stacks = 1, .channels_per_stack = 2, .bank_mib = 128};
  const isa::Window window = isa::Window::of_channels(1, 1);
  ASSERT_EQ(window.bytes(geometry), uint64_t{2} << 30);
  EXPECT_EQ(window.storage_address(geometry, (uint64_t{1} << 30) - 1), (uint64_t{2} << 30) - 1);
  EXPECT_EQ(window.storage_address(geometry, uint64_t{1} << 30), uint64_t{3} << 30);
}

// Queued and blocking accesses with delays, bbops and moves, all in the same few rows. The checker
// shares no code with the models.
TEST(Commands, OfRandomTrafficBesideBbopsBreakNoRule) {
  std::deque<std::stringstream> logs;
  std::vector<hbm::Config> configs;
  for (int variant = 0; variant < 6; ++variant) {
    hbm::Config& config =
        configs.emplace_back((variant % 2 == 0 ? small_machine : strict_machine)(Fidelity::cycle));
    config.data = false;
    config.dram.refresh = true;
    config.dram.per_bank_refresh = variant / 2 == 1;
    config.dram.rc_ns = variant / 2 == 2 ? 70 : 0;
    config.links.duplex = variant / 2 == 2;
    config.queue_depth = 16;
    config.command_log = &logs.emplace_back();
  }
  std::mt19937 random(1);
  const auto below = [&](uint32_t end) { return static_cast<uint32_t>(random() % end); };
  simulate(configs, [&](Bench& b) {
    for (int i = 0; i < 2500; ++i) {
      const uint32_t bank = below(24);
      const isa::RowAddress row = row_at(bank, below(3), below(2));
      const uint64_t address = isa::byte_address(row) + below(1024);
      const size_t bytes = 1 + below(below(8) == 0 ? 3000 : 100);
      const Transfer access = below(3) == 0 ? write(address, Bytes(bytes)) : read(address, bytes);
      sc_time delay = ns(below(4) == 0 ? below(3000) : 0);
      const uint32_t kind = below(20);
      if (kind < 10) b.cpu.request(access);
      if (kind >= 10 && kind < 16) b.cpu.transport(access, delay);
      if (kind == 16) sc_core::wait(ns(below(500)));
      if (kind < 17) continue;
      isa::Bbop bbop = add_const(row, 1);
      bbop.a = row_at(bank, below(3));
      if (kind > 17)
        bbop = {.op = Opcode::move, .log_n = 7, .dst = row, .a = row_at(below(24), below(3), 2)};
      b.cpu.request(post(bank / 16, {bbop}));
      if (isa::channel_of(bbop.a) != bank / 16)
        b.cpu.request(post(isa::channel_of(bbop.a), {bbop}));
    }
    b.cpu.drain();
    b.finish({0, 1});
    b.memory.close_command_log();
  });
  for (size_t i = 0; i < logs.size(); ++i) {
    const check_log::Report report = check_log::check(logs[i], "log");
    EXPECT_GT(report.lines, 15'000U);
    EXPECT_EQ(report.violations.size(), 0U)
        << i << ": " << report.violations[0].rule << " at line " << report.violations[0].line;
  }
}

}  // namespace
}  // namespace fhemem::test::access_test
