#include <gtest/gtest.h>

#include "ckks/fixtures.hpp"
#include "fhemem/sw/io/npy.hpp"
#include "fhemem/sw/trace/tracer.hpp"
#include "fhemem/sw/workloads/lola_network.hpp"
#include "fhemem/sw/workloads/workload.hpp"
#include "input_error.hpp"
#include "scratch_folder.hpp"
#include "textbook_ckks.hpp"

namespace fhemem::workloads {
namespace {

std::unique_ptr<Workload> make(std::string_view name, int log_n, const Options& options = {}) {
  ckks::Settings settings = find(name).defaults;
  settings.log_n = log_n;
  return find(name).make(options, settings);
}

template <class Runner>
double error(const Workload& workload, const Sample& sample, Runner run) {
  return max_abs_error(workload.pick(run(workload.program(), sample.inputs)), sample.expected);
}

std::string image_row(int label, int pixel) {
  std::string row = std::to_string(label);
  for (int i = 0; i < 784; ++i) row += "," + std::to_string(pixel < 0 ? i * 37 % 256 : pixel);
  return row + "\n";
}

TEST(Registry, RefusesUnknownNamesAndOptions) {
  EXPECT_INPUT_ERROR(find("hmull"), "the workloads are ntt, hmul, rotate");
  Options options;
  options.settings["steps"] = "1.5";
  EXPECT_INPUT_ERROR(make("hmul", 7, options), "workload.steps is not a setting of hmul");
  EXPECT_INPUT_ERROR(make("rotate", 7, options), "workload.steps is '1.5'");
  options = {};
  options.weights = "folder";
  EXPECT_INPUT_ERROR(make("ntt", 7, options), "workload.weights is 'folder'");
  options.count = 0;
  EXPECT_INPUT_ERROR(make("ntt", 7, options), "workload.count is 0");
}

TEST(Registry, NeitherNanNorAMissingValuePassesACheck) {
  using Values = std::vector<double>;
  EXPECT_EQ(max_abs_error(Values{1, 5}, Values{2, 2}), 3);
  EXPECT_EQ(max_abs_error(Values{NAN, 2}, Values{2, 2}), HUGE_VAL);
  EXPECT_EQ(max_abs_error(Values{2}, Values{2, 2}), HUGE_VAL);
}

TEST(Primitives, MeetTheirToleranceAtThePapersParameters) {
  for (const char* name : {"ntt", "hmul", "rotate"}) {
    const auto workload = find(name).make({}, find(name).defaults);
    const ckks::Parameters& parameters = workload->program().parameters;
    EXPECT_EQ(parameters.log_n(), 16);
    EXPECT_EQ(parameters.max_level(), 23);
    EXPECT_EQ(parameters.digit_count(23), 4);
    EXPECT_LE(parameters.log_pq(), 1556);
    EXPECT_EQ(workload->tolerance(), 0x1p-20);
    const double found = error(*workload, workload->load().sample(0), run_encrypted);
    EXPECT_LT(found, 0x1p-20) << name;
    RecordProperty(name, testing::PrintToString(found));
  }
}

TEST(Primitives, WorkWithAnyDnumAndBothKindsOfPrime) {
  for (const char* name : {"hmul", "rotate"}) {
    for (const int dnum : {1, 2, 5, 7, 24}) {
      ckks::Settings settings = find(name).defaults;
      settings.log_n = 7;
      settings.dnum = dnum;
      settings.friendly_moduli = dnum % 2 == 0;
      const auto workload = find(name).make({}, settings);
      EXPECT_LT(error(*workload, workload->load().sample(0), run_encrypted), 0x1p-20) << dnum;
    }
  }
}

TEST(Primitives, SyntheticInputsFollowTheSeed) {
  Options options;
  options.count = 2;
  const auto first = make("hmul", 7, options);
  options.seed += uint64_t{1} << 32;
  const auto second = make("hmul", 7, options);
  const Dataset dataset = first->load();
  EXPECT_TRUE(dataset.synthetic);
  EXPECT_EQ(dataset.sample(1).inputs, first->load().sample(1).inputs);
  EXPECT_NE(dataset.sample(0).inputs, dataset.sample(1).inputs);
  EXPECT_NE(dataset.sample(0).inputs, second->load().sample(0).inputs);
  EXPECT_NE(dataset.sample(0).inputs[0], dataset.sample(0).inputs[1]);
}

TEST(Primitives, TakeSlotsFromColumns) {
  const ScratchFolder folder;
  Options options;
  options.inputs = folder.write("in.csv", "Y,x\n2,3\n-1,0.5\n");
  std::vector<double> expected = {6, -0.5};
  expected.resize(64);
  EXPECT_EQ(make("hmul", 7, options)->load().sample(0).expected, expected);

  options.settings["steps"] = "-1";
  const auto rotation = make("rotate", 7, options);
  const Sample sample = rotation->load().sample(0);
  EXPECT_THAT(std::span(sample.expected).first(4), testing::ElementsAre(0, 3, 0.5, 0));
  EXPECT_LT(error(*rotation, sample, run_encrypted), 0x1p-20);

  options.count = 2;
  EXPECT_INPUT_ERROR(make("rotate", 7, options)->load(), "workload.count is 2");
}

TEST(Primitives, AShortColumnIsZeroFromItsEnd) {
  const ScratchFolder folder;
  Options options;
  options.inputs = folder.write("in.csv", "x;y\n3;0,5\n4;\n");
  const auto workload = make("hmul", 7, options);
  const Dataset dataset = workload->load();
  const Sample sample = dataset.sample(0);
  EXPECT_THAT(std::span(sample.expected).first(3), testing::ElementsAre(1.5, 0, 0));
  EXPECT_THAT(dataset.warnings,
              testing::ElementsAre(testing::HasSubstr(":3: y ends after 1 of the 2 rows")));
}

TEST(Primitives, RefuseValuesThatWouldFailTheCheck) {
  const ScratchFolder folder;
  Options options;
  ckks::Settings settings = find("hmul").defaults;
  settings.log_n = 7;
  const auto error_with = [&](const char* name, const std::string& rows) {
    options.inputs = folder.write("in.csv", "x,y\n1,1\n" + rows);
    const auto workload = find(name).make(options, settings);
    return error(*workload, workload->load().sample(0), run_encrypted);
  };
  // The tolerance is 2^-20, so results end at 2^28.
  EXPECT_LT(error_with("hmul", "16384,16384\n"), 0x1p-20);
  EXPECT_INPUT_ERROR(error_with("hmul", "16384,16385\n"),
                     "in.csv:3: slot 1 of the result is 2.685e+08, but values above 2.68e+08");
  EXPECT_INPUT_ERROR(error_with("ntt", "1e300,0\n"), "in.csv:3: x is 1e+300, but values above");
  EXPECT_INPUT_ERROR(error_with("hmul", "1,inf\n"), "in.csv:3: column 2 (y) holds 'inf'");

  // Level 0 holds 2^(58 - 1 - 56). A coefficient is at most the mean size of the 64 slots.
  settings.q_bits = {58, 56};
  EXPECT_LT(error_with("hmul", "10,10\n"), 0x1p-20);
  EXPECT_INPUT_ERROR(
      error_with("hmul", "20,10\n"),
      "in.csv:3: slot 1 of the result is 200, but level 0 leaves room only below 2;");
  // 2^-20 * 2^40 / (16 * sqrt(128))
  settings.q_bits = {58, 40, 40};
  settings.scale_bits = 40;
  EXPECT_LT(error_with("hmul", "5790,1\n"), 0x1p-20);
  EXPECT_INPUT_ERROR(error_with("hmul", "5800,1\n"), "a factor above 5.79e+03 lifts the noise");
  settings.q_bits = {58};
  EXPECT_INPUT_ERROR(error_with("ntt", "2e5,1\n"), "the scale leaves room only below 1.31e+05");
  EXPECT_INPUT_ERROR(error_with("hmul", ""), "as in ckks.q_bits=58,40");
}

TEST(Keys, CarryAMessageThroughTheSparseSecretAndModRaise) {
  trace::Tracer tracer{ckks::Parameters(ckks::small_settings())};
  const trace::Value sparse = switch_key(drop(tracer.input("x"), 0), ckks::KeyKind::to_sparse);
  const trace::Value raised = switch_key(mod_raise(sparse, 4), ckks::KeyKind::from_sparse);
  tracer.output(conjugate(conjugate(drop(raised, 0))), "modulo q0");
  tracer.output(raised, "with multiples of q0");
  const ckks::Slots slots = ckks::random_slots(64, 1);
  const auto outputs = run_encrypted(tracer.finish(), {slots});
  EXPECT_LT(ckks::distance(outputs[0], slots), 1e-8);
  // q0 is 2^15 scales, and each of the 128 multiples is at most 17 with a secret of weight 32.
  EXPECT_GT(ckks::distance(outputs[1], slots), 0x1p15);
  EXPECT_LT(ckks::distance(outputs[1], slots), 0x1p15 * 17 * 128);
}

TEST(Lola, HasSecureParametersAndFewKeys) {
  const auto workload = make("lola-mnist", 14);
  const trace::Program& program = workload->program();
  EXPECT_EQ(find("lola-mnist").defaults.log_n, 14);
  EXPECT_LE(program.parameters.log_pq(), 430);
  EXPECT_EQ(program.parameters.security(), ckks::Security::secure);
  EXPECT_EQ(program.inputs.size(), 25U);
  EXPECT_EQ(program.ops.back().level, 0);
  // 3 baby steps, 3 giant steps, and sums over 64 and over 128 slots.
  EXPECT_EQ(count_ops(program).at("rotate"), 3U + 3 + 6 + 7);
  EXPECT_EQ(program.keys.size(), 13U + 1);
}

TEST(Lola, SaysWhatDoesNotFit) {
  EXPECT_INPUT_ERROR(make("lola-mnist", 10), "it must be at least 11");
  ckks::Settings settings = find("lola-mnist").defaults;
  settings.q_bits.resize(4);
  EXPECT_INPUT_ERROR(find("lola-mnist").make({}, settings), "needs 2 more levels");
}

TEST(Lola, NeedsNoFileUntilItIsLoaded) {
  Options options;
  options.inputs = "absent.csv";
  EXPECT_INPUT_ERROR(make("lola-mnist", 11, options)->load(), "absent.csv: cannot open");
  options.weights = "absent";
  const auto workload = make("lola-mnist", 11, options);
  EXPECT_INPUT_ERROR(workload->load(), "absent/conv.weight.npy: cannot open");
}

TEST(Lola, TheTraceIsThePlainNetworkAtEveryRingSize) {
  const ScratchFolder folder;
  Options options;
  options.inputs = folder.write("image.csv", image_row(3, -1));
  for (int log_n = 11; log_n <= 17; ++log_n) {
    const auto workload = make("lola-mnist", log_n, options);
    EXPECT_LT(error(*workload, workload->load().sample(0), trace::evaluate), 1e-10) << log_n;
  }
}

TEST(Lola, CanEncryptItsWeights) {
  const ScratchFolder folder;
  Options options;
  options.inputs = folder.write("image.csv", image_row(3, -1));
  options.settings["encrypted_weights"] = "true";
  // 25 taps; 25 + 16 + 1 vectors of weights; 3 of biases.
  EXPECT_EQ(make("lola-mnist", 14, options)->program().inputs.size(), 25U + 42 + 3);
  const auto workload = make("lola-mnist", 11, options);
  EXPECT_TRUE(workload->program().plaintexts.empty());
  EXPECT_LT(error(*workload, workload->load().sample(0), run_encrypted), 0x1p-10);

  ckks::Settings settings = find("lola-mnist").defaults;
  settings.q_bits.resize(4);
  EXPECT_INPUT_ERROR(find("lola-mnist").make(options, settings), "needs 2 more levels");
}

TEST(Lola, UsesTheWeightsAndImagesThatItIsGiven) {
  const auto constant = [](size_t outputs, size_t inputs, double weight, double bias) {
    return lola::Layer{std::vector(outputs * inputs, weight), std::vector(outputs, bias)};
  };
  const ScratchFolder folder;
  lola::Network{constant(5, 25, 1, 0), constant(100, 845, 0x1p-16, 1), constant(10, 100, 0.25, 2)}
      .save(folder.path());
  Options options;
  options.weights = folder.path();
  options.inputs = folder.write("white.csv", image_row(7, 255));
  const auto workload = make("lola-mnist", 11, options);
  const Sample sample = workload->load().sample(0);
  // The padding leaves 16 taps on the image at one position, 20 at 24, and 25 at the other 144.
  const double unit = 5 * (16 * 16 + 24 * 20 * 20 + 144 * 25 * 25) * 0x1p-16 + 1;
  EXPECT_EQ(sample.expected, std::vector(10, 25 * unit * unit + 2));
  EXPECT_EQ(sample.label, 7);
  EXPECT_LT(error(*workload, sample, trace::evaluate), 1e-10);

  options.count = 2;
  EXPECT_INPUT_ERROR(make("lola-mnist", 11, options)->load(), "only 1 image");
  // The first prime holds 2^(48 - 1 - 36), and the scores are 1856.9 and the bias.
  options.count = 1;
  std::vector<double> bias(10, 200);
  io::write_npy(folder.path() / "fc2.bias.npy", {{10}, bias});
  EXPECT_INPUT_ERROR(make("lola-mnist", 11, options)->load(),
                     "white.csv: image 0: a score is 2057");
  bias[3] = -1e30;
  io::write_npy(folder.path() / "fc2.bias.npy", {{10}, bias});
  EXPECT_INPUT_ERROR(make("lola-mnist", 11, options)->load(),
                     "fc2.bias.npy: element [3] is -1e+30");
  io::write_npy(folder.path() / "fc2.bias.npy", {{2}, {1, 2}});
  EXPECT_INPUT_ERROR(make("lola-mnist", 11, options)->load(),
                     "the shape is (2,); it must be (10,)");
}

class FashionMnist : public testing::Test {
 protected:
  void SetUp() override {
    if (!exists(images_)) GTEST_SKIP() << "dataset-fashion-mnist is not installed";
  }

