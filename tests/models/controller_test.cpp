// The whole memory system's links, ordering, registers and errors.
#include <gmock/gmock.h>

#include <cstring>

#include "fhemem/isa/registers.hpp"
#include "fhemem/support/error.hpp"
#include "rig.hpp"

namespace fhemem::test::controller_test {
namespace {

using isa::Bbop;
using isa::BbopError;
using isa::Opcode;
using testing::HasSubstr;
namespace reg = isa::reg;

constexpr uint64_t q = 786433;

// Both fidelities, without refresh or data.
std::vector<hbm::Config> timing_machines() {
  hbm::Config config = small_machine(2, 16);
  config.dram.refresh = false;
  config.data = false;
  std::vector<hbm::Config> configs(2, config);
  configs[1].fidelity = hbm::Fidelity::fast;
  return configs;
}

constexpr isa::RowAddress at(uint32_t bank, uint32_t subarray = 0, uint32_t row = 0) {
  return isa::Geometry{}.address(bank, subarray, row);
}

constexpr Bbop move(isa::RowAddress from, isa::RowAddress to, uint64_t rows = 0) {
  return {.op = Opcode::move, .log_n = 16, .dst = to, .a = from, .imm = rows};
}

constexpr Bbop add(isa::RowAddress dst, isa::RowAddress a, uint8_t log_n = 16) {
  return {Opcode::add, log_n, 0, dst, a, dst, q};
}

TEST(Links, EachStreamsAtItsBandwidth) {
  struct Case {
    const char* name;
    uint32_t to_bank;
    int64_t packet_cycles;  // for 16 KiB, at 32 bytes a cycle (16 GB/s) or 16 (8 GB/s)
    int64_t latency;
  };
  simulate(timing_machines(), [](Memory& memory) {
    for (const Case c : {Case{"chain", 1, 512, 2},
                         {"channel_io", 2, 512, 2},
                         {"channel_io", 8, 512, 2},
                         {"crossbar", 16, 1024, 2 + 5},
                         {"stack_link", 256, 512, 2 + 10}}) {
      const hbm::Counters before = memory.counters();
      const int64_t whole = memory.run({move(at(0), at(c.to_bank))});
      const hbm::Counters counts = memory.counters() - before;
      EXPECT_EQ(counts.activity.at(std::string(c.name) + "_bits"), 64U << 16);
      EXPECT_EQ(counts.cycles.at(c.name), 32 * c.packet_cycles) << c.name;
      // Between packets, the tail arrives; the receiver activates (2 to issue, tRCD 3), stores
      // (32), precharges (tWR 4) and issues its next nmu_port (2); and word of that goes back.
      const int64_t half = memory.run({move(at(0), at(c.to_bank), 16)});
      EXPECT_EQ(whole - half, 16 * (c.packet_cycles + 43 + 2 * c.latency)) << c.name;
    }
    // In a bank, each row of 16 subarrays crosses the MDLs in turn, between a load and a store.
    // Then come tWR, the issue of the next activation, and tRCD.
    EXPECT_EQ(memory.run({move(at(0), at(0, 64))}) - memory.run({move(at(0), at(0, 64), 16)}),
              16 * (32 + 16 * 32 + 32 + (4 + 2 + 4)));
  });
}

TEST(Links, TransfersOverlapUnlessTheyShareOne) {
  simulate(timing_machines(), [](Memory& memory) {
    // How many times as long as the first alone the moves take together.
    const auto ratio = [&](const std::vector<std::pair<uint32_t, uint32_t>>& banks) {
      std::vector<Bbop> moves;
      moves.reserve(banks.size());
      for (const auto& [from, to] : banks) moves.push_back(move(at(from), at(to)));
      return static_cast<double>(memory.run(moves)) / static_cast<double>(memory.run({moves[0]}));
    };
    EXPECT_NEAR(ratio({{0, 1}, {2, 3}, {5, 4}}), 1, 0.01);  // chain links
    EXPECT_NEAR(ratio({{0, 1}, {1, 2}}), 2, 0.01);          // a bank's port
    EXPECT_NEAR(ratio({{3, 4}, {0, 2}}), 2, 0.01);          // no chain joins two bank groups
    EXPECT_NEAR(ratio({{0, 2}, {8, 10}, {4, 5}}), 1, 0.01);
    EXPECT_NEAR(ratio({{0, 16}, {8, 32}}), 2, 0.01);    // a crossbar port
    EXPECT_NEAR(ratio({{0, 16}, {32, 8}}), 1, 0.01);    // its other direction
    EXPECT_NEAR(ratio({{0, 256}, {272, 8}}), 2, 0.01);  // a channel's lane
    // Eight flows of 8 GB/s cross the crossbar's bisection, and 16 of 16 GB/s join the stacks.
    std::vector<std::pair<uint32_t, uint32_t>> across;
    std::vector<std::pair<uint32_t, uint32_t>> between;
    for (uint32_t bank = 0; bank < 256; bank += 16) {
      if (bank < 128) across.emplace_back(bank, bank + 128);
      between.emplace_back(bank, bank + 256);
    }
    EXPECT_NEAR(ratio(across), 1, 0.01);
    EXPECT_NEAR(ratio(between), 1, 0.01);
  });
}

TEST(Links, WithoutTheChainNeighboursShareTheChannelIo) {
  std::vector<hbm::Config> configs = timing_machines();
  for (hbm::Config& config : configs) config.links.bank_chain = false;
  simulate(configs, [](Memory& memory) {
    EXPECT_EQ(memory.run({move(at(0), at(1)), move(at(2), at(3))}),
              2 * memory.run({move(at(0), at(1))}));
    EXPECT_EQ(memory.counters().activity.at("chain_bits"), 0);
  });
}

TEST(Links, TheHostReadsARowAtTheRateOfOneBankGroup) {
  simulate(timing_machines(), [](Memory& memory) {
    std::vector<uint8_t> rows(2048);
    const double start = memory.now_ns();
    memory.transport(false, 0, rows);
    // tRCD and 31 tCCD_L for each row, tRTP and tRP between them, and tCL and a burst at the end.
    EXPECT_EQ(memory.now_ns() - start, 2 * (2 * (4 + 31 * 2) + (3 + 4) + (7 + 1)));
  });
}

TEST(Ordering, BbopsOverlapUnlessTheyShareASetOrAStretchOfMdl) {
  simulate(timing_machines(), [](Memory& memory) {
    const int64_t local = memory.run({add(at(0), at(0, 0, 32))});
    EXPECT_EQ(memory.run({add(at(0), at(0, 0, 32)), add(at(0, 16), at(0, 16, 32))}), local);
    EXPECT_EQ(memory.run({add(at(0), at(0, 0, 32)), add(at(0, 0, 64), at(0, 0, 96))}), 2 * local);
    const int64_t remote = memory.run({add(at(0), at(0, 32))});
    EXPECT_EQ(memory.run({add(at(0), at(0, 32)), add(at(0, 48), at(0, 64)),
                          add(at(0, 16), at(0, 16, 32))}),
              remote);
    EXPECT_EQ(memory.run({add(at(0), at(0, 32)), add(at(0, 16), at(0, 48))}), 2 * remote);
  });
}

TEST(Ordering, TheSetsOfAGroupTakeTurnsAtItsHdlSwitches) {
  simulate(timing_machines(), [](Memory& memory) {
    const auto automorph = [](uint32_t subarray) {
      return Bbop{Opcode::automorph, 14, 0, at(0, subarray), at(0, subarray, 32), 0, 0, 5};
    };
    const int64_t one = memory.run({automorph(0)});
    EXPECT_EQ(memory.run({automorph(0), automorph(12)}), 2 * one);
    EXPECT_EQ(memory.run({automorph(0), automorph(16)}), one);
  });
}

TEST(Ordering, ATokenHoldsAnotherControllersBbops) {
  simulate(timing_machines(), [](Memory& memory) {
    const int64_t one = memory.run({add(at(0), at(0, 0, 32))});
    const double start = memory.now_ns();
    memory.post_to(1, {.op = Opcode::wait, .b = 7, .imm = 1});
    memory.post(add(at(16), at(16, 0, 32)));
    memory.post(add(at(0), at(0, 0, 32)));
    memory.post_to(0, {.op = Opcode::signal, .a = 1, .b = 7});
    memory.finish();
    EXPECT_EQ(memory.now_ns() - start, 2 * (2 * one + 7));  // with the crossbar's latency
  });
}

TEST(Ordering, AFullQueueHoldsTheHost) {
  std::vector<hbm::Config> configs = timing_machines();
  for (hbm::Config& config : configs) config.queue_depth = 2;
  simulate(configs, [](Memory& memory) {
    const int64_t one = memory.run({add(at(0), at(0, 0, 32))});
    const hbm::Counters before = memory.counters();
    const double start = memory.now_ns();
    for (uint32_t bank = 0; bank < 2; ++bank) {
      EXPECT_EQ(memory.read_register(reg::controller(0) + reg::queue_free), 2 - bank);
      memory.post(add(at(bank), at(bank, 0, 32)));
    }
    EXPECT_EQ(memory.now_ns(), start);
    memory.post(add(at(2), at(2, 0, 32)));
    EXPECT_EQ(memory.now_ns() - start, 2 * one);
    EXPECT_EQ((memory.counters() - before).cycles.at("queue_full"), one);
  });
}

TEST(Deadlock, SaysWhoWaitsForWhat) {
  const std::vector<std::string> waiting = simulate({small_machine(1, 3)}, [](Memory& memory) {
    // Two moves, in a different order in each queue.
    memory.post_to(0, move(at(0), at(16)));
    memory.post_to(1, move(at(16), at(0)));
    memory.post_to(0, move(at(16), at(0)));
    memory.post_to(1, move(at(0), at(16)));
    memory.post_to(2, {.op = Opcode::wait, .b = 9, .imm = 2});
    memory.post_to(2, {.op = Opcode::notify});
    memory.wait_for_irq();
    ADD_FAILURE() << "the interrupt came";
  });
  EXPECT_THAT(waiting,
              testing::ElementsAre(HasSubstr("channel 0 has 2 unfinished requests; it waits for "
                                             "the controller of channel 1 to receive `move"),
                                   HasSubstr("channel 1 has 2 unfinished requests; it waits for "
                                             "the controller of channel 0 to receive `move"),
                                   HasSubstr("waits for token 9 to reach 2, and it stands at 0")));
}

TEST(Errors, AnIllegalBbopSetsTheErrorRegisterAndLeavesMemoryAlone) {
  const std::vector<std::pair<Bbop, BbopError>> cases = {
      {{static_cast<Opcode>(18), 8, 0, 0, 2, 4, q}, BbopError::opcode},
      {{Opcode::add, 18, 0, 0, 2, 4, q}, BbopError::ring_size},
      {{Opcode::add, 8, 0, 0, at(32), 4, q}, BbopError::address},
      {{.op = Opcode::signal, .a = 2}, BbopError::address},
      {{Opcode::add, 8, 0, 0, 1, 4, q}, BbopError::alignment},
      {{Opcode::add, 13, 0, 0, at(0, 1), 0, q}, BbopError::alignment},
      {{Opcode::add, 8, 0, at(16), at(16), at(16), q}, BbopError::wrong_channel},
      {{Opcode::add, 8, 0, 0, at(1), 4, q}, BbopError::different_banks},
      {{Opcode::automorph, 8, 0, 0, 0, 0, 0, 5}, BbopError::overlap},
      {{Opcode::ntt, 8, 0, 2, 8, 0, q, 1}, BbopError::overlap},
      {{Opcode::add, 8, 0, 0, 2, 4, q + 1}, BbopError::modulus},
      {{Opcode::add, 8, 0, 0, 2, 4, (uint64_t{1} << 61) + 1}, BbopError::modulus},
      {{Opcode::ntt, 8, 0, 0, 2, 8, 97, 1}, BbopError::modulus},
      {{Opcode::mul_const, 8, 0, 0, 2, 0, q, q}, BbopError::immediate},
      {{Opcode::automorph, 8, 0, 0, 2, 0, 0, 4}, BbopError::immediate},
      {{Opcode::move, 8, 0, 0, 2, 0, 0, 3}, BbopError::immediate},
      {{Opcode::neg, 8, 0, 0, 2, 4, q}, BbopError::unused_field}};
  simulate({small_machine(1, 2)}, [&](Memory& memory) {
    const Limb words(1024, 12345);
    memory.write_limb(0, {10}, words);
    for (const auto& [bbop, error] : cases) {
      EXPECT_FALSE(memory.irq());
      EXPECT_EQ(memory.post_to(0, bbop), "TLM_GENERIC_ERROR_RESPONSE") << isa::to_string(bbop);
      EXPECT_EQ(memory.read_register(reg::controller(0) + reg::error), static_cast<uint64_t>(error))
          << isa::to_string(bbop);
      EXPECT_TRUE(memory.irq());
      EXPECT_EQ(memory.read_register(reg::irq_status), reg::irq_error);
      memory.write_register(reg::irq_status, reg::irq_error);
    }
    EXPECT_EQ(memory.read_register(reg::controller(0) + reg::accepted), 0);
    EXPECT_EQ(memory.read_limb(0, {10}), words);
  });
}

TEST(Errors, ABadAccessGetsItsTlmResponseAndLeavesMemoryAlone) {
  simulate({small_machine()}, [](Memory& memory) {
    const uint64_t end = uint64_t{1} << 30;  // 16 banks of 64 MiB
    std::vector<uint8_t> bytes(8, 0xff);
    const auto write = [&](uint64_t address) { return memory.transport(true, address, bytes); };
    for (const uint64_t address : {end - 4, end, reg::base - 8, reg::base + 0x28,
                                   reg::controller(0) + 0x38, reg::controller(1), ~uint64_t{3}}) {
      EXPECT_EQ(write(address), "TLM_ADDRESS_ERROR_RESPONSE") << address;
    }
    EXPECT_EQ(write(reg::id), "TLM_COMMAND_ERROR_RESPONSE");
    EXPECT_EQ(write(reg::irq_enable + 4), "TLM_BURST_ERROR_RESPONSE");
    EXPECT_EQ(write(reg::controller(0) + reg::queue + 28), "TLM_BURST_ERROR_RESPONSE");
    EXPECT_EQ(memory.transport(false, reg::controller(0) + reg::queue, bytes),
              "TLM_COMMAND_ERROR_RESPONSE");
    EXPECT_EQ(memory.read_register(end - 8), 0);
  });
}

TEST(Registers, IdentifyTheMachineAndTakeABbopInParts) {
  simulate({small_machine(2, 3)}, [](Memory& memory) {
    std::string id(6, ' ');
    const uint64_t value = memory.read_register(reg::id);
    std::memcpy(id.data(), &value, id.size());
    EXPECT_EQ(id, "FHEmem");
    EXPECT_EQ(memory.read_register(reg::geometry), 0x04'04'03'02);

    memory.write_register(reg::irq_enable, 0);
    isa::EncodedBbop bytes = isa::encode({Opcode::add_const, 7, 0, 5, 5, 0, q, 42});
    for (size_t i = 0; i < bytes.size(); i += 4) {
      memory.transport(true, reg::controller(0) + i, std::span(bytes).subspan(i, 4));
    }
    memory.post_to(0, {.op = Opcode::notify});
    EXPECT_EQ(memory.read_limb(5, {7}), Limb(128, 42));  // the read waits for the bbop
    EXPECT_EQ(memory.read_register(reg::completions), 1);
    EXPECT_FALSE(memory.irq());
    memory.write_register(reg::irq_enable, reg::irq_completion);
    EXPECT_TRUE(memory.irq());
  });
}

TEST(Config, SettingsThatCannotWorkAreRefused) {
  const auto refuses = [](auto change) {
    hbm::Config config;
    change(config);
    EXPECT_THROW(hbm::validate(config), InputError);
  };
  refuses([](hbm::Config& c) { c.geometry.aspect_ratio = 3; });
  refuses([](hbm::Config& c) { c.dram.refi_ns = 400; });
  refuses([](hbm::Config& c) { c.links.crossbar_gb_s = 0; });
  refuses([](hbm::Config& c) {
    c.fault = hbm::Fault::hdl;
    c.fidelity = hbm::Fidelity::fast;
  });
}

}  // namespace
}  // namespace fhemem::test::controller_test
