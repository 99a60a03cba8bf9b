// The hardware beyond the paper's: its bits, and its times against figures worked out on paper.
#include <gtest/gtest.h>

#include <numeric>

#include "fhemem/arith/modular.hpp"
#include "fhemem/arith/uniform.hpp"
#include "fhemem/isa/layout.hpp"
#include "fhemem/isa/registers.hpp"
#include "rig.hpp"

namespace fhemem::test::options_test {
namespace {

using isa::Bbop;
using isa::LimbShape;
using isa::Opcode;

constexpr uint64_t q = (uint64_t{1} << 61) - (1 << 21) + 1;
// One row of every subarray: a packet of 512 KiB, which takes 16,384 cycles at 32 bytes a cycle.
constexpr LimbShape spread{16, 5};
constexpr int64_t packet = 16384;

constexpr isa::RowAddress at(uint32_t bank, uint32_t subarray = 0, uint32_t row = 0) {
  return isa::Geometry{}.address(bank, subarray, row);
}

Bbop move(uint32_t from, uint32_t to) {
  return {.op = Opcode::move, .log_n = spread.field(), .dst = at(to, 0, 1), .a = at(from)};
}

Bbop multicast(uint32_t from, uint32_t to, uint64_t mask) {
  Bbop bbop = move(from, to);
  bbop.op = Opcode::multicast;
  bbop.imm = mask;
  return bbop;
}

Limb counting(LimbShape shape, uint64_t first) {
  Limb words(shape.words());
  std::iota(words.begin(), words.end(), first);
  return words;
}

struct Option : testing::TestWithParam<hbm::Fidelity> {
  static hbm::Config machine(const isa::LinkConfig& links = {}, uint32_t stacks = 1) {
    hbm::Config config = small_machine(stacks);
    config.fidelity = GetParam();
    config.dram.refresh = false;
    config.links = links;
    return config;
  }

