#include <gmock/gmock.h>

#include <numeric>

#include "fhemem/support/error.hpp"
#include "fhemem/sw/driver/runner.hpp"
#include "fhemem/sw/mapper/conversion/schedule.hpp"
#include "fhemem/sw/trace/tracer.hpp"
#include "interpreter.hpp"
#include "programs.hpp"

namespace fhemem::test {
namespace {

using ckks::Ciphertext;
using ckks::Parameters;
using ckks::Slots;
using isa::Geometry;
using mapper::Options;
using testing::AllOf;
using testing::HasSubstr;
using testing::ThrowsMessage;
using trace::Program;
using trace::Tracer;
using trace::Value;

void for_each_burst(const mapper::Mapping& mapping,
                    const std::function<void(std::span<const isa::Bbop>)>& sink) {
  mapper::Batch(mapping).emit({sink});
}

TEST(Mapper, RandomProgramsDecryptAndGiveTheSameBitsEverywhere) {
  const std::vector<std::pair<Geometry, Options>> others = {
      {{1, 1, 1, 1024}, {.banks = 1}},
      {{8, 1, 8, 8192}, {.banks = 3, .base_conversion = "reduce"}},
      {{1, 2, 2, 2048}, {.banks = 16, .base_conversion = "gather"}},
      {{2, 3, 4, 4096}, {.banks = 6, .limbs_per_bank = 20, .links = {.bank_chain = false}}},
      {{1, 2, 4, 4096, 256},
       {.banks = 8, .links = {.chain_banks = 8, .multicast = true}, .key_expander = true}},
      {{2, 4}, {.banks = 4, .limbs_per_bank = 20, .links = {.multicast = true, .duplex = true}}},
  };
  uint64_t seed = 0;
  for (const auto& [log_n, dnum] : {std::pair{7, 1}, {7, 7}, {8, 2}, {9, 3}, {10, 4}}) {
    SCOPED_TRACE(testing::Message() << "log_n " << log_n << ", dnum " << dnum);
    EncryptedProgram encrypted(random_program(chain(log_n, 7, dnum), seed += 5, 24));
    const std::vector<Ciphertext> outputs = encrypted.run();
    EXPECT_LT(encrypted.error(outputs), 1e-6);
    for (const auto& [geometry, options] : others) {
      EXPECT_TRUE(same_bits(encrypted.run(geometry, options), outputs))
          << options.banks << " banks";
    }
  }
}

TEST(Mapper, LimbsMaySpanSubarrays) {
  EncryptedProgram encrypted(random_program(chain(13, 3, 2), 3, 12));
  const std::vector<Ciphertext> outputs = encrypted.run({1, 1, 8, 4096});
  EXPECT_LT(encrypted.error(outputs), 1e-6);
  EXPECT_TRUE(same_bits(encrypted.run({1, 1, 1, 4096}), outputs));
}

TEST(Mapper, AUnitMaySpanChannelsAndStacks) {
  EncryptedProgram encrypted(product(chain(7, 30, 5)));
  const std::vector<Ciphertext> outputs = encrypted.run();
  EXPECT_LT(encrypted.error(outputs), 1e-8);
  for (const char* way : {"reduce", "gather"}) {
    EXPECT_TRUE(same_bits(encrypted.run({2, 2}, {.banks = 34, .base_conversion = way}), outputs));
  }
}

TEST(Mapper, ConstantsAndCiphertextsGoToTheDataMemoryWhenTheUnitIsFull) {
  EncryptedProgram encrypted(random_program(chain(7, 5, 3), 1, 24));
  const std::vector<Ciphertext> outputs = encrypted.run();
  EXPECT_EQ(encrypted.arrangement.data_limbs, 0);
  // The 7 primes leave the first of 4 banks with 2 slots of tables, and a bbop may need 4.
  ASSERT_EQ(encrypted.program.parameters.prime_count(), 7);
  for (const uint32_t limbs : {6U, 7U, 13U, 24U}) {
    EXPECT_TRUE(
        same_bits(encrypted.run({}, {.banks = 4, .limbs_per_bank = limbs, .units = 1}), outputs))
        << limbs;
    EXPECT_GT(encrypted.arrangement.data_limbs, 0);
    EXPECT_GT(encrypted.usage.spilled_limbs, 0);
  }
  EXPECT_THAT([&] { encrypted.run({}, {.banks = 4, .limbs_per_bank = 5}); },
              ThrowsMessage<InputError>(HasSubstr("needs room for 6 limbs")));
}

TEST(Mapper, AJobThatIsTooBigSaysWhatItNeedsAndWhatThereIs) {
  const auto rotations = [](int inputs, int keys) {
    Tracer tracer(chain(16, 16, 16));
    for (int i = 0; i < inputs; ++i) {
      const std::string name = std::to_string(i);
      tracer.output(rotate(tracer.input("x" + name), i < keys ? i + 1 : 0), "y" + name);
    }
    return tracer.finish();
  };
  // A key is 16 digits of 2 * 17 limbs of half a MiB: 272 MiB. A channel holds 1 GiB.
  EXPECT_THAT(
      [&] {
        mapper::map(rotations(8, 8), {1, 1}, {});
      },
      ThrowsMessage<InputError>(
          AllOf(HasSubstr("2.12 GiB of keys"), HasSubstr("1.00 GiB in 16 banks"))));
  // A ciphertext is 16 MiB.
  EXPECT_THAT(
      [&] {
        mapper::map(rotations(64, 0), {1, 1}, {});
      },
      ThrowsMessage<InputError>(HasSubstr("the job is too big for the memory")));
  EXPECT_NO_THROW(mapper::map(rotations(60, 0), {1, 1}, {}));
  EXPECT_THAT(
      [&] {
        mapper::map(rotations(1, 1), {1, 1}, {.banks = 17});
      },
      ThrowsMessage<InputError>(HasSubstr("the memory has 16 banks")));
}

TEST(Mapper, PaperSizeBbopsAreLegalAtEveryAspectRatioAndUseTheChain) {
  for (const int log_n : {14, 16, 17}) {
    const Program program = product(chain(log_n, 24, 4));
    for (const uint32_t aspect_ratio : {1U, 2U, 4U, 8U}) {
      const Geometry geometry{.aspect_ratio = aspect_ratio};
      std::map<isa::Route, int> moves;
      int illegal = 0;
      for_each_burst(
          mapper::map(program, geometry, {.banks = 8}), [&](std::span<const isa::Bbop> bbops) {
            for (const isa::Bbop& bbop : bbops) {
              if (check(bbop, geometry, isa::channel_of(bbop.dst)) != isa::BbopError::none)
                ++illegal;
              const uint32_t from = isa::bank_of(bbop.a);
              const uint32_t to = isa::bank_of(bbop.dst);
              if (from != to) ++moves[route(geometry, true, from, to)];
            }
          });
      EXPECT_EQ(illegal, 0);
      EXPECT_GT(moves[isa::Route::chain], moves[isa::Route::channel_io]);
    }
  }
}

TEST(Lowering, AFusedRescaleGivesTheBitsOfASeparateOneWithFewerTransforms) {
  const auto program = [](bool keep_product) {
    Tracer tracer(chain(8, 6, 2));
    const Value x = tracer.input("x");
    const Value square = x * x;
    tracer.output(rescale(square), "rescaled");
    if (keep_product) tracer.output(square, "square");
    return tracer.finish();
  };
  const auto transforms = [](const Program& traced) {
    int count = 0;
    for_each_burst(mapper::map(traced, {}, {}), [&](std::span<const isa::Bbop> bbops) {
      for (const isa::Bbop& bbop : bbops) count += isa::is_transform(bbop.op) ? 1 : 0;
    });
    return count;
  };
  EncryptedProgram fused(program(false));
  EncryptedProgram separate(program(true));
  EXPECT_EQ(fused.run()[0].parts, separate.run()[0].parts);
  // With 2 digits and 6 + 3 primes, ModUp takes 2 * 9 and so does ModDown. A rescale adds 2 * 6.
  ASSERT_EQ(fused.program.parameters.prime_count(), 9);
  EXPECT_EQ(transforms(fused.program), 36);
  EXPECT_EQ(transforms(separate.program), 48);
}

// Rounding to nearest leaves a slot off by about N * sqrt(k / 18) for k special primes, and by ten
// times that at worst. Rounding down would add about k * N^1.5 / 4 in the worst slot, and so would
// digits that are not centred when P is no larger than they are.
TEST(Lowering, KeySwitchingHasNoBias) {
  for (const int dnum : {1, 2, 6}) {
    ckks::Settings settings{.log_n = 13, .dnum = dnum, .q_bits = std::vector(6, 60)};
    Tracer tracer{Parameters(settings)};
    tracer.output(rotate(tracer.input("x"), 1), "y");
    EncryptedProgram encrypted(tracer.finish());
    EXPECT_LT(encrypted.error(encrypted.run()), 8192 * 16 / 0x1p40) << "dnum " << dnum;
  }
}

TEST(Lowering, ModRaiseKeepsTheCentredCoefficientsUnderTheSparseSecret) {
  const Parameters parameters = chain(8, 5, 2);
  Tracer tracer(parameters);
  const Value sparse = switch_key(tracer.input("x", 0, 0x1p40L), ckks::KeyKind::to_sparse);
  const Value raised = switch_key(mod_raise(sparse, 4), ckks::KeyKind::from_sparse);
  tracer.output(drop(raised, 0), "low");
  tracer.output(raised, "high");
  EncryptedProgram encrypted(tracer.finish());
  const std::vector<Ciphertext> outputs = encrypted.run();

  const Slots low = encrypted.client.decrypt(outputs[0]);
  for (size_t j = 0; j < low.size(); ++j) EXPECT_LT(std::abs(low[j] - encrypted.slots[0][j]), 1e-7);
  // The message gains q0 * I, where a coefficient of I is a sum of 33 terms uniform in (-1/2, 1/2).
  // So a slot of I has a mean square of N * 33 / 12.
  double square = 0;
  for (const auto& slot : encrypted.client.decrypt(outputs[1])) {
    square += std::norm(slot * 0x1p40 / static_cast<double>(parameters.q()[0]));
  }
  EXPECT_NEAR(square / 128 / (256 * 33.0 / 12), 1, 0.4);
}

std::vector<mapper::Hop> hops_of(const std::string& name, const mapper::ConversionBanks& banks) {
  return find(mapper::conversion_schedules(), name).traffic(banks).hops;
}

TEST(Schedule, AnInputEntersEachChannelAndEachChainOnce) {
  std::vector<uint32_t> targets(32);
  std::iota(targets.begin(), targets.end(), 0);
  const std::vector<uint32_t> sources = {1, 6, 19};
  std::set<std::pair<uint32_t, uint32_t>> held = {{0, 1}, {1, 6}, {2, 19}};
  std::map<isa::Route, int> hops;
  for (const mapper::Hop& hop : hops_of("gather", {{}, {}, 1, sources, targets})) {
    EXPECT_TRUE(held.contains({hop.limb, hop.from}));
    EXPECT_TRUE(held.insert({hop.limb, hop.to}).second);
    ++hops[isa::route({}, true, hop.from, hop.to)];
  }
  EXPECT_EQ(hops[isa::Route::crossbar], 3 * 1);
  EXPECT_EQ(hops[isa::Route::channel_io], 3 * 6);
  EXPECT_EQ(hops[isa::Route::chain], 3 * 24);
}

TEST(Schedule, WithMulticastAnInputCrossesEachPortOnceOrTwice) {
  std::vector<uint32_t> targets(16);
  std::iota(targets.begin(), targets.end(), 0);
  std::vector<std::array<uint32_t, 3>> hops;
  for (const mapper::Hop& hop : hops_of("gather", {{}, {.multicast = true}, 8, {2, 9}, targets}))
    hops.push_back({hop.from, hop.to, hop.mask});
  EXPECT_EQ(hops, (std::vector<std::array<uint32_t, 3>>{{2, 0, 0b11111011},
                                                        {2, 8, 1},
                                                        {8, 9, 0b1111111},
                                                        {9, 1, 1},
                                                        {1, 0, 0b11111101},
                                                        {9, 8, 0b11111101}}));
}

TEST(Schedule, TrafficIsThatOfTheBusiestLink) {
  const std::vector<uint32_t> sources = {0, 0, 1, 2};
  const std::vector<uint32_t> targets = {3, 3, 16};
  const std::vector<mapper::Hop> sums = hops_of("reduce", {{}, {}, 1, sources, targets});
  EXPECT_EQ(sums.size(), 3 * 3);
  // The first pseudo-channel carries two sums from each of banks 0 and 1 to bank 3, and three sums
  // for the crossbar. Those from bank 2 to bank 3 take the chain if there is one.
  EXPECT_EQ(mapper::busiest_link({{}, {}, 1, {}, {}}, sums), 4 + 3 * 2);
  EXPECT_EQ(mapper::busiest_link({{}, {.bank_chain = false}, 1, {}, {}}, sums), 6 + 3 * 2);
}

TEST(Driver, WithoutDataItMakesTheSameAccessesAndComputesNoPlaintext) {
  EncryptedProgram encrypted(random_program(chain(7, 4, 2), 2, 16));
  const auto accesses = [&](bool data) {
    const mapper::Mapping mapping = mapper::map(encrypted.program, {}, {.limbs_per_bank = 24});
    Interpreter memory({}, data);
    driver::Driver driver(memory, data);
    driver::Runner runner(driver, encrypted.program, mapping);
    runner.load_constants(data ? &encrypted.client : nullptr);
    mapper::Batch batch(mapping);
    runner.write_inputs(batch, {}, data ? encrypted.inputs : std::vector<Ciphertext>{});
    driver.run(batch);
    EXPECT_EQ(runner.read_outputs(batch, {}).empty(), !data);
    return memory.access_hash();
  };
  const uint64_t with_data = accesses(true);
  ASSERT_FALSE(encrypted.program.plaintexts.empty());
  for (trace::Generator& generator : encrypted.program.vectors) generator = nullptr;
  EXPECT_EQ(accesses(false), with_data);
}

TEST(Driver, ProgressReachesItsTotalAndCanCancel) {
  const Program program = random_program(chain(7, 6, 3), 1, 12);
  const mapper::Mapping mapping = mapper::map(program, {}, {});
  Interpreter memory({}, false);
  driver::Driver driver(memory, false);
  driver::Runner runner(driver, program, mapping);
  runner.load_constants(nullptr);
  mapper::Batch batch(mapping);
  runner.write_inputs(batch, {}, {});

  std::vector<double> fractions;
  const mapper::BatchUsage usage = driver.run(batch, [&](uint64_t done, uint64_t total) {
    fractions.push_back(static_cast<double>(done) / static_cast<double>(total));
  });
  EXPECT_TRUE(std::ranges::is_sorted(fractions));
  EXPECT_EQ(fractions.back(), 1);
  EXPECT_EQ(usage.bbops, memory.bbops());
  EXPECT_EQ(memory.interrupt_status(), 0);

  mapper::Batch second(mapping);
  const auto cancel = [](uint64_t, uint64_t) { throw std::range_error("cancelled"); };
  EXPECT_THROW(driver.run(second, cancel), std::range_error);
  EXPECT_LT(memory.bbops(), 2 * usage.bbops);
}

TEST(Driver, ErrorsBecomePlatformErrorsAndAreCleared) {
  Interpreter memory({});
  driver::Driver driver(memory);
  const isa::Bbop even_modulus{.op = isa::Opcode::neg, .log_n = 7, .modulus = 16};
  EXPECT_THAT([&] { driver.post(even_modulus); },
              ThrowsMessage<PlatformError>(
                  AllOf(HasSubstr("controller 0 refused `neg"), HasSubstr("the modulus is even"))));
  EXPECT_NO_THROW(driver.finish());

  memory.raise_error(5, isa::BbopError::opcode);
  EXPECT_THAT([&] { driver.finish(); },
              ThrowsMessage<PlatformError>(HasSubstr("controller 5: the opcode is unknown")));
  EXPECT_NO_THROW(driver.finish());
}

}  // namespace
}  // namespace fhemem::test
