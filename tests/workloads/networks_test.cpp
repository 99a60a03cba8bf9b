#include <gtest/gtest.h>

#include "fhemem/sw/io/csv.hpp"
#include "fhemem/sw/io/npy.hpp"
#include "fhemem/sw/workloads/network/network.hpp"
#include "input_error.hpp"
#include "scratch_folder.hpp"
#include "unencrypted.hpp"

namespace fhemem::workloads {
namespace {

using testing::ElementsAre;

TEST(PlainNetwork, ConvolvesWithStrideAndPadding) {
  const network::Reach reach{2, 2, 1, 1};
  const network::Layer layer{.kind = network::Layer::Kind::weighted,
                             .window = network::Window::sliding({1, 3, 3}, 1, reach, reach),
                             .coefficients = network::known({{1000, 100, 10, 1}, {0.5}})};
  EXPECT_THAT(slide(layer, network::Values{1, 2, 3, 4, 5, 6, 7, 8, 9}),
              ElementsAre(1.5, 23.5, 407.5, 5689.5));
}

TEST(LolaCifar, TheTraceIsThePlainNetwork) {
  const auto workload = make_at("lola-cifar", 14, {});
  EXPECT_EQ(workload->program().parameters.security(), ckks::Security::secure);
  // 3 x 24 baby steps, 63 giant steps and a sum of two; then 3 + 3 and a sum of 256.
  EXPECT_EQ(count_ops(workload->program()).at("rotate"), 72U + 63 + 1 + 6 + 8);
  EXPECT_LT(traced_error(*workload), 1e-9);
  EXPECT_TRUE(workload->load().synthetic);
  EXPECT_INPUT_ERROR(make_at("lola-cifar", 13, {}), "it must be at least 14");
}

Options small_resnet() {
  Options options;
  options.settings = {{"image_side", "8"}, {"channels", "4"}, {"blocks", "1"}};
  return options;
}

TEST(ResNet, TheTraceIsThePlainNetworkButForTheRelu) {
  Options options = small_resnet();
  options.settings["relu_bound"] = "8";
  for (const int log_n : {9, 11}) {
    const auto workload = make_at("resnet20", log_n, options);
    EXPECT_LT(traced_error(*workload), 0.002);
    EXPECT_EQ(bootstraps(*workload), 2U * 7);
  }
}

TEST(ResNet, TakesTwoBootstrapsForEachReluAtFullSize) {
  EXPECT_EQ(bootstraps(*make_at("resnet20", 16, {})), 2U * 19);
}

TEST(ResNet, SaysWhatItCannotTake) {
  EXPECT_INPUT_ERROR(make_at("resnet20", 10, {}), "it must be at least 11");
  Options options = small_resnet();
  const auto load = [&] { make_at("resnet20", 9, options)->load(); };
  options.settings["relu_bound"] = "1";
  EXPECT_INPUT_ERROR(load(), "image 0: the ReLU after conv1 gets a value of size");
  options.settings["channels"] = "6";
  EXPECT_INPUT_ERROR(load(), "workload.channels is 6; it must be a power of two");

  const ScratchFolder folder;
  options = small_resnet();
  options.inputs = folder.write("images.csv", "1,2,3\n");
  EXPECT_INPUT_ERROR(load(), "a label and 192 pixels");
  options.weights = options.inputs;
  EXPECT_INPUT_ERROR(load(), "must be a folder");
  options.weights = folder.path();
  EXPECT_INPUT_ERROR(load(), "conv1.weight.npy: cannot open");
  io::write_npy(folder.path() / "conv1.weight.npy", {{1}, {0}});
  EXPECT_INPUT_ERROR(load(), "the shape is (1,); it must be (4, 3, 3, 3)");
  std::vector<double> weights(4 * 27);
  weights[27 + 5] = 600;  // the first prime holds 2^(50 - 1 - 40)
  io::write_npy(folder.path() / "conv1.weight.npy", {{4, 3, 3, 3}, weights});
  EXPECT_INPUT_ERROR(load(), "conv1.weight.npy: element [1, 0, 1, 2] is 600, but the first prime");
  io::write_npy(folder.path() / "bn1.weight.npy", {{1}, {0}});
  EXPECT_INPUT_ERROR(load(), "the network has no layer 'bn1'");
}

TEST(ResNet, ThePlainNetworkGivesTheKnownLogits) {
  const std::filesystem::path data = FHEMEM_SOURCE_DIR "/../shared/data";
  if (!exists(data)) GTEST_SKIP() << "the outside reference data is absent";
  const Options options{data / "cifar10-100.csv", data / "resnet20", {}, 3, 1, {}};
  const auto workload = make_at("resnet20", 16, options);
  const Dataset dataset = workload->load();
  EXPECT_FALSE(dataset.synthetic);
  EXPECT_EQ(dataset.sample(0).label, 3);
  const io::Table known = io::read_csv(data / "cifar10-100.logits.csv");
  for (size_t i = 0; i < dataset.count; ++i) {
    // The file has five decimals.
    std::vector<double> logits(10);
    for (size_t j = 0; j < logits.size(); ++j) logits[j] = known.at(i, j);
    EXPECT_LT(max_abs_error(dataset.sample(i).expected, logits), 1e-5);
  }
}

}  // namespace
}  // namespace fhemem::workloads
