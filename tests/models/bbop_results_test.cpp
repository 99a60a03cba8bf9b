// Each bbop's result, against its definition worked out with 128-bit integers.
#include <gtest/gtest.h>

#include <random>

#include "fhemem/arith/modular.hpp"
#include "fhemem/arith/primes.hpp"
#include "fhemem/isa/twiddle_table.hpp"
#include "rig.hpp"

namespace fhemem::test::bbop_results_test {
namespace {

using arith::mul_mod;
using arith::pow_mod;
using isa::Bbop;
using isa::LimbShape;
using isa::Opcode;

// Both are 1 modulo 2^18.
constexpr uint64_t sparse_prime = (uint64_t{1} << 61) - (1 << 21) + 1;
constexpr uint64_t small_prime = 786433;

Limb random_limb(std::mt19937_64& random, LimbShape shape, uint64_t bound) {
  Limb words(shape.words());
  for (uint64_t& word : words) word = random() % bound;
  const Limb edges = {0, 1, bound - 1, bound / 2, bound / 2 + 1};
  for (size_t i = 0; i < 100; ++i) words[i] = edges[random() % edges.size()] % bound;
  return words;
}

// Every adder count and aspect ratio at `cycle` fidelity, one of them under `strict`, and `fast`.
std::vector<hbm::Config> machines() {
  std::vector<hbm::Config> configs(5, small_machine());
  for (uint32_t i = 0; i < 4; ++i) {
    configs[i].geometry.aspect_ratio = 1U << i;
    configs[i].geometry.adder_width = 1024U << i;
  }
  configs[1].activation_limit = hbm::ActivationLimit::subarray;
  configs[1].shared_command_bus = true;
  configs[4].fidelity = hbm::Fidelity::fast;
  configs[4].threads = 2;
  return configs;
}

isa::RowAddress slot(const Memory& memory, LimbShape shape, uint32_t set, uint32_t index) {
  return memory.config().geometry.address(3, set * shape.subarrays(), index * 32);
}

uint64_t expected_word(const Bbop& bbop, uint64_t dst, uint64_t a, uint64_t b) {
  const uint64_t q = bbop.modulus;
  const auto montgomery = [&] {
    return mul_mod(mul_mod(a, b, q), pow_mod((q + 1) / 2, arith::bit_count(q), q), q);
  };
  switch (bbop.op) {
    case Opcode::add:
      return (a + b) % q;
    case Opcode::sub:
      return (a + q - b) % q;
    case Opcode::neg:
      return (q - a) % q;
    case Opcode::mul:
      return montgomery();
    case Opcode::mac:
      return (dst + montgomery()) % q;
    case Opcode::add_const:
      return (a + bbop.imm) % q;
    case Opcode::mul_const:
      return mul_mod(a, bbop.imm, q);
    case Opcode::mac_const:
      return (b + mul_mod(a, bbop.imm, q)) % q;
    default:
      return a <= bbop.imm / 2 ? a % q : (q - (bbop.imm - a) % q) % q;
  }
}

uint64_t random_modulus(std::mt19937_64& random) {
  const Limb edges = {
      3, 5, 7, (uint64_t{1} << 61) - 1, (uint64_t{1} << 60) + 1, 0x1555555555555555, sparse_prime};
  if (random() % 3 == 0) return edges[random() % edges.size()];
  return (random() >> (3 + random() % 59)) | 3U >> (random() % 2) | 4;
}

TEST(BbopResults, WordByWordOperationsWithAnyOddModulusAndPlacement) {
  simulate(machines(), [](Memory& memory) {
    std::mt19937_64 random(1);
    for (int trial = 0; trial < 270; ++trial) {
      const LimbShape shape{trial < 261 ? 7 + trial % 2 : 13};
      Bbop bbop{.op = static_cast<Opcode>(1 + trial % 9),
                .log_n = static_cast<uint8_t>(shape.log_n),
                .modulus = random_modulus(random)};
      const uint64_t q = bbop.modulus;
      uint64_t a_bound = q;
      if (bbop.op == Opcode::mod_change) {
        a_bound = bbop.imm = random_modulus(random);
      } else if (bbop.op >= Opcode::add_const) {
        bbop.imm = random() % q;
        if (bbop.op != Opcode::add_const && trial % 2 == 0) {
          bbop.width = static_cast<uint8_t>(1 + random() % 61);
          a_bound = uint64_t{1} << bbop.width;
        }
      }
      const auto anywhere = [&] { return slot(memory, shape, random() % 3, random() % 2); };
      bbop.dst = anywhere();
      bbop.a = anywhere();
      isa::RowAddress b = anywhere();
      while (a_bound != q && b == bbop.a) b = anywhere();
      if (isa::has_second_source(bbop.op)) bbop.b = b;
      memory.write_limb(bbop.dst, shape, random_limb(random, shape, q));
      memory.write_limb(b, shape, random_limb(random, shape, q));
      memory.write_limb(bbop.a, shape, random_limb(random, shape, a_bound));

      Limb expected = memory.read_limb(bbop.dst, shape);
      const Limb x = memory.read_limb(bbop.a, shape);
      const Limb y = memory.read_limb(b, shape);
      for (size_t i = 0; i < x.size(); ++i)
        expected[i] = expected_word(bbop, expected[i], x[i], y[i]);
      memory.run({bbop});
      ASSERT_EQ(memory.read_limb(bbop.dst, shape), expected) << isa::to_string(bbop);
    }
  });
}

// The polynomial's value at psi^exponent, by Horner's rule.
uint64_t value_at(const Limb& coefficients, uint64_t psi, uint64_t exponent, uint64_t q) {
  const uint64_t x = pow_mod(psi, exponent, q);
  uint64_t sum = 0;
  for (size_t i = coefficients.size(); i-- > 0;) sum = (mul_mod(sum, x, q) + coefficients[i]) % q;
  return sum;
}

void check_transforms_and_automorphisms(bool spread) {
  simulate(machines(), [spread](Memory& memory) {
    std::mt19937_64 random(2);
    for (int log_n = isa::min_log_n; log_n <= isa::max_log_n; ++log_n) {
      SCOPED_TRACE(testing::Message() << "log_n " << log_n << ", adder width "
                                      << memory.config().geometry.adder_width);
      LimbShape shape{log_n};
      // As far as it goes, or for some sizes one step less.
      while (spread &&
             is_legal({log_n, shape.spread + (log_n % 3 == 1 ? 2 : 1)}, memory.config().geometry))
        ++shape.spread;
      const uint32_t sets = memory.config().geometry.subarrays_per_bank() / shape.subarrays();
      const auto place = [&](uint32_t set, uint32_t index) {
        return sets >= 3 ? slot(memory, shape, set, index)
                         : slot(memory, shape, set % sets, 0) + (4 * set + index) * shape.rows();
      };
      const uint64_t order = uint64_t{2} << log_n;
      const uint64_t q = log_n % 3 == 0 ? small_prime : sparse_prime;
      const uint64_t psi = pow_mod(arith::primitive_root(q, log_n), 3, q);  // any root will do
      const uint8_t size = shape.field();
      const isa::RowAddress source = place(1, 0);
      const isa::RowAddress values = place(log_n % 2 == 0 ? 2 : 1, 0);
      const isa::RowAddress permuted = place(log_n % 4 < 2 ? 2 : 0, 1);
      const isa::RowAddress table = place(1, 1);
      const isa::RowAddress inverse_table = table + isa::twiddle_table::rows_of(shape);
      const Limb a = random_limb(random, shape, q);
      memory.write_limb(source, shape, a);
      memory.write_limb(table, shape, isa::twiddle_table::build(shape, q, psi));
      memory.write_limb(inverse_table, shape,
                        isa::twiddle_table::build(shape, q, arith::inverse_mod(psi, q)));

      const uint64_t galois = random() % order | 1;
      memory.run({{Opcode::ntt, size, 0, values, source, table, q, 7},
                  {Opcode::automorph, size, 0, permuted, values, 0, 0, galois}});
      const Limb transformed = memory.read_limb(values, shape);
      for (int sample = 0; sample < 8; ++sample) {
        const auto p = static_cast<uint32_t>(random() % shape.words());
        const uint64_t value = value_at(a, psi, 2 * arith::reverse_bits(p, log_n) + 1, q);
        ASSERT_EQ(transformed[isa::evaluation_position(shape, p)], mul_mod(value, 7, q));
      }

      // Back in coefficients, it is 7 * 5 * a(X^galois) modulo X^N + 1.
      memory.run({{Opcode::intt, size, 0, source, permuted, inverse_table, q, 5}});
      Limb expected(a.size());
      for (uint64_t i = 0; i < a.size(); ++i) {
        const uint64_t power = i * galois % order;
        expected[power % a.size()] = mul_mod(a[i], power < a.size() ? 35 : q - 35, q);
      }
      ASSERT_EQ(memory.read_limb(source, shape), expected);
    }
  });
}

TEST(BbopResults, TransformsAndAutomorphismsAtEverySize) {
  check_transforms_and_automorphisms(false);
}
TEST(BbopResults, TransformsAndAutomorphismsOfSpreadLimbs) {
  check_transforms_and_automorphisms(true);
}

TEST(BbopResults, ALimbIsSpreadNoFurtherThanItsRowsItsBankAndRefreshAllow) {
  std::vector<hbm::Config> configs(3, small_machine());
  configs[1].geometry.aspect_ratio = 1;
  // 512 activations take 768 cycles, and these refreshes leave 575.
  configs[2].activation_limit = hbm::ActivationLimit::subarray;
  configs[2].dram.refi_ns = 1500;
  std::vector<int> most;
  simulate(configs, [&](Memory& memory) {
    for (const int log_n : {9, 16}) {
      int spread = 0;
      while (
          memory.post_to(0, {.op = Opcode::move, .log_n = LimbShape{log_n, spread + 1}.field()}) ==
          "TLM_OK_RESPONSE")
        ++spread;
      most.push_back(spread);
    }
  });
  EXPECT_EQ(most, (std::vector{2, 5, 2, 3, 2, 4}));
}

TEST(BbopResults, MovesCopyOverEveryRouteAndLeaveTheCopiesIndependent) {
  std::vector<hbm::Config> configs = machines();
  for (hbm::Config& config : configs)
    config.geometry.stacks = config.geometry.channels_per_stack = 2;
  simulate(configs, [](Memory& memory) {
    std::mt19937_64 random(3);
    for (const uint8_t log_n : {9, 16}) {
      const LimbShape shape{log_n};
      const Limb words = random_limb(random, shape, small_prime);
      // Another set, a neighbour, the other bank group, pseudo-channel, channel and stack, and
      // back.
      std::vector<isa::RowAddress> stops;
      for (const uint32_t bank : {1, 1, 2, 6, 9, 17, 50, 0}) {
        stops.push_back(memory.config().geometry.address(bank, 16 * (stops.size() % 3), 32));
      }
      memory.write_limb(stops[0], shape, words);
      for (size_t i = 1; i < stops.size(); ++i) {
        memory.post({.op = Opcode::move, .log_n = log_n, .dst = stops[i], .a = stops[i - 1]});
        memory.post({Opcode::sub, log_n, 0, stops[i - 1], stops[i - 1], stops[i - 1], small_prime});
      }
      memory.finish();
      EXPECT_EQ(memory.read_limb(stops.back(), shape), words);
      EXPECT_EQ(memory.read_limb(stops[3], shape), Limb(shape.words()));
    }
  });
}

}  // namespace
}  // namespace fhemem::test::bbop_results_test
