#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include "platform/program.hpp"

// The small variants, encrypted and bootstrapped on the whole platform.
namespace fhemem::test::deep_workloads_test {
namespace {

using testing::AllOf;
using testing::HasSubstr;

std::string summary_of(const std::string& scenario) {
  const Folder folder;
  const Exit exit = Program("run " + scenario, folder).wait();
  EXPECT_EQ(exit.status, 0) << exit.err << exit.out;
  EXPECT_THAT(exit.out, AllOf(HasSubstr("pass: largest error"), HasSubstr("INSECURE")));
  return exit.out;
}

TEST(DeepWorkloads, Helr) {
  if (!std::filesystem::exists("/usr/share/datasets/fashion-mnist")) {
    GTEST_SKIP() << "dataset-fashion-mnist is not installed";
  }
  EXPECT_THAT(summary_of("helr-small"), HasSubstr("% encrypted and"));
}

TEST(DeepWorkloads, ResNet) {
  EXPECT_THAT(summary_of("resnet20-small"), HasSubstr("weights: synthetic"));
}

TEST(DeepWorkloads, Sorting) { EXPECT_THAT(summary_of("sorting-small"), HasSubstr("synthetic")); }

}  // namespace
}  // namespace fhemem::test::deep_workloads_test
