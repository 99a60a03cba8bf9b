// Seeded random programs, whose command logs go through the independent checker.
#include <gtest/gtest.h>

#include <array>
#include <bit>
#include <deque>
#include <random>
#include <sstream>

#include "fhemem/tools/check_log/check.hpp"
#include "rig.hpp"

namespace fhemem::test::command_log_test {
namespace {

using isa::Bbop;
using isa::Opcode;

// Both are 1 modulo 2^18.
constexpr uint64_t sparse_prime = (uint64_t{1} << 61) - (1 << 21) + 1;
constexpr uint64_t small_prime = 786433;

// Few banks and few sets, so that work collides. From bank 1 they are its neighbours, the next bank
// group, the other pseudo-channel, another channel (both pseudo-channels), and the other stack.
constexpr std::array<uint32_t, 12> banks = {1, 1, 1, 1, 0, 2, 4, 9, 17, 25, 34, 58};

class RandomProgram {
 public:
  RandomProgram(Memory& memory, uint64_t seed) : memory_(memory), random_(seed) {}

  void run(uint8_t log_n, int steps) {
    log_n_ = log_n;
    for (int step = 0; step < steps; ++step) {
      const uint64_t choice = random_() % 10;
      if (choice < 2) {
        access();
      } else if (choice < 5) {
        move();
      } else {
        // In turn, so that a short program has them all.
        compute(static_cast<Opcode>(1 + computed_++ * 5 % 12));
      }
      if (choice % 4 == 0 && memory_.config().links.multicast) multicast();
      if (choice < 2 && memory_.config().key_expander)
        compute(choice == 0 ? Opcode::mul_seed : Opcode::mac_seed);
    }
    memory_.post_to(0, {.op = Opcode::signal, .a = 1, .b = 3});
    memory_.post_to(1, {.op = Opcode::wait, .b = 3, .imm = 1});
  }

 private:
  uint32_t any_bank() { return banks[random_() % banks.size()]; }

  // Below 2^16 words, most of these sets share a subarray group.
  isa::RowAddress limb(uint32_t bank) {
    const isa::Geometry& geometry = memory_.config().geometry;
    const uint32_t size = isa::LimbShape::from_field(log_n_).subarrays();
    const uint32_t set = random_() % 8 == 0 ? 64 / size : random_() % 4;
    return geometry.address(
        bank, set * size,
        32 * (random_() % 2) + geometry.rows_per_subarray() * (set % geometry.pages()));
  }

  void access() {
    std::vector<uint8_t> bytes(1 + random_() % 3000);
    const uint64_t address =
        memory_.config().geometry.byte_address(limb(any_bank())) + random_() % 65536;
    EXPECT_EQ(memory_.transport(random_() % 2 == 0, address, bytes), "TLM_OK_RESPONSE");
  }

  void move() {
    const uint64_t rows = random_() % 2 == 0 ? 0 : uint64_t{1} << (random_() % 3);
    memory_.post({Opcode::move, log_n_, 0, limb(any_bank()), limb(any_bank()), 0, 0, rows});
  }

  void multicast() {
    const uint32_t from = any_bank();
    const auto mask = static_cast<uint32_t>(random_() % 256 & ~(1U << from % 8));
    if (mask == 0) return;
    const auto lowest = static_cast<uint32_t>(std::countr_zero(mask));
    memory_.post({Opcode::multicast, log_n_, 0, limb(from - from % 8 + lowest), limb(from), 0, 0,
                  mask >> lowest});
  }

  void compute(Opcode op) {
    const uint32_t bank = any_bank();
    Bbop bbop{.op = op, .log_n = log_n_};
    if (isa::has_modulus(op)) bbop.modulus = random_() % 3 == 0 ? sparse_prime : small_prime;
    if (op >= Opcode::add_const) bbop.imm = random_() % small_prime;
    if (op == Opcode::mod_change) bbop.imm = (random_() >> 20) | 3;
    if (op == Opcode::automorph)
      bbop.imm = random_() % (2U << isa::LimbShape::from_field(log_n_).log_n) | 1;
    if (op == Opcode::mul_const || op == Opcode::mac_const) bbop.width = random_() % 62;
    do {
      bbop.dst = limb(bank);
      bbop.a = limb(bank);
      if (isa::has_second_source(op)) bbop.b = limb(bank);
    } while (isa::check(bbop, memory_.config().geometry, bank / isa::banks_per_channel) ==
             isa::BbopError::overlap);
    memory_.post(bbop);
  }

