#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include <set>

#include "fhemem/sw/workloads/network/network.hpp"
#include "models.hpp"
#include "platform/program.hpp"

// The program, with encryption at a small ring.
namespace fhemem::onnx {
namespace {

using test::Exit;
using testing::HasSubstr;

class OnnxCommand : public testing::Test {
 protected:
  // The files are copied, since the checkout's path may have spaces.
  Exit run(const std::string& command, const std::string& name, const std::string& more = "") {
    for (const auto& file : std::filesystem::directory_iterator(models)) {
      if (file.path().filename().string().starts_with(name + '.'))
        copy(file.path(), folder_.path(), std::filesystem::copy_options::skip_existing);
    }
    return fhemem(command + ' ' + name + ".onnx --set workload.inputs=" + name + ".inputs.npy" +
                  more);
  }

  Exit fhemem(const std::string& arguments) { return test::Program(arguments, folder_).wait(); }

  void expect_decrypts(const std::string& name, const std::string& more) {
    const Exit exit = run("run", name, " --outputs out.npy" + more);
    ASSERT_EQ(exit.status, 0) << exit.out << exit.err;
    const std::vector<double> found = io::read_npy(folder_.path() / "out.npy").values;
    std::vector<double> expected = io::read_npy(models / (name + ".expected.npy")).values;
    expected.resize(found.size());
    EXPECT_GE(found.size(), runtime_results(name, 0).size());
    EXPECT_LT(workloads::max_abs_error(found, expected),
              0.005 * workloads::network::largest(expected));
  }

  test::Folder folder_;
};

TEST_F(OnnxCommand, DecryptsToOnnxRuntimesResults) {
  expect_decrypts("sklearn_words", " --set ckks.log_n=8");
  expect_decrypts("sklearn_ridge", " --set ckks.log_n=8");
  expect_decrypts("torch_squares", " --set ckks.log_n=9");
}

TEST_F(OnnxCommand, DecryptsThroughBootstraps) {
  expect_decrypts("torch_lenet", " --set ckks.log_n=9 --set workload.count=1");
}

TEST_F(OnnxCommand, ASwampedResultFails) {
  for (const Exit& exit :
       {run("run", "sklearn_words", " --set ckks.log_n=8 --set workload.activation_bound=20000"),
        run("run", "sklearn_ridge",
            " --set ckks.log_n=13 --set ckks.scale_bits=20 --set ckks.q_bits=[60,20]")}) {
    EXPECT_EQ(exit.status, 1) << exit.out << exit.err;
    EXPECT_THAT(exit.out, HasSubstr("FAIL"));
  }
}

TEST_F(OnnxCommand, AModelStandsForAScenario) {
  const Exit shown = run("show", "sklearn_ridge", " --set ckks.log_n=8");
  EXPECT_THAT(shown.out, HasSubstr("name = \"onnx\""));
  folder_.write("shown.toml", shown.out);
  folder_.write("short.toml", "[workload]\nprogram = \"sklearn_ridge.onnx\"\n[ckks]\nlog_n = 8\n");
  for (const char* arguments :
       {"run shown.toml", "run short.toml", "compile short.toml", "explain short.toml",
        "sweep sklearn_ridge.onnx --vary ckks.log_n=8,9 --out swept"}) {
    const Exit exit = fhemem(arguments);
    EXPECT_EQ(exit.status, 0) << arguments << '\n' << exit.err;
  }
  EXPECT_THAT(fhemem("run short.toml --set workload.name=program").err, HasSubstr("reads no ONNX"));
}

TEST_F(OnnxCommand, ASweepNoticesNewWeightsInTheExternalFile) {
  const auto points = [&] {
    EXPECT_EQ(run("sweep", "torch_squares", " --vary ckks.log_n=9 --no-data --out swept").status,
              0);
    const std::filesystem::recursive_directory_iterator files(folder_.path() / "swept");
    return std::set<std::filesystem::path>(begin(files), end(files));
  };
  const auto first = points();
  EXPECT_EQ(points(), first);
  std::string data = folder_.read("torch_squares.onnx.data");
  data[0] ^= 1;
  folder_.write("torch_squares.onnx.data", data);
  EXPECT_NE(points(), first);
}

TEST_F(OnnxCommand, TheExampleGetsItsLabels) {
  std::filesystem::copy(FHEMEM_SOURCE_DIR "/examples/onnx", folder_.path());
  const Exit exit = fhemem("run rings.onnx --set workload.inputs=rings.csv --set ckks.log_n=8");
  EXPECT_EQ(exit.status, 0) << exit.err;
  EXPECT_THAT(exit.out, HasSubstr("The encrypted class is the label on 6 of 6"));
}

}  // namespace
}  // namespace fhemem::onnx