  std::filesystem::path images_ =
      std::filesystem::path(lola::dataset_folder) / "t10k-images-idx3-ubyte.gz";
};

TEST_F(FashionMnist, TheBuiltInWeightsGetMostOfTheTestSetRight) {
  const io::Images images = io::read_images(images_, lola::image_shape, 10);
  ASSERT_EQ(images.count(), 10000U);
  EXPECT_GE(lola::accuracy(lola::Network::load({}), images), 0.87);
}

TEST_F(FashionMnist, EncryptedScoresMeetTheToleranceAtFullSize) {
  const auto workload = make("lola-mnist", 14);
  const Dataset dataset = workload->load();
  const Sample sample = dataset.sample(0);
  EXPECT_EQ(dataset.class_names.at(static_cast<size_t>(sample.label.value_or(0))), "Ankle boot");
  const double found = error(*workload, sample, run_encrypted);
  EXPECT_LT(found, workload->tolerance());
  RecordProperty("lola-mnist", testing::PrintToString(found));
}

TEST_F(FashionMnist, EncryptedClassesAreTheUnencryptedOnes) {
  Options options;
  options.count = 20;
  const auto workload = make("lola-mnist", 11, options);
  const Dataset dataset = workload->load();
  for (size_t i = 0; i < dataset.count; ++i) {
    const Sample sample = dataset.sample(i);
    const std::vector<double> scores =
        workload->pick(run_encrypted(workload->program(), sample.inputs));
    EXPECT_EQ(std::ranges::max_element(scores) - scores.begin(),
              std::ranges::max_element(sample.expected) - sample.expected.begin());
  }
}

}  // namespace
}  // namespace fhemem::workloads
