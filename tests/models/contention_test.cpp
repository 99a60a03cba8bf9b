// `fast` against `cycle`, where phases contend for a command bus and for activations.
#include <gtest/gtest.h>

#include <algorithm>
#include <iostream>
#include <map>
#include <random>

#include "rig.hpp"

namespace fhemem::test::contention_test {
namespace {

using hbm::ActivationLimit;
using isa::Bbop;
using isa::Opcode;

// Both moduli are 1 modulo 2^18, and the second takes many more additions in a reduction.
constexpr std::array<uint64_t, 2> moduli = {(uint64_t{1} << 61) - (1 << 21) + 1, 0x2d5a9b3c0001};

struct Mix {
  std::string name;
  uint32_t lanes;  // chains of bbops, each in a subarray set of its own
  uint32_t length;
  std::vector<Opcode> ops;
  uint8_t log_n = 16;
  uint32_t banks = isa::banks_per_pseudo_channel;  // that the lanes lie in
};

// A move goes from a lane to a neighbouring bank or to any other.
std::vector<Bbop> program(const Mix& mix, const isa::Geometry& geometry) {
  std::mt19937_64 random(mix.lanes);
  const uint32_t set_size = std::max(isa::LimbShape{mix.log_n}.subarrays(), 16U);
  const uint32_t sets = geometry.subarrays_per_bank() / set_size;
  std::vector<Bbop> bbops;
  for (uint32_t i = 0; i < mix.lanes * mix.length; ++i) {
    const uint32_t lane = i % mix.lanes;
    const uint32_t bank = lane % mix.banks;
    const uint32_t subarray = lane / mix.banks % sets * set_size;
    Bbop bbop{.op = mix.ops[random() % mix.ops.size()],
              .log_n = mix.log_n,
              .dst = geometry.address(bank, subarray, 0),
              .a = geometry.address(bank, subarray, 32)};
    if (isa::has_second_source(bbop.op)) bbop.b = bbop.a;
    if (isa::has_modulus(bbop.op)) bbop.modulus = moduli[random() % 4 / 3];
    if (isa::is_transform(bbop.op)) bbop.a = bbop.dst;
    if (bbop.op > Opcode::mac && bbop.op != Opcode::move) bbop.imm = 5;
    if (bbop.op == Opcode::move) {
      const uint32_t far = (bank + 1 + random() % (geometry.banks() - 1)) % geometry.banks();
      bbop.dst = geometry.address(random() % 2 == 0 ? bank ^ 1 : far, subarray, 0);
    }
    bbops.push_back(bbop);
  }
  return bbops;
}

std::vector<Mix> mixes() {
  using enum Opcode;
  const std::vector arithmetic = {add, sub, mul, mac, mul_const, mac_const, mod_change};
  const std::vector all = {add, mul, mac, mac_const, mac_const, ntt, intt, automorph, move};
  const std::vector conversion = {mac_const, mac_const, add, move};
  return {{"2 products", 2, 8, {mul}},
          {"2 of all kinds", 2, 16, all},
          {"3 transforms", 3, 2, {ntt, intt}},
          {"4 sums", 4, 8, {add}},
          {"5 of arithmetic", 5, 12, arithmetic},
          {"8 moves", 8, 4, {move}},
          {"8 of conversion", 8, 12, conversion},
          {"12 of all kinds", 12, 8, all},
          {"16 small ones", 16, 8, all, 14},
          {"24 transforms", 24, 1, {ntt}},
          {"32 of conversion", 32, 6, conversion},
          {"96 in four pseudo-channels", 96, 4, {mul, add, move}, 16, 32},
          {"10 in a lopsided channel", 10, 8, all, 16, 10},
          {"40 in a lopsided channel", 40, 4, arithmetic, 16, 10},
          {"32 in a channel", 32, 6, conversion, 16, 16},
          {"64 products", 64, 2, {mac}},
          {"128 of arithmetic", 128, 2, arithmetic},
          {"128 of all kinds", 128, 2, all}};
}

void expect_close_latencies(ActivationLimit limit, bool shared_bus, bool whole_channel = false) {
  std::vector<hbm::Config> configs;
  for (const auto& [aspect_ratio, adder_width] :
       {std::pair{1U, 8192U}, {2U, 2048U}, {4U, 4096U}, {8U, 1024U}}) {
    hbm::Config config = small_machine(1, 2);
    config.geometry.aspect_ratio = aspect_ratio;
    config.geometry.adder_width = adder_width;
    config.activation_limit = limit;
    config.shared_command_bus = shared_bus;
    config.channel_command_bus = config.burst_rules = whole_channel;
    config.data = false;
    configs.push_back(config);
    config.fidelity = hbm::Fidelity::fast;
    configs.push_back(config);
  }
  std::map<std::string, double> exact;
  simulate(configs, [&](Memory& memory) {
    const isa::Geometry& geometry = memory.config().geometry;
    for (const Mix& mix : mixes()) {
      const auto cycles = static_cast<double>(memory.run(program(mix, geometry)));
      if (memory.config().fidelity == hbm::Fidelity::cycle) {
        exact[mix.name] = cycles;
        continue;
      }
      const double error = cycles / exact[mix.name] - 1;
      std::cout << "ARx" << geometry.aspect_ratio << "-" << geometry.adder_width << ", " << mix.name
                << ": " << 100 * error << "%\n";
      EXPECT_LT(std::abs(error), 0.05);
    }
  });
}

TEST(Contention, Strict) { expect_close_latencies(ActivationLimit::subarray, true, true); }
TEST(Contention, ABusForEachWindow) { expect_close_latencies(ActivationLimit::subarray, true); }
TEST(Contention, MulticastAndTheBus) { expect_close_latencies(ActivationLimit::multicast, true); }
TEST(Contention, TheBusAlone) { expect_close_latencies(ActivationLimit::exempt, true); }
TEST(Contention, TheWindowAlone) { expect_close_latencies(ActivationLimit::subarray, false); }
TEST(Contention, MulticastAlone) { expect_close_latencies(ActivationLimit::multicast, false); }

}  // namespace
}  // namespace fhemem::test::contention_test
