// What each technique of lowering saves, counted on paper, and that results still decrypt.
#include <gmock/gmock.h>

#include "fhemem/support/error.hpp"
#include "fhemem/sw/mapper/lowering/lower.hpp"
#include "fhemem/sw/trace/tracer.hpp"
#include "programs.hpp"

namespace fhemem::test {
namespace {

using mapper::Techniques;
using trace::Program;
using trace::Tracer;
using trace::Value;

mapper::Options without(bool Techniques::*technique) {
  mapper::Options options;
  options.techniques.*technique = false;
  return options;
}

int transforms(const Program& program, const mapper::Options& options) {
  int count = 0;
  mapper::Batch(mapper::map(program, {}, options)).emit({[&](std::span<const isa::Bbop> bbops) {
    for (const isa::Bbop& bbop : bbops) count += isa::is_transform(bbop.op) ? 1 : 0;
  }});
  return count;
}

// With 6 + 3 primes and 2 digits, ModUp takes 2 * 9 transforms, and ModDown 9 for each part.
ckks::Parameters six_limbs() { return chain(8, 6, 2); }

TEST(Techniques, AChainOfRotationsDividesItsFirstPartOnce) {
  Tracer tracer(six_limbs());
  const Value x = tracer.input("x");
  tracer.output(rotate(x - rotate(rotate(x, 1) + x, 1), 1), "y");
  EncryptedProgram encrypted(tracer.finish());
  EXPECT_EQ(transforms(encrypted.program, without(&Techniques::late_division)), 3 * (18 + 2 * 9));
  EXPECT_EQ(transforms(encrypted.program, {}), 3 * (18 + 9) + 9);
  EXPECT_LT(encrypted.error(encrypted.run()), 1e-8);
}

TEST(Techniques, ASumOfProductsIsRelinearisedOnce) {
  Tracer tracer(six_limbs());
  const Value x = tracer.input("x");
  const Value y = tracer.input("y");
  tracer.output(multiply(x, 0.5L, x.scale()) - (x * x - (x * y + y * y)), "unscaled");
  tracer.output(rescale(x * y - y * y + x * x), "z");
  EncryptedProgram encrypted(tracer.finish());
  const Program& program = encrypted.program;
  mapper::Options plain = without(&Techniques::late_relinearisation);
  plain.techniques.late_division = false;
  // Each sum saves two key switches, and the second merges its rescale of 2 * 6 with the one left.
  EXPECT_EQ(transforms(program, plain) - transforms(program, {}), 2 * 2 * 36 + 12);
  EXPECT_LT(encrypted.error(encrypted.run()), 1e-8);
}

TEST(Techniques, ASwitchAtALowLevelUsesFewerPrimesOfTheSameKey) {
  Tracer tracer(six_limbs());
  const Value high = rotate(tracer.input("x"), 1);
  tracer.output(rotate(drop(high, 0), 1), "y");
  EncryptedProgram encrypted(tracer.finish());
  ASSERT_EQ(encrypted.program.keys.size(), 1);
  // The digit of 60 bits needs two primes of 61, since one would add 2^9 times the rounding's
  // variance. A switch on 1 + k limbs takes 3 (1 + k) transforms.
  EXPECT_EQ(transforms(encrypted.program, without(&Techniques::fewer_primes)) -
                transforms(encrypted.program, {}),
            3);
  EXPECT_LT(encrypted.error(encrypted.run()),
            2 * encrypted.error(encrypted.run({}, without(&Techniques::fewer_primes))));
}

TEST(Techniques, TheSwitchAfterModRaiseReadsOneDigit) {
  Tracer tracer(six_limbs());
  const Value sparse = switch_key(tracer.input("x", 0, 0x1p40L), ckks::KeyKind::to_sparse);
  tracer.output(drop(switch_key(mod_raise(sparse, 5), ckks::KeyKind::from_sparse), 0), "y");
  EncryptedProgram encrypted(tracer.finish());
  EXPECT_EQ(mapper::lower(encrypted.program).constants.at(1).primes.size(), 2 * 9);
  EXPECT_EQ(
      mapper::lower(encrypted.program, {.summed_digits = false}).constants.at(1).primes.size(),
      2 * 2 * 9);
  // ModUp goes, and ModRaise has the 3 primes of P more.
  EXPECT_EQ(transforms(encrypted.program, without(&Techniques::summed_digits)) -
                transforms(encrypted.program, {}),
            18 - 3);
  EXPECT_LT(encrypted.error(encrypted.run()), 1e-7);
}

TEST(Techniques, RandomProgramsDecryptWithoutAnyOneAndSomeChangeNoBit) {
  for (const uint64_t seed : {1, 2, 3}) {
    EncryptedProgram encrypted(random_program(chain(8, 7, static_cast<int>(seed)), seed, 30));
    const auto outputs = encrypted.run();
    for (const auto technique : {&Techniques::digit_by_digit, &Techniques::fused_products})
      EXPECT_TRUE(same_bits(encrypted.run({}, without(technique)), outputs));
    for (const auto technique :
         {&Techniques::late_division, &Techniques::late_relinearisation, &Techniques::fewer_primes})
      EXPECT_LT(encrypted.error(encrypted.run({}, without(technique))), 1e-6);
    for (const char* layout : {"spread", "paper"}) {
      for (const char* plaintexts : {"small", "whole"})
        EXPECT_TRUE(
            same_bits(encrypted.run({}, {.plaintexts = plaintexts, .layout = layout}), outputs));
    }
  }
}

TEST(Techniques, APlaintextIsSmallOnlyIfOneLimbCanHoldIt) {
  const auto program = [](auto vector) {
    Tracer tracer(six_limbs());
    tracer.output(tracer.input("x") * vector(tracer), "y");
    return tracer.finish();
  };
  const auto limbs = [](const Program& traced) {
    return mapper::lower(traced, {.small_from_limbs = 2}).constants.at(0).primes.size();
  };
  // At the scale 2^40, a limb of 61 bits holds values below 2^20.
  const auto known = [&](double value) {
    return program([=](Tracer& t) { return t.vector(ckks::Slots{value}); });
  };
  EXPECT_EQ(limbs(known(1e5)), 1);
  EXPECT_EQ(limbs(known(1e7)), 6);
  EncryptedProgram unknown(
      program([](Tracer& t) { return t.vector([] { return ckks::Slots{1e7}; }); }));
  EXPECT_THAT([&] { unknown.run({}, {.plaintexts = "small"}); },
              testing::ThrowsMessage<InputError>(testing::HasSubstr("mapping.plaintexts=whole")));
  EXPECT_LT(unknown.error(unknown.run({}, {.plaintexts = "whole"})), 0.1);
}

}  // namespace
}  // namespace fhemem::test