  // The cycles of each program, on one machine after the other.
  static std::vector<int64_t> times(std::vector<hbm::Config> configs,
                                    const std::vector<std::vector<Bbop>>& programs) {
    for (hbm::Config& config : configs) config.data = false;
    std::vector<int64_t> cycles;
    simulate(configs, [&](Memory& memory) {
      for (const std::vector<Bbop>& program : programs) cycles.push_back(memory.run(program));
    });
    return cycles;
  }
};

TEST_P(Option, AMulticastReachesSevenBanksInTheTimeOfOne) {
  const auto t =
      times({machine({.multicast = true}), machine({.chain_banks = 8, .multicast = true})},
            {{move(0, 1)}, {multicast(0, 1, 0x7f)}, {move(0, 7)}, {multicast(3, 0, 0xf7)}});
  EXPECT_NEAR(t[0], packet, 150);  // a row is opened and moved at each end
  EXPECT_EQ(t[1], t[0]);           // over the channel IO, which is as fast as the chain
  // Along the chain, each bank on the way delays the packet by 2 cycles.
  EXPECT_EQ(t[5], t[0] + 6 * 2);
  EXPECT_EQ(t[6], t[0] + 6 * 2);
  EXPECT_EQ(t[7], t[0] + 3 * 2);
}

TEST_P(Option, AMulticastWritesTheBanksOfItsMaskAndNoOthers) {
  simulate(
      {machine({.multicast = true}), machine({.chain_banks = 8, .multicast = true})},
      [](Memory& memory) {
        const LimbShape shape{9};
        memory.write_limb(at(10), shape, counting(shape, 5));
        memory.run({{.op = Opcode::multicast,
                     .log_n = 9,
                     .dst = at(9, 3, 8),
                     .a = at(10),
                     .imm = 0b1001101}});
        for (uint32_t bank = 8; bank < 16; ++bank) {
          const bool named = bank == 9 || bank == 11 || bank == 12 || bank == 15;
          EXPECT_EQ(memory.read_limb(at(bank, 3, 8), shape), named ? counting(shape, 5) : Limb(512))
              << bank;
        }
        const hbm::Counters::Map bits = memory.counters().activity;
        EXPECT_EQ(bits.at("multicast_bits"), 3 * 512 * 64U);
        EXPECT_EQ(bits.at("forwarded_bits"),
                  memory.config().links.chain_banks == 8 ? 5 * 512 * 64U : 0);
      });
}

TEST_P(Option, ALongerChainJoinsTheBankGroups) {
  const auto t =
      times({machine({.channel_io_gb_s = 4}), machine({.channel_io_gb_s = 4, .chain_banks = 8}),
             machine({.channel_io_gb_s = 4, .chain_banks = 16})},
            {{move(2, 3)}, {move(3, 4)}, {move(7, 8)}});
  // The channel IO takes four times as long for the packet.
  const int64_t chain = t[0];
  const int64_t io = chain + 3 * packet;
  EXPECT_EQ(t, (std::vector{chain, io, io, chain, chain, io, chain, chain, chain}));
}

TEST_P(Option, BurstRulesSpaceAPacketOnTheChannelIoAndNotOnTheChain) {
  std::vector<hbm::Config> configs(4, machine());
  for (size_t i = 1; i < configs.size(); ++i) configs[i].burst_rules = true;
  configs[2].dram.ccd_long_ns = 16;
  configs[3].dram.wtr_long_ns = 108;
  const auto t = times(configs, {{move(0, 1)}, {move(0, 4)}});
  for (const size_t chain : {2U, 4U, 6U}) EXPECT_EQ(t[chain], t[0]);
  // A burst every 2 cycles, or every 8, after tWTR_L and tCL of 4 and 7.
  EXPECT_EQ(t[3], t[1] + packet + 11);
  EXPECT_EQ(t[5], t[1] + 7 * packet + 11);
  EXPECT_EQ(t[7], t[3] + 50);
}

TEST_P(Option, TwoPseudoChannelsOnOneCommandBusTakeTwiceAsLong) {
  std::vector<hbm::Config> configs(2, machine());
  configs[0].shared_command_bus = configs[1].shared_command_bus = true;
  configs[1].channel_command_bus = true;
  // So many sums fill a bus.
  std::vector<Bbop> sums;
  for (uint32_t i = 0; i < 16 * 8; ++i) {
    const isa::RowAddress limb = at(i % 16, i / 16 * 16);
    sums.push_back({Opcode::add, 16, 0, limb, limb + 32, limb + 64, q});
  }
  const auto t = times(configs, {sums});
  EXPECT_NEAR(1.0 * t[1] / t[0], 2, 0.05);
}

TEST(Unbuildable, MovesOnUnsharedLinksWaitOnlyForTheirBanks) {
  hbm::Config config = small_machine(1);
  config.fidelity = hbm::Fidelity::fast;
  config.data = config.dram.refresh = false;
  std::vector configs(2, config);
  configs[1].links.unshared = true;
  std::vector<int64_t> t;
  simulate(configs, [&](Memory& memory) {
    t.push_back(memory.run({move(0, 4), move(1, 5), move(2, 6)}));
    t.push_back(memory.run({move(0, 4), move(0, 5)}));
  });
  EXPECT_NEAR(t[0], 3 * packet, 450);
  EXPECT_NEAR(t[2], packet, 150);
  EXPECT_EQ(t[3], t[1]);
}

TEST_P(Option, DuplexPortsAndLinksCarryALimbEachWayAtOnce) {
  const auto swap = [](uint32_t x, uint32_t y) -> std::vector<Bbop> {
    return {{.op = Opcode::move, .log_n = 16, .dst = at(y, 16), .a = at(x)},
            {.op = Opcode::move, .log_n = 16, .dst = at(x, 16), .a = at(y)}};
  };
  // Over the chain, between pseudo-channels, between stacks, and within one pseudo-channel.
  const auto t = times({machine({}, 2), machine({.duplex = true}, 2)},
                       {swap(0, 1), swap(0, 8), swap(0, 16), swap(0, 4)});
  for (size_t route = 0; route < 3; ++route) {
    EXPECT_NEAR(t[route], 2.2 * packet, 0.2 * packet)
        << route;  // 32 packets each, with gaps for rows
    EXPECT_NEAR(t[4 + route], t[route] / 2.0, 30) << route;
  }
  // Those go down the bus and up it again, and so take both directions.
  EXPECT_NEAR(t[7], t[3], 40);
}

TEST_P(Option, WiderMdlsShortenTheMovesOfATransform) {
  const auto t = times(
      {machine(), machine({.mdl_bits = 1024})},
      {{{.op = Opcode::ntt, .log_n = spread.field(), .b = at(0, 0, 1), .modulus = q, .imm = 1}}});
  // The 9 vertical stages have 1 + 2 + ... + 256 moves each way, of 4 words: 16 cycles, or 4.
  EXPECT_EQ(t[0] - t[1], 2 * 511 * (16 - 4));
}

TEST_P(Option, TheGeneratorKeepsThePaceOfThePort) {
  std::vector<hbm::Config> configs = {machine(), machine({.port_bits = 1024})};
  for (hbm::Config& config : configs) config.key_expander = true;
  const auto t = times(configs, {{{.op = Opcode::mul_seed, .log_n = spread.field(), .modulus = q}},
                                 {{.op = Opcode::mul, .log_n = spread.field(), .modulus = q}}});
  EXPECT_EQ(t[0] - t[2], packet - packet / 4);
  // The packet and 12 cycles of latency take the place of a load of 32. The switches take 16.
  EXPECT_NEAR(t[0] - t[1], packet + 12 - 32, 16);
}

TEST_P(Option, SeededProductsAreThoseWithTheExpandedSeed) {
  hbm::Config config = machine();
  config.key_expander = true;
  simulate({config}, [](Memory& memory) {
    for (const LimbShape shape : {LimbShape{7}, {10}, {13}, {12, 3}}) {
      const Limb a = counting(shape, q - shape.words());
      const Limb b = counting(shape, 3);
      memory.write_limb(at(1, 8), shape, a);
      memory.write_limb(at(1, 0, 32), shape, b);
      memory.run(
          {{Opcode::mul_seed, shape.field(), 0, at(1, 8, 64), at(1, 8), 0, q, 77},
           {Opcode::mac_seed, shape.field(), 0, at(1, 0, 32), at(1, 8), at(1, 0, 32), q, 77}});
      Limb g(shape.words());
      arith::expand_seed(77, q, g);
      const Limb product = memory.read_limb(at(1, 8, 64), shape);
      const Limb sum = memory.read_limb(at(1, 0, 32), shape);
      for (uint32_t i = 0; i < shape.words(); ++i) {
        const uint32_t p = isa::evaluation_position(shape, i);
        ASSERT_EQ(arith::mul_mod(product[p], uint64_t{1} << 61, q), arith::mul_mod(a[p], g[i], q))
            << i;
        ASSERT_EQ(sum[p], (product[p] + b[p]) % q) << i;
      }
    }
  });
}

TEST_P(Option, ALargerBankHasTheRowTimesOfItsLongerBitlines) {
  std::vector<hbm::Config> configs(3, machine());
  configs[1].geometry.bank_mib = 256;
  configs[2].geometry.aspect_ratio = 1;
  const auto t = times(configs, {{{.op = Opcode::move, .log_n = 12, .dst = 32}}});
  EXPECT_EQ(t[1], t[2]);  // both have mats of 512 rows
  // For each of 32 rows, tRCD, tRP, tRCD for writes, tWR and tRP grow by 3 + 4 + 3 + 4 + 4 cycles.
  EXPECT_NEAR(t[1] - t[0], 32 * 18, 8);
}

TEST_P(Option, EachPageOfALargerBankHasCellsOfItsOwn) {
  hbm::Config config = machine();
  config.geometry.bank_mib = 256;
  simulate({config}, [](Memory& memory) {
    const isa::Geometry& g = memory.config().geometry;
    EXPECT_EQ(memory.read_register(isa::reg::geometry), 0x34040101U);
    EXPECT_EQ(g.address(2, 3, 5), at(2, 3, 5));
    EXPECT_EQ(g.byte_address(g.address(2, 3, 384 + 5)),
              (uint64_t{3} << 30) + isa::byte_address(at(2, 3, 5)));
    for (const LimbShape shape : {LimbShape{13}, spread}) {
      for (uint32_t page = 0; page < 3; ++page)
        memory.write_limb(g.address(15, 0, 128 * page), shape, counting(shape, page));
      memory.run({{Opcode::add, shape.field(), 0, g.address(15, 0, 384), g.address(15, 0, 128),
                   g.address(15, 0, 256), q},
                  {Opcode::move, shape.field(), 0, g.address(3, 0, 256), g.address(15, 0, 384)}});
      EXPECT_EQ(memory.read_limb(g.address(15, 0, 0), shape), counting(shape, 0));
      const Limb sum = memory.read_limb(g.address(3, 0, 256), shape);
      for (uint32_t i = 0; i < sum.size(); ++i) ASSERT_EQ(sum[i], 2 * i + 3);
    }
  });
}

TEST_P(Option, BbopsAreRefusedWithoutTheirHardware) {
  simulate({machine()}, [](Memory& memory) {
    const auto refusal = [&](const Bbop& bbop) {
      EXPECT_EQ(memory.post_to(0, bbop), "TLM_GENERIC_ERROR_RESPONSE");
      return static_cast<isa::BbopError>(
          memory.read_register(isa::reg::controller(0) + isa::reg::error));
    };
    EXPECT_EQ(refusal(multicast(0, 1, 3)), isa::BbopError::opcode);
    EXPECT_EQ(refusal({.op = Opcode::mul_seed, .log_n = 7, .modulus = q}), isa::BbopError::opcode);
    EXPECT_EQ(refusal({.op = Opcode::move, .log_n = 7, .dst = 1U << 28}), isa::BbopError::address);
  });
  EXPECT_EQ(isa::check(multicast(0, 1, 2), {}, 0), isa::BbopError::immediate);
  EXPECT_EQ(isa::check(multicast(0, 6, 5), {}, 0), isa::BbopError::immediate);
  EXPECT_EQ(isa::check(multicast(2, 1, 3), {}, 0), isa::BbopError::overlap);
  EXPECT_EQ(isa::check(multicast(8, 1, 3), {}, 0), isa::BbopError::different_banks);
}

INSTANTIATE_TEST_SUITE_P(Fidelities, Option,
                         testing::Values(hbm::Fidelity::cycle, hbm::Fidelity::fast));

}  // namespace
}  // namespace fhemem::test::options_test
