// Random programs give the same results and counts at both fidelities, and times that depend on
// neither the data nor the number of threads.
#include <gtest/gtest.h>

#include <optional>
#include <random>

#include "fhemem/arith/modular.hpp"
#include "fhemem/arith/primes.hpp"
#include "fhemem/isa/twiddle_table.hpp"
#include "rig.hpp"

namespace fhemem::test::fidelities_test {
namespace {

using isa::Bbop;
using isa::LimbShape;
using isa::Opcode;

// All are 1 modulo 2^18. The first is small enough for the 52-bit vector kernels.
constexpr std::array<uint64_t, 2> primes = {786433, (uint64_t{1} << 61) - (1 << 21) + 1};
// Between them they use the chain, each channel IO, the crossbar and a stack link.
constexpr std::array<uint32_t, 6> banks = {0, 1, 3, 9, 16, 33};

// Each bank has four limbs for each prime, in two sets, and a third set with its tables.
class RandomProgram {
 public:
  RandomProgram(Memory& memory, LimbShape shape, uint64_t seed)
      : memory_(memory), shape_(shape), random_(seed) {
    for (size_t prime = 0; prime < primes.size(); ++prime) {
      const uint64_t q = primes[prime];
      const uint64_t psi = arith::primitive_root(q, shape.log_n);
      const Limb forward = isa::twiddle_table::build(shape, q, psi);
      const Limb inverse = isa::twiddle_table::build(shape, q, arith::inverse_mod(psi, q));
      for (const uint32_t bank : banks) {
        memory.write_limb(table(bank, prime, Opcode::ntt), shape, forward);
        memory.write_limb(table(bank, prime, Opcode::intt), shape, inverse);
        for (uint32_t index = 0; index < limbs; ++index) {
          Limb words(shape.words());
          for (uint64_t& word : words) word = random_() % q;
          memory.write_limb(limb(bank, prime, index), shape, words);
        }
      }
    }
  }

  Bbop next() {
    const uint32_t bank = banks[random_() % banks.size()];
    const size_t prime = random_() % primes.size();
    const auto any = [&](uint32_t in, size_t of) { return limb(in, of, random_() % limbs); };
    Bbop bbop{.op = static_cast<Opcode>(std::min<uint64_t>(1 + random_() % 16, 13)),
              .log_n = shape_.field(),
              .dst = any(bank, prime),
              .a = any(bank, prime)};
    if (isa::has_modulus(bbop.op)) bbop.modulus = primes[prime];
    if (isa::has_second_source(bbop.op)) bbop.b = any(bank, prime);
    if (isa::is_transform(bbop.op)) bbop.b = table(bank, prime, bbop.op);
    if (bbop.op > Opcode::mac && bbop.op <= Opcode::intt) bbop.imm = random_() % primes[prime];
    if (bbop.op == Opcode::mod_change) {
      bbop.a = any(bank, 1 - prime);
      bbop.imm = primes[1 - prime];
    } else if (bbop.op == Opcode::mul_const || bbop.op == Opcode::mac_const) {
      const size_t source = random_() % primes.size();
      bbop.a = any(bank, source);
      bbop.width = static_cast<uint8_t>(arith::bit_count(primes[source]));
    } else if (bbop.op == Opcode::automorph) {
      while (bbop.a == bbop.dst) bbop.a = any(bank, prime);
      bbop.imm = random_() % (2 * shape_.words()) | 1;
    } else if (bbop.op == Opcode::move) {
      bbop.a = any(banks[random_() % banks.size()], prime);
      bbop.imm = random_() % 4 / 3;  // sometimes a single row
    }
    return bbop;
  }

  std::vector<Limb> contents() {
    std::vector<Limb> all;
    for (const uint32_t bank : banks) {
      for (uint32_t i = 0; i < primes.size() * limbs; ++i) {
        all.push_back(memory_.read_limb(limb(bank, i / limbs, i % limbs), shape_));
      }
    }
    return all;
  }

