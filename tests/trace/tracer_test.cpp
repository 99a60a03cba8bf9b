#include "fhemem/sw/trace/tracer.hpp"

#include <gtest/gtest.h>

#include "ckks/fixtures.hpp"
#include "input_error.hpp"

namespace fhemem::trace {
namespace {

using namespace std::complex_literals;
using ckks::KeyKind;
using testing::ElementsAre;
using testing::Pair;

class Tracing : public testing::Test {
 protected:
  Slots run(Value result, const Slots& input) {
    tracer.output(result, "y");
    return evaluate(tracer.finish(), {input}).at(0);
  }

  ckks::Parameters parameters{ckks::small_settings()};
  Tracer tracer{parameters};
  Value x = tracer.input("x");
};

TEST_F(Tracing, TracksLevelsAndScalesExactly) {
  const Value square = x * x;
  EXPECT_EQ(square.level(), 4);
  EXPECT_EQ(square.scale(), 0x1p80L);
  EXPECT_EQ(rescale(square).level(), 3);
  EXPECT_EQ(rescale(square).scale(), 0x1p80L / static_cast<Scale>(parameters.q()[4]));
  EXPECT_EQ(rescale(x * 0.3).scale(), 0x1p40L);
  EXPECT_EQ(mod_raise(drop(x, 0), 3).level(), 3);
}

TEST_F(Tracing, EvaluatesArithmetic) {
  const Value line = rescale(x * 0.5) + 1 - rescale(x * tracer.vector({1, 0}));
  // x = (2, 4, 6, 8) gives line = (0, 3, -2, 5).
  const Value result = -rescale(line * line) + tracer.vector(Slots{10}) - 0.25;
  EXPECT_LT(ckks::distance(run(result, {2, 4, 6, 8}), {9.75, 0.75, 5.75, -15.25}), 1e-10);
}

TEST_F(Tracing, EvaluatesMovesOfSlots) {
  const std::vector<int64_t> steps = {0, -1, 2};
  const std::vector<Value> turned = rotate_hoisted(x, steps);
  // (1, 2, 3, 4) + (4, 1, 2, 3) - i (3, 4, 1, 2), then one place on, then doubled.
  const Value sum = turned[0] + turned[1] + conjugate(multiply_i(turned[2]));
  EXPECT_EQ(ckks::distance(run(set_scale(rotate(sum, 1), 0x1p39L), {1, 2, 3, 4}),
                           {6.0 - 8i, 10.0 - 2i, 14.0 - 4i, 10.0 - 6i}),
            0);
}

TEST_F(Tracing, ConstantsAreExactIntegers) {
  tracer.output(multiply(x, -1.5, 0x1p100L), "y");
  const Program program = tracer.finish();
  constexpr uint64_t mersenne = (uint64_t{1} << 61) - 1;
  EXPECT_EQ(program.constant_residue(program.ops[1], mersenne), mersenne - (uint64_t{3} << 38));
}

TEST_F(Tracing, PlaintextsAreLazyAndShared) {
  int calls = 0;
  const Vector mask = tracer.vector([&] {
    ++calls;
    return Slots{1};
  });
  tracer.output(x * mask + rotate(x, 1) * mask, "same level");
  tracer.output(drop(x, 2) * mask, "another level");
  const Program program = tracer.finish();
  EXPECT_EQ(calls, 0);
  EXPECT_EQ(program.vectors.size(), 1U);
  ASSERT_EQ(program.plaintexts.size(), 2U);
  EXPECT_EQ(program.plaintexts[1].level, 2);
  EXPECT_EQ(program.plaintexts[1].scale, static_cast<Scale>(parameters.q()[2]));
}

TEST_F(Tracing, DeadOperationsGoWithTheirKeysAndPlaintexts) {
  conjugate(rotate(x, 3) * tracer.vector({7, 8}) + 5);
  rescale(drop(x, 0));
  tracer.input("unused");
  tracer.output(rotate(drop(rotate(drop(x, 2), 3), 1), 3 - 64) + tracer.vector({1, 2}), "y");
  const Program program = tracer.finish();
  EXPECT_THAT(count_ops(program),
              ElementsAre(Pair("add_plain", 1), Pair("drop", 2), Pair("input", 2),
                          Pair("output", 1), Pair("rotate", 2)));
  ASSERT_EQ(program.keys.size(), 1U);
  EXPECT_EQ(program.keys[0].id.galois_element, 125U);
  EXPECT_EQ(program.keys[0].level, 2);
  EXPECT_EQ(program.vectors.size(), 1U);
  EXPECT_TRUE(program.constants.empty());
  EXPECT_EQ(program.inputs[1].op, 1U);
  EXPECT_EQ(ckks::distance(evaluate(program, {{1, 2, 3, 4}, {0}})[0], {4, 6, 2, 4}), 0);
}

TEST_F(Tracing, SaysWhatDoesNotMatch) {
  EXPECT_INPUT_ERROR(x * drop(x, 1), "it is at level 4, but value 1 is at level 1");
  EXPECT_INPUT_ERROR(x + x * x, "its scale is 2^40.000000, but");
  EXPECT_INPUT_ERROR(drop(x, 3) - rescale(x * x), "a relative difference of");
  EXPECT_INPUT_ERROR(drop(x, 5), "cannot go to level 5");
  EXPECT_INPUT_ERROR(mod_raise(x, 4), "drop it to 0");
  EXPECT_INPUT_ERROR(switch_key(x, KeyKind::to_sparse), "works at level 0");
  EXPECT_INPUT_ERROR(-to_coefficients(x), "in coefficient form");
  EXPECT_INPUT_ERROR(to_evaluations(x), "in evaluation form");
  EXPECT_INPUT_ERROR(x * NAN, "not finite");
  EXPECT_INPUT_ERROR(x + Value(), "never given a result");
  EXPECT_INPUT_ERROR(x + Vector(), "did not make");
  Tracer other(parameters);
  EXPECT_INPUT_ERROR(x + other.input("z"), "different programs");
  EXPECT_INPUT_ERROR(tracer.finish(), "no output");
  EXPECT_INPUT_ERROR(-x, "after its program was finished");
}

TEST_F(Tracing, SaysHowLongTheChainMustBe) {
  for (int i = 0; i < 7; ++i) x = rescale(x * x) + 1;
  EXPECT_INPUT_ERROR(run(x, {0}), "needs 3 more levels. ckks.q_bits has 5 primes; give it 8");
}

TEST_F(Tracing, RefusesAScaleAboveTheModulus) {
  EXPECT_INPUT_ERROR(run(drop(x, 0) * drop(x, 0), {0}), "scale 2^80.0 at level 0");
}

TEST_F(Tracing, RefusesAScaleBelowOne) {
  EXPECT_INPUT_ERROR(run(rescale(rescale(x)), {0}), "leaves no precision");
}

}  // namespace
}  // namespace fhemem::trace
