#include <gtest/gtest.h>

#include "fhemem/sw/workloads/helr/samples.hpp"
#include "fhemem/sw/workloads/sorting/program.hpp"
#include "input_error.hpp"
#include "scratch_folder.hpp"
#include "unencrypted.hpp"

namespace fhemem::workloads {
namespace {

using testing::DoubleNear;
using testing::ElementsAre;
using testing::Pointwise;

// Kim et al., "Logistic Regression Model Training Based on the Approximate Homomorphic Encryption"
// (2018), give 0.5 - 1.20096 (x/8) + 0.81562 (x/8)^3.
TEST(Helr, TheCubicIsThePublishedOne) {
  const helr::Sigmoid sigmoid(8);
  EXPECT_NEAR(sigmoid.linear * 8, -1.20096, 1e-4);
  EXPECT_NEAR(sigmoid.cubic * 512, 0.81562, 1e-4);
}

TEST(Helr, PlainTrainingTakesNesterovsSteps) {
  const std::vector<helr::Row> rows = {{1, 0}};
  // w1 = v1 = 1/2 and w2 = w1 + s(w1). The second eta is (1 - 1.618034) / 2.193527.
  const double w2 = 0.5 + 1 / (1 + std::exp(0.5));
  const double v2 = w2 + 0.281754 * (w2 - 0.5);
  EXPECT_NEAR(helr::train_exactly({2, 2, 1, 3, 1}, rows)[0], v2 + 1 / (1 + std::exp(v2)), 1e-6);
  EXPECT_EQ(helr::accuracy(std::vector{1.0, 2.0}, std::vector<helr::Row>{{1, 0}, {1, -1}}), 0.5);
}

TEST(Helr, NormalisesAndSignsTheFeatures) {
  const ScratchFolder folder;
  const auto path = folder.write("in.csv", "age,Label,same\n10,5,7\n50,2,7\n99,3,7\n");
  EXPECT_THAT(helr::read_samples(path, helr::parse_classes("2, 5"), 4).rows,
              ElementsAre(ElementsAre(1, -0.5, 0, 0), ElementsAre(-1, -0.5, 0, 0)));
  EXPECT_INPUT_ERROR(helr::read_samples(path, {}, 4), "has 3 different value(s)");
  EXPECT_INPUT_ERROR(helr::read_samples(path, {{2, 4}}, 4), "names 4, but no sample");
  EXPECT_INPUT_ERROR(helr::read_samples(path, {}, 2), "in.csv:2: the row has 3 cell(s)");
  EXPECT_INPUT_ERROR(helr::read_samples(folder.write("f", ",a,label\n0,5,1\n"), {}, 4),
                     "f:1: column 1 has no name, as a row index has");
  EXPECT_INPUT_ERROR(helr::read_samples(folder.write("f", "label,a,b\n0,5,\n"), {}, 4),
                     "f:1: column 3 has no values");
  for (const char* text : {"1", "1,1", "1,2,3", "a,b", "nan,1"}) {
    EXPECT_INPUT_ERROR(helr::parse_classes(text), "two different labels");
  }
}

TEST(Helr, AveragesImagesDown) {
  // Only the pixel in row 2 and column 5 differs, which is in the cell (1, 2) of 14x14.
  std::string text;
  for (const int label : {0, 1}) {
    text += std::to_string(label);
    for (int i = 0; i < 784; ++i) text += label == 1 && i == 2 * 28 + 5 ? ",200" : ",9";
    text += '\n';
  }
  const ScratchFolder folder;
  helr::Row expected(256);
  expected[0] = 1;
  expected[1 + 14 + 2] = 0.5;
  EXPECT_EQ(helr::read_samples(folder.write("in.csv", text), {}, 256).rows[1], expected);
}

// Two clusters, around (0, 0) and (1, 1).
Options separable(const ScratchFolder& folder) {
  std::string text;
  for (int i = 0; i < 140; ++i) {
    const double x = i % 2 + std::sin(i * i) / 4;
    const double y = i % 2 + std::cos(3 * i) / 4;
    text += std::to_string(i % 2);
    for (const double feature : {x, y, x * x, y * y, x * y, x + y, 2 * x - y}) {
      text += ',' + std::to_string(feature);
    }
    text += '\n';
  }
  Options options;
  options.inputs = folder.write("in.csv", text);
  options.settings = {{"features", "8"}, {"batch", "128"}, {"batches", "3"}, {"iterations", "7"}};
  return options;
}

TEST(Helr, TheTraceIsThePlainTraining) {
  const ScratchFolder folder;
  for (const int log_n : {8, 9, 11}) {  // eight ciphertexts, four, and two that repeat
    const auto workload = make_at("helr", log_n, separable(folder));
    const Sample sample = workload->load().sample(0);
    const std::vector<double> weights = traced(*workload, sample);
    EXPECT_LT(max_abs_error(weights, sample.expected), 1e-5) << log_n;
    EXPECT_EQ(sample.metrics(weights).at(0).encrypted, 1);
    EXPECT_TRUE(sample.metrics(weights).at(0).passed());
    EXPECT_FALSE(sample.metrics(std::vector(8, -1.0)).at(0).passed());
  }
}

TEST(Helr, RefusesATrainingBeyondItsBounds) {
  const ScratchFolder folder;
  Options options = separable(folder);
  options.settings["learning_rate"] = "100";
  EXPECT_INPUT_ERROR(make_at("helr", 8, options)->load(), "lower workload.learning_rate");
  EXPECT_INPUT_ERROR(make_at("helr", 10, {}), "the samples of a batch take 1024");
  options.inputs = folder.write("few.csv", "0,1\n1,2\n");
  EXPECT_INPUT_ERROR(make_at("helr", 8, options)->load(), "helr needs 7");
}

TEST(Helr, BootstrapsAfterEverySecondIteration) {
  const auto workload = make_at("helr", 16, {});
  EXPECT_EQ(bootstraps(*workload), 14U);
  EXPECT_EQ(workload->program().inputs.size(), 1U + 10 * 4);
}

// The error of one exchange of two values that are d apart is |d| (1 - sign(|d|)) / 2.
TEST(Sorting, AnExchangeIsAccurateAtEveryDistance) {
  const library::Sign sign = sorting::comparison(8, 4);
  EXPECT_EQ(sign.depth(), 36);
  EXPECT_NEAR(sign.stages[0](1), (4589 - 16577 + 25614 - 12860) / 1024.0, 1e-15);
  for (double d = 1; d > 1e-12; d *= 0.99)
    ASSERT_LT(std::fabs(d * (1 - sign(d)) / 2), 0x1p-20) << d;
}

TEST(Sorting, SortsAFileWithEqualAndExtremeValues) {
  const ScratchFolder folder;
  Options options;
  options.settings = {{"size", "8"}, {"lowest", "-10"}, {"highest", "30"}};
  const std::vector<double> expected = {-10, -10, 2.5, 2.5, 2.501, 30, 30, 30};
  for (const char* text : {"30\n-10\n2.501\n2.5\n-10\n2.5\n", "30,-10,2.501,2.5,-10,2.5\n",
                           "id,Value\na,30\nb,-10\nc,2.501\nd,2.5\ne,-10\nf,2.5\n"}) {
    options.inputs = folder.write("in.csv", text);
    const auto workload = make_at("sorting", 8, options);
    const Sample sample = workload->load().sample(0);
    EXPECT_EQ(sample.expected, expected);
    EXPECT_THAT(traced(*workload, sample), Pointwise(DoubleNear(1e-4), expected));
  }
}

// Two stages make runs of 2 that rise and fall in turn, and then compare values 2 apart.
TEST(Sorting, StopsAfterAPrefixOfTheNetwork) {
  const ScratchFolder folder;
  Options options;
  options.settings = {{"size", "8"}, {"highest", "8"}, {"stages", "2"}};
  options.inputs = folder.write("in.csv", "7,3,1,5,8,2,4,6\n");
  const std::vector<double> expected = {3, 1, 5, 7, 6, 8, 2, 4};
  const auto workload = make_at("sorting", 8, options);
  const Sample sample = workload->load().sample(0);
  EXPECT_EQ(sample.expected, expected);
  EXPECT_THAT(traced(*workload, sample), Pointwise(DoubleNear(1e-4), expected));
  EXPECT_EQ(bootstraps(*workload), 2U * 6 - 1);
  options.settings["stages"] = "7";
  EXPECT_INPUT_ERROR(make_at("sorting", 8, options), "workload.stages");
}

TEST(Sorting, TakesSixBootstrapsAStage) {
  Options options;
  options.settings["size"] = "64";
  const auto workload = make_at("sorting", 8, options);
  EXPECT_EQ(bootstraps(*workload), 21U * 6 - 1);
  EXPECT_LT(traced_error(*workload), 0x1p-16);
}

TEST(Sorting, SaysWhatItCannotTake) {
  EXPECT_INPUT_ERROR(make_at("sorting", 14, {}), "it must be at least 15");
  const ScratchFolder folder;
  Options options;
  options.settings["size"] = "2";
  const auto load = [&](const char* text) {
    options.inputs = folder.write("in.csv", text);
    make_at("sorting", 8, options)->load();
  };
  EXPECT_INPUT_ERROR(load("0.5\n1.5\n"), "in.csv:2: the value 1.5 is outside 0 to 1");
  EXPECT_INPUT_ERROR(load("0\n1\n0\n"), "its 3 values make 2 list(s)");
  EXPECT_INPUT_ERROR(load("0;1\n1;0\n"), "one row, one column");
  options.settings["lowest"] = "1";
  EXPECT_INPUT_ERROR(load("1\n"), "it must be below workload.highest");
}

}  // namespace
}  // namespace fhemem::workloads
