// Programs on the data that people have: series outside [-1, 1], padding, and one sample a row.
#include <fmt/core.h>

#include <cmath>
#include <random>

#include "fhemem/sw/io/npy.hpp"
#include "fhemem/sw/library/functions.hpp"
#include "programs/user_program.hpp"

namespace fhemem::programs {
namespace {

using testing::ElementsAre;
using testing::HasSubstr;
using testing::IsEmpty;

std::string column(const Numbers& values) {
  std::string text = "x\n";
  for (const double value : values) text += fmt::format("{}\n", value);
  return text;
}

size_t levels(const Options& options) { return small_ring(options).q_bits.size() - 1; }

TEST_F(UserProgram, APolynomialKeepsItsPrecisionOnAnyInterval) {
  std::mt19937 random(1);
  std::uniform_real_distribution<double> uniform(-1, 1);
  for (const auto& [from, to] : {std::pair{-8.0, 8.0}, {0.0, 100.0}, {-40.0, -20.0}, {-1.5, 1.5}}) {
    for (const int degree : {2, 7, 15}) {
      const double reach = std::max(-from, to);
      std::string program = "slots 8\nx = input\ny = polynomial x";
      Numbers x(8);
      for (double& value : x) value = std::lerp(from, to, (uniform(random) + 1) / 2);
      Numbers y(8);
      for (int k = 0; k <= degree; ++k) {
        const double coefficient = uniform(random) / std::pow(reach, k);
        program += fmt::format(" {}", coefficient);
        for (size_t j = 0; j < 8; ++j) y[j] += coefficient * std::pow(x[j], k);
      }
      EXPECT_THAT(run(*make(with(program + "\noutput y", column(x)))).decrypted, near(y, 1e-6))
          << program;
    }
  }
}

TEST_F(UserProgram, ItsArgumentIsScaledOnlyWhereThatHelpsAndFits) {
  const std::string program = "slots 2\nx = input\ny = polynomial x 0 0 0 0 0 0 0 1e-7";
  EXPECT_EQ(levels(with(program + "\noutput y", column({0.5, -1}))), 3U);
  EXPECT_EQ(levels(with(program + " from=-10 to=10\noutput y")), 4U);
  EXPECT_INPUT_ERROR(make(with(program + " from=-10 to=10\noutput y", column({11})))->load(),
                     "holds from -10 to 10, but slot 0 is 11");
  const Options wide = with(program + "\noutput y", column({10, -10}));
  ckks::Settings chain = small_ring(wide);
  EXPECT_EQ(chain.q_bits.size(), 5U);
  chain.q_bits.pop_back();
  const auto cramped = make(wide, chain);
  EXPECT_THAT(cramped->warnings(), ElementsAre(HasSubstr("add a prime to ckks.q_bits")));
  const Outcome outcome = run(*cramped);
  EXPECT_LE(outcome.tolerance, 0x1p-10);
}

TEST_F(UserProgram, ASeriesPassesOverPadding) {
  const std::string root = "r = sqrt x from=4 to=49\n";
  EXPECT_THAT(
      run(*make(with("slots 8\nx = input\n" + root + "output r", column({4, 9, 49})))).decrypted,
      near({2, 3, 7, 0, 0, 0, 0, 0}, 1e-3));
  // The padding of a product, after a constant has been added to it too.
  const Options product =
      with("slots 4\na = input\nM = matrix 1 2 3 4 columns=2\np = mul M a\nx = add p 1\n" + root +
               "s = sum r 4\noutput s",
           "a\n-1\n4.5\n");
  EXPECT_THAT(run(*make(product)).decrypted, near({7, 7, 7, 7}, 1e-3));

  Options three = with("slots 2\nx = input\n" + root + "output r", column({4, 9, 16}));
  three.count = 2;
  const auto workload = make(three);
  const workloads::Sample last = workload->load().sample(1);
  EXPECT_NEAR(last.expected[0], 4, 1e-3);
  EXPECT_THAT(last.outputs.at(0).shape, ElementsAre(1));
  EXPECT_INPUT_ERROR(make(with("x = input\n" + root + "output r", column({4, 0})))->load(),
                     "slot 1 is 0");
}

TEST_F(UserProgram, FunctionsAreCloseOnTheirIntervals) {
  // At 0.5 and 2, from tables.
  const std::map<std::string, Numbers> values = {
      {"sigmoid", {0.622459, 0.880797}},  {"tanh", {0.462117, 0.964028}},
      {"gelu", {0.345731, 1.954500}},     {"silu", {0.311230, 1.761594}},
      {"softplus", {0.974077, 2.126928}}, {"exp", {1.648721, 7.389056}},
      {"log", {-0.693147, 0.693147}},     {"sqrt", {0.707107, 1.414214}},
      {"rsqrt", {1.414214, 0.707107}},    {"inverse", {2, 0.5}},
      {"sin", {0.479426, 0.909297}},      {"cos", {0.877583, -0.416147}}};
  for (const library::Function& function : library::functions()) {
    const std::string name(function.name);
    const Options options =
        with("slots 2\nx = input\ny = " + name + " x from=0.25 to=2\noutput y", column({0.5, 2}));
    EXPECT_THAT(run(*make(options)).decrypted, near(values.at(name), 1e-3)) << name;
  }
  const auto line = [&](const std::string& text) {
    return with("x = input\ny = " + text + "\noutput y");
  };
  EXPECT_EQ(levels(line("tanh x from=-1 to=1 degree=3")), 2U);
  EXPECT_THAT(make(line("tanh x from=-1000 to=1000"))->warnings(),
              ElementsAre(HasSubstr("p.fhe:2: tanh from -1000 to 1000 has the degree 255")));
  EXPECT_INPUT_ERROR(make(line("inverse x from=-1 to=2")), "p.fhe:2: inverse has no finite value");
  EXPECT_INPUT_ERROR(make(line("exp x from=0 to=1e6")), "no finite value");
  EXPECT_INPUT_ERROR(make(line("log x to=2")), "log needs the option from=");
  EXPECT_NO_THROW(make(with("Log of each salary\nx = input\noutput x")));
}

TEST_F(UserProgram, SamplesMayComeOneARow) {
  Options options =
      with("x = input\nW = matrix 1 0 0 1 1 1 columns=2\nT = transpose W\ny = mul T x\noutput y");
  io::write_npy(folder.path() / "X.npy", {{2, 3}, {1, 2, 3, 4, 5, 6}});
  for (const auto& file :
       {folder.path() / "X.npy", folder.write("X.csv", "a,b,c\n1,2,3\n4,5,6\n")}) {
    options.inputs = file;
    options.count = workloads::find("program").preferences(options).count;
    const auto workload = make(options);
    const workloads::Dataset dataset = workload->load();
    ASSERT_EQ(dataset.count, 2U);
    EXPECT_THAT(first(dataset.sample(1).expected, 3), near({10, 11, 0}));
    EXPECT_THAT(dataset.sample(1).outputs.at(0).shape, ElementsAre(2));
    EXPECT_THAT(dataset.notes, testing::Contains(HasSubstr("x has the shape (2, 3)")));
    EXPECT_THAT(workload->warnings(), IsEmpty());
  }
  EXPECT_INPUT_ERROR(make(with("x = input\noutput x", "a,b\n1,2\n"))->load(),
                     "no column is named 'x'");
  EXPECT_INPUT_ERROR(make(with("slots 2\nx = input\noutput x", "1,2,3\n4,5,6\n"))->load(),
                     "a sample has 3 values, but the program has 2 slots");
}

TEST_F(UserProgram, WhatMayBeMisreadGetsAWarningOrAMessage) {
  const auto product = [&](const std::string& matrix) {
    return with("x = input\nM = matrix " + matrix + "\ny = mul M x\noutput y", column({1, 2, 3}));
  };
  EXPECT_THAT(make(product("1 2 3 4 5 6 columns=2"))->warnings(),
              ElementsAre(testing::AllOf(HasSubstr("p.fhe:3: the matrix has the shape (3, 2)"),
                                         HasSubstr("transpose it"))));
  EXPECT_INPUT_ERROR(make(product("1,2; 3,4 columns=2")), "'1,2' is ambiguous");
  EXPECT_INPUT_ERROR(make(product("1,2 3; 4,5 6; 7,8 9 columns=3")), "'1,2' is ambiguous");
  EXPECT_THAT(make(product("0,5 1,5 2,5 columns=3"))->warnings(),
              ElementsAre(HasSubstr("'0,5' is read as 0.5")));
  folder.write("m.csv", "0,1,2\n0.1,0.2,0.3\n0.4,0.5,0.6\n");
  const auto frame = make(product("\"m.csv\""));
  EXPECT_THAT(frame->warnings(), ElementsAre(HasSubstr("m.csv:1:")));
  EXPECT_THAT(first(run(*frame).decrypted, 3), near({1.4, 3.2, 0}));
  EXPECT_THAT(
      make(with("x = input\ny = input\np = mul x y\noutput p", "x,y\n1,2\n3,\n"))->load().warnings,
      ElementsAre(HasSubstr(":3: y ends after 1 of the 2 rows")));
}

TEST_F(UserProgram, TheAdviceForAnOverflowWorks) {
  Options options = with("slots 1\nx = input\ny = mul x x\noutput y", column({9000}));
  EXPECT_INPUT_ERROR(make(options)->load(), "set workload.output_levels = 1");
  options.settings["output_levels"] = "1";
  EXPECT_THAT(run(*make(options)).decrypted, near({81e6}, 0.1));
}

}  // namespace
}  // namespace fhemem::programs