 private:
  static constexpr uint32_t limbs = 4;

  isa::RowAddress address(uint32_t bank, size_t set, size_t row) const {
    const isa::Geometry& geometry = memory_.config().geometry;
    const size_t sets = geometry.subarrays_per_bank() / shape_.subarrays();
    return geometry.address(bank, set % sets * shape_.subarrays(),
                            row + set / sets * 4 * shape_.rows());
  }
  isa::RowAddress limb(uint32_t bank, size_t prime, size_t index) const {
    return address(bank, index % 2, (prime * 2 + index / 2) * shape_.rows());
  }
  isa::RowAddress table(uint32_t bank, size_t prime, Opcode op) const {
    return address(bank, 2,
                   (prime * 2 + (op == Opcode::ntt ? 0 : 1)) * isa::twiddle_table::rows_of(shape_));
  }

  Memory& memory_;
  LimbShape shape_;
  std::mt19937_64 random_;
};

void expect_agreement(LimbShape shape, size_t length, uint32_t adder_width, bool strict) {
  hbm::Config base = small_machine(2, 2);
  base.geometry.adder_width = adder_width;
  base.queue_depth = 16;
  base.shared_command_bus = base.channel_command_bus = base.burst_rules = strict;
  if (strict) base.activation_limit = hbm::ActivationLimit::subarray;
  std::vector<hbm::Config> configs(5, base);
  for (size_t i = 2; i < configs.size(); ++i) configs[i].fidelity = hbm::Fidelity::fast;
  configs[1].data = configs[4].data = false;
  configs[3].threads = 3;

  std::vector<Limb> contents;
  std::optional<hbm::Counters> counts;
  std::map<hbm::Fidelity, std::pair<int64_t, hbm::Counters::Map>> times;
  simulate(configs, [&](Memory& memory) {
    // The systems run in turn, and refresh follows the clock that they share.
    memory.wait_for_multiple_of(base.dram.refi_ns);
    RandomProgram program(memory, shape, shape.field());
    std::vector<Bbop> bbops(length);
    for (Bbop& bbop : bbops) bbop = program.next();
    const int64_t cycles = memory.run(bbops);

    hbm::Counters counters = memory.counters();
    counters.activity.erase("rows_reopened");  // which `fast` does not count
    if (!counts) counts = counters;
    EXPECT_EQ(counters.bbops, counts->bbops);
    EXPECT_EQ(counters.commands, counts->commands);
    EXPECT_EQ(counters.activity, counts->activity);

    const std::pair time{cycles, counters.cycles};
    EXPECT_EQ(times.emplace(memory.config().fidelity, time).first->second, time);

    if (!memory.config().data) return;
    if (contents.empty()) {
      contents = program.contents();
    } else {
      EXPECT_TRUE(program.contents() == contents) << memory.config().threads << " threads";
    }
  });
}

TEST(Fidelities, AgreeAtTheSmallestSize) { expect_agreement({7}, 2000, 1024, false); }
TEST(Fidelities, AgreeWithinOneSubarray) { expect_agreement({10}, 1000, 8192, true); }
TEST(Fidelities, AgreeWhereSetsShareATile) { expect_agreement({13}, 400, 2048, true); }
TEST(Fidelities, AgreeAtThePapersSize) { expect_agreement({16}, 200, 4096, false); }
TEST(Fidelities, AgreeAtThePapersSizeUnderStrict) { expect_agreement({16}, 100, 8192, true); }
TEST(Fidelities, AgreeOnLimbsSpreadOverABank) { expect_agreement({16, 5}, 150, 4096, false); }
TEST(Fidelities, AgreeOnLimbsSpreadOverAPartOfATile) { expect_agreement({13, 4}, 300, 1024, true); }
TEST(Fidelities, AgreeAtTheLargestSize) { expect_agreement({17}, 60, 4096, false); }

}  // namespace
}  // namespace fhemem::test::fidelities_test
