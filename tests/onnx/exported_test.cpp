#include <gtest/gtest.h>

#include <algorithm>

#include "fhemem/sw/library/levels.hpp"
#include "fhemem/sw/workloads/network/network.hpp"
#include "input_error.hpp"
#include "models.hpp"
#include "scratch_folder.hpp"

// What real exporters wrote, against what ONNX Runtime made of it.
namespace fhemem::onnx {
namespace {

using testing::Contains;
using testing::ElementsAre;
using testing::HasSubstr;
using testing::IsEmpty;
using workloads::Dataset;
using workloads::max_abs_error;
using workloads::Options;
using workloads::network::largest;

// FHEMEM_ONNX_MODELS names another folder of such files, such as that of full_size.py.
std::filesystem::path folder() {
  const char* const other = std::getenv("FHEMEM_ONNX_MODELS");
  return other != nullptr ? other : models;
}

std::vector<std::string> names() {
  std::vector<std::string> all;
  for (const auto& file : std::filesystem::directory_iterator(folder())) {
    if (file.path().extension() == ".onnx") all.push_back(file.path().stem());
  }
  std::ranges::sort(all);
  return all;
}

class Exported : public testing::TestWithParam<std::string> {};

TEST_P(Exported, GivesWhatOnnxRuntimeGives) {
  Options options = options_for(GetParam(), folder());
  options.count = 4;
  // These rings have several ciphertexts for a layer, and room for copies of one.
  const int log_n = folder() != models ? 16 : GetParam().starts_with("torch_windows") ? 11 : 9;
  for (const int more : {0, 2}) {
    if (log_n + more > ckks::max_log_n) continue;
    const auto workload = make(options, library::bootstrap_settings(log_n + more));
    const Dataset dataset = workload->load();
    for (size_t i = 0; i < (more == 0 ? dataset.count : 1); ++i) {
      const workloads::Sample sample = dataset.sample(i);
      const std::vector<double> expected = runtime_results(GetParam(), i, folder());
      // ONNX Runtime computes in float32.
      EXPECT_LT(max_abs_error(sample.expected, expected), 1e-5 * std::max(1.0, largest(expected)));
      if (i > 0) continue;
      const auto traced = workload->pick(trace::evaluate(workload->program(), sample.inputs));
      EXPECT_LT(max_abs_error(traced, expected), workload->tolerance());
      EXPECT_LT(workload->tolerance(), 0.05 * std::max(1.0, largest(expected)));
    }
  }
}

INSTANTIATE_TEST_SUITE_P(Onnx, Exported, testing::ValuesIn(names()), [](const auto& named) {
  std::string name = named.param;
  std::ranges::replace(name, '-', '_');
  return name;
});

ckks::Settings defaults_of(const Options& options) {
  return workloads::find("onnx").preferences(options).ckks;
}

TEST(OnnxDefaults, AreTheSmallestSecureRingThatHoldsTheLevels) {
  // One level for a dense layer, 14 for a ReLU, and one for a square.
  for (const auto& [name, levels] : {std::pair{"sklearn_ridge", 1U}, {"sklearn_words", 16U}}) {
    ckks::Settings settings = defaults_of(options_for(name));
    EXPECT_EQ(settings.q_bits.size(), levels + 1) << name;
    EXPECT_EQ(ckks::Parameters(settings).security(), ckks::Security::secure) << name;
    --settings.log_n;
    EXPECT_NE(ckks::Parameters(settings).security(), ckks::Security::secure) << name;
  }
  EXPECT_EQ(defaults_of(options_for("sklearn_regressor")), library::bootstrap_settings());
}

TEST(OnnxDefaults, HoldEveryModel) {
  for (const char* name : {"torch_squares", "torch_windows", "torch_signal", "torch_branches"}) {
    const auto workload = make(options_for(name));
    const trace::Program& program = workload->program();
    int highest = 0;
    for (const trace::Port& port : program.inputs)
      highest = std::max<int>(highest, program.ops[port.op].level);
    EXPECT_EQ(highest, program.parameters.max_level()) << name;
  }
}

TEST(OnnxTail, IsLeftToTheClientAndNamed) {
  const workloads::Model words = read_model(models / "sklearn_words.onnx");
  EXPECT_THAT(words.class_names, ElementsAre("ant", "bee", "cat"));
  EXPECT_THAT(words.tail, testing::IsSupersetOf({"Softmax", "ArgMax", "ZipMap"}));
  ASSERT_EQ(words.network.outputs.size(), 1U);
  EXPECT_EQ(words.network.outputs[0].name, "logits");
  EXPECT_THAT(read_model(models / "sklearn_binary.onnx").tail, Contains("Sigmoid"));
  // A sigmoid that no classifier's tail follows is the model's own result.
  EXPECT_THAT(read_model(models / "torch_signal.onnx").tail, IsEmpty());
  const std::vector<std::string> notes = make(options_for("sklearn_words"))->notes();
  EXPECT_THAT(notes, Contains(HasSubstr("the results are the values before Softmax, ArgMax")));
  EXPECT_THAT(notes, Contains(HasSubstr("the client applies the model's first scaling")));
}

TEST(OnnxInputs, ALabelIsTheNameOfItsClass) {
  const ScratchFolder scratch;
  Options options = options_for("sklearn_numbers");  // its classes are 3, 5 and 7
  options.inputs = scratch.write("x.csv", "a,b,c,d,e,label\n0,50,1,3000,-4,7\n1,40,1,2500,-3,1\n");
  options.count = 2;
  const auto workload = make(options);
  const Dataset dataset = workload->load();
  EXPECT_EQ(dataset.sample(0).label, 2);
  EXPECT_EQ(dataset.sample(1).label, std::nullopt);
}

TEST(OnnxInputs, OutputsHaveTheirShapesWithoutTheBatch) {
  const auto workload = make(options_for("torch_branches"));
  const std::vector<workloads::Output> outputs = workload->load().sample(0).outputs;
  ASSERT_EQ(outputs.size(), 2U);
  EXPECT_THAT(outputs[0].shape, ElementsAre(3, 2, 2));
  EXPECT_THAT(outputs[1].shape, ElementsAre(12));
  EXPECT_EQ(outputs[1].offset, 12U);
}

TEST(OnnxSettings, TheBoundDecidesThePolynomialsAndRefusesWhatIsBeyondIt) {
  Options options = options_for("sklearn_numbers");
  const auto levels = [&](const char* bound) {
    options.settings["activation_bound"] = bound;
    return defaults_of(options).q_bits.size();
  };
  EXPECT_LT(levels("4"), levels("32"));
  options.settings["activation_bound"] = "0.01";
  EXPECT_INPUT_ERROR(make(options)->load(), "sample 0: node 'Tanh' (Tanh) gets a value of size");
  options.settings["activation_bound"] = "1000";
  EXPECT_THAT(make(options)->warnings(), ElementsAre(HasSubstr("even a polynomial of degree 255")));
  options.settings.clear();
  EXPECT_THAT(make(options)->warnings(), IsEmpty());
  options.inputs.clear();
  EXPECT_THAT(make(options)->warnings(), Contains(HasSubstr("come from synthetic inputs")));
}

TEST(OnnxSettings, NoneIsWithoutEffect) {
  const auto with = [](const char* key, const char* value) {
    Options options = options_for("torch_squares");
    options.settings[key] = value;
    return make(options);
  };
  EXPECT_INPUT_ERROR(with("activation_bound", "8"), "activation_bound would have no effect");
  EXPECT_INPUT_ERROR(with("hoisting", "true"), "hoisting would have no effect");
  EXPECT_EQ(with("tolerance", "0.25")->tolerance(), 0.25);
  Options options = options_for("torch_squares");
  options.weights = models;
  EXPECT_INPUT_ERROR(make(options), "holds its own weights");
}

TEST(OnnxSettings, ABuildWithoutTheReaderSaysSo) {
  Options options = options_for("torch_squares");
  options.read_model = nullptr;
  EXPECT_INPUT_ERROR(make(options), "torch_squares.onnx: this build reads no ONNX");
}

}  // namespace
}  // namespace fhemem::onnx
