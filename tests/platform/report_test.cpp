#include "fhemem/platform/report/report.hpp"

#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include <boost/json/parse.hpp>
#include <cmath>

#include "fhemem/isa/registers.hpp"
#include "fhemem/platform/machine.hpp"
#include "fhemem/platform/progress.hpp"
#include "fhemem/support/error.hpp"

namespace fhemem::platform::report_test {
namespace {

using testing::AllOf;
using testing::HasSubstr;
using testing::Not;
using testing::ThrowsMessage;

Report classifier(const std::vector<Outcome>& outcomes) {
  Report report;
  report.scenario = default_scenario("lola-mnist");
  report.check = {outcomes, {"cat", "dog"}, 0.25, "digest"};
  return report;
}

TEST(Check, NeedsTheToleranceAndTheClass) {
  EXPECT_EQ(classifier({}).check.status(), "no-data");
  EXPECT_EQ(classifier({{{1, 2.25}, {1, 2}, 0}}).check.status(), "pass");  // whatever the label
  EXPECT_EQ(classifier({{{1, 2.26}, {1, 2}, 1}}).check.status(), "fail");
  EXPECT_EQ(classifier({{{1, 2}, {1, 2}, 1}, {{1, 1.1}, {1.1, 1}, 0}}).check.status(), "fail");
}

TEST(Check, NeedsEveryMetric) {
  const auto trained = [](double accuracy) {
    return classifier({{{1, 2}, {1, 2}, 1, {{"accuracy", accuracy, 0.9, 0.01}}}});
  };
  EXPECT_EQ(trained(0.895).check.status(), "pass");
  EXPECT_EQ(trained(0.885).check.status(), "fail");
  EXPECT_THAT(summary(trained(0.885)), HasSubstr("88.50% encrypted and 90.00% unencrypted"));
  EXPECT_EQ(
      boost::json::parse(to_json(trained(0.885))).at_pointer("/check/metrics/0/accuracy/encrypted"),
      0.885);
}

TEST(Report, GivesPrecisionInBits) {
  const Report report = classifier({{{1, 2.125}, {1, 2}, 1}, {{1, 2}, {1, 2}, 1}});
  EXPECT_EQ(boost::json::parse(to_json(report)).at_pointer("/check/mean_abs_error"), 0.03125);
  EXPECT_THAT(summary(report), HasSubstr("precision 5.0 bits on average, 3.0 at worst"));
}

TEST(Report, GarbageStaysValidJson) {
  const Report report = classifier({{{NAN, -INFINITY}, {1, 2}, 1}});
  const boost::json::value check = boost::json::parse(to_json(report)).at("check");
  EXPECT_EQ(check.at("status"), "fail");
  EXPECT_GT(check.at("max_abs_error").as_double(), 1e308);
  EXPECT_LT(check.at_pointer("/outputs/0/1").as_double(), -1e308);
  EXPECT_THAT(summary(report), HasSubstr("FAIL"));
}

TEST(Report, NamesANumberedClassOnce) {
  Report report = classifier({{{-1.5, 2}, {-1.5, 2}, 1}});
  report.check.class_names = {"0", "1"};
  EXPECT_THAT(summary(report), HasSubstr("Classified as: 1\n"));
}

TEST(Report, ShowsEveryScoreOfFewImagesOnly) {
  const Outcome dog{{-1.5, 2.125}, {-1.5, 2}, 1};
  EXPECT_THAT(summary(classifier({dog})),
              AllOf(HasSubstr("label: 1 dog"), HasSubstr("2.125000 *     2.000000 *")));
  const Outcome mislabelled{{-1.5, 2}, {-1.5, 2}, 0};
  EXPECT_THAT(summary(classifier({dog, dog, dog, mislabelled})),
              AllOf(HasSubstr("is the label on 3 of 4"), Not(HasSubstr("-1.5"))));
}

TEST(Progress, ExtrapolatesTheTimeLeft) {
  EXPECT_EQ(Progress::line({"Mapping", -1, 5}, true), "Mapping 0:05 so far");
  EXPECT_EQ(Progress::line({"Evaluating", 0.25, 1300}, false),
            "Evaluating 25%, 21:40 so far, 1:05:00 left");
  EXPECT_EQ(Progress::line({"Evaluating", 0.5, 3}, true),
            "Evaluating [############............] 50%, 0:03 so far, 0:03 left");
}

TEST(Machine, DeadlockSaysWhoWaitsForWhat) {
  const auto software = [](Machine& machine) {
    const uint64_t queue = isa::reg::controller(5) + isa::reg::queue;
    machine.host().post(queue, isa::encode({.op = isa::Opcode::wait, .b = 7, .imm = 1}));
    machine.host().post(queue, isa::encode({.op = isa::Opcode::notify}));
    machine.host().wait_for_interrupt();
  };
  EXPECT_THAT([&] { simulate({}, software); },
              ThrowsMessage<PlatformError>(AllOf(
                  HasSubstr("deadlock"), HasSubstr("the CPU waits for the memory's interrupt"),
                  HasSubstr("channel 5"), HasSubstr("token 7"))));
}

}  // namespace
}  // namespace fhemem::platform::report_test