  Memory& memory_;
  std::mt19937_64 random_;
  uint8_t log_n_ = 0;
  uint64_t computed_ = 0;
};

// Every aspect ratio, adder width and activation limit, with and without a shared bus.
std::vector<hbm::Config> machines() {
  std::vector<hbm::Config> configs(6, small_machine(2, 2));
  for (uint32_t i = 0; i < configs.size(); ++i) {
    configs[i].geometry.aspect_ratio = 1U << (i + 2) % 4;
    configs[i].geometry.adder_width = 1024U << (2 + 3 * i) % 4;
    configs[i].activation_limit = static_cast<hbm::ActivationLimit>(i % 3);
    configs[i].shared_command_bus = i >= 2 && i != 4;
    configs[i].channel_command_bus = i >= 3;
    configs[i].burst_rules = i % 2 == 1;
    configs[i].queue_depth = std::array{1024, 2, 16, 5, 64, 1}[i];
  }
  return configs;
}

void expect_clean_logs(std::vector<hbm::Config> configs, const std::vector<uint8_t>& sizes,
                       int steps) {
  std::deque<std::stringstream> logs;
  for (hbm::Config& config : configs) {
    config.data = false;
    config.command_log = &logs.emplace_back();
  }
  // --gtest_random_seed gives other programs.
  uint64_t seed = 1000 * static_cast<uint64_t>(GTEST_FLAG_GET(random_seed)) + sizes[0];
  std::vector<uint64_t> commands;
  const std::vector<std::string> waiting = simulate(configs, [&](Memory& memory) {
    RandomProgram program(memory, ++seed);
    for (const uint8_t log_n : sizes) program.run(log_n, steps);
    memory.finish();
    uint64_t& count = commands.emplace_back();
    for (const auto& [name, number] : memory.counters().commands) count += number;
  });
  ASSERT_EQ(waiting, std::vector<std::string>{});
  for (size_t i = 0; i < logs.size(); ++i) {
    const std::string name = "machine " + std::to_string(i);
    const check_log::Report report = check_log::check(logs[i], name);
    EXPECT_EQ(report.violation_count, 0U) << to_string(report, name);
    EXPECT_GT(commands[i], 1000U);
    EXPECT_GT(report.lines, commands[i]) << "commands are missing from the log of " << name;
  }
}

TEST(CommandLog, LimbsInOneSubarrayBreakNoRule) {
  expect_clean_logs(machines(), {7, 9, 8, 10, 12, 11}, 50);
}

TEST(CommandLog, SetsThatShareAGroupBreakNoRule) {
  expect_clean_logs(machines(), {13, 14, 7, 15}, 30);
}

TEST(CommandLog, SpreadLimbsBreakNoRule) {
  expect_clean_logs(machines(), {isa::LimbShape{9, 2}.field(), isa::LimbShape{12, 5}.field()}, 40);
}

TEST(CommandLog, PaperSizeLimbsBreakNoRule) { expect_clean_logs(machines(), {16, 17}, 24); }

// With the default timings, some rules are hidden behind others.
TEST(CommandLog, OtherTimingsAndLinksBreakNoRule) {
  std::vector<hbm::Config> configs = machines();
  std::mt19937_64 random(GTEST_FLAG_GET(random_seed));
  for (hbm::Config& config : configs) {
    hbm::DramTiming& d = config.dram;
    hbm::LinkConfig& l = config.links;
    l.port_bits <<= (&config - configs.data()) % 3;
    for (double* value : {&d.rrd_ns,
                          &d.ras_ns,
                          &d.rp_ns,
                          &d.faw_ns,
                          &d.rcd_read_ns,
                          &d.rcd_write_ns,
                          &d.cl_ns,
                          &d.cwl_ns,
                          &d.ccd_short_ns,
                          &d.ccd_long_ns,
                          &d.wr_ns,
                          &d.rtp_ns,
                          &d.wtr_short_ns,
                          &d.wtr_long_ns,
                          &d.rfc_ns,
                          &l.chain_gb_s,
                          &l.channel_io_gb_s,
                          &l.crossbar_gb_s,
                          &l.stack_link_gb_s,
                          &l.crossbar_latency_ns,
                          &l.stack_link_latency_ns}) {
      *value *= std::array{0.3, 0.75, 1.0, 2.5, 4.0}[random() % 5];
    }
    config.clock_mhz = std::array{333.0, 500.0, 1000.0}[random() % 3];
    config.switch_setup_cycles = random() % 40;
    d.refi_ns = 6001;
  }
  configs[0].links.bank_chain = false;
  configs[1].dram.refresh = false;
  expect_clean_logs(configs, {8, 13, 10}, 50);
}

void extend(hbm::Config& config, uint32_t options) {
  config.links.multicast = (options & 1) != 0;
  config.links.duplex = (options & 2) != 0;
  config.key_expander = (options & 4) != 0;
  config.links.mdl_bits = (options & 8) != 0 ? 2048 : 256;
  config.geometry.bank_mib = (options & 16) != 0 ? 128 : 64;
  config.links.chain_banks = 4U << (options >> 5);
}

TEST(CommandLog, HardwareBeyondThePapersBreaksNoRule) {
  std::vector<hbm::Config> configs = machines();
  const std::array options = {0b0111111U, 0b1011011U, 0b0000111U,
                              0b0110101U, 0b1011110U, 0b0101011U};
  for (size_t i = 0; i < configs.size(); ++i) extend(configs[i], options[i]);
  expect_clean_logs(configs, {8, 13, isa::LimbShape{10, 3}.field()}, 60);
}

TEST(CommandLog, ARunWithOptionsIsRefusedForHardwareThatLacksOne) {
  std::stringstream log;
  hbm::Config config = small_machine(2, 2);
  extend(config, 0b0111111);
  config.links.channel_io_gb_s = 8;
  config.data = false;
  config.command_log = &log;
  simulate({config}, [](Memory& memory) {
    RandomProgram(memory, 1).run(9, 200);
    memory.finish();
  });
  for (const auto& [option, rule] :
       std::vector<std::array<std::string, 2>>{{" multicast=true", "hardware"},
                                               {" key_expander=true", "hardware"},
                                               {" duplex=true", "switch"},
                                               {" chain_banks=8", "rate"},
                                               {" mdl_bits=2048", "duration"}}) {
    std::string text = log.str();
    std::istringstream without(text.erase(text.find(option), option.size()));
    const std::string found = to_string(check_log::check(without, "log"), "log");
    EXPECT_NE(found.find(": " + rule + ": "), std::string::npos) << option << " gives\n" << found;
  }
}

// The checker sees the model's real logs: with slower hardware in the header, it objects.
TEST(CommandLog, ARunIsTooFastForSlowerHardware) {
  std::stringstream log;
  hbm::Config config = small_machine(2, 2);
  config.activation_limit = hbm::ActivationLimit::subarray;
  config.data = false;
  config.command_log = &log;
  simulate({config}, [](Memory& memory) {
    RandomProgram(memory, 1).run(7, 200);
    memory.finish();
  });
  const std::vector<std::array<std::string, 3>> changes = {
      {" ras_ns=29", " ras_ns=33", "tRAS"},
      {" rp_ns=16", " rp_ns=17", "tRP"},
      {" rcd_read_ns=14", " rcd_read_ns=17", "tRCD"},
      {" wr_ns=16", " wr_ns=17", "tWR"},
      {" rtp_ns=5", " rtp_ns=7", "tRTP"},
      {" rrd_ns=2", " rrd_ns=3", "tRRD"},
      {" ccd_long_ns=4", " ccd_long_ns=5", "tCCD_L"},
      {" shared_command_bus=false", " shared_command_bus=true", "bus"},
      {" chain_gb_s=16", " chain_gb_s=15.9", "rate"},
      {" crossbar_gb_s=8", " crossbar_gb_s=7.9", "rate"},
      {" stack_link_gb_s=256", " stack_link_gb_s=255", "rate"}};
  for (const auto& [from, to, rule] : changes) {
    std::string text = log.str();
    std::istringstream slower(text.replace(text.find(from), from.size(), to));
    const std::string found = to_string(check_log::check(slower, "log"), "log");
    EXPECT_NE(found.find(": " + rule + ": "), std::string::npos) << to << " gives\n" << found;
  }
}

}  // namespace
}  // namespace fhemem::test::command_log_test
