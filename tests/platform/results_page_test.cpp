#include "fhemem/studies/sweep/results_page.hpp"

#include <gmock/gmock.h>

namespace fhemem::test::results_page_test {
namespace {

using testing::HasSubstr;

TEST(SweepPage, TheFrontHasThePointsThatNoneBeats) {
  std::vector<sweep::Result> results;
  const auto add = [&](const char* name, const char* time, const char* energy, const char* area) {
    sweep::Result& result = results.emplace_back();
    result.labels = {{"scenario", name[0] == '+' ? "other" : "one"}, {"key", name}};
    result.status = sweep::Status::done;
    result.figures = {{"time.interval_s", time, false},
                      {"energy.total_j", energy, false},
                      {"area_mm2", area, false}};
  };
  add("small", "9", "9", "1");
  add("beaten", "2", "5", "6");
  add("fast", "1", "5", "6");
  add("twin", "1", "5", "6");
  add("frugal", "9", "1", "9");
  add("+elsewhere", "0.5", "0.5", "0.5");
  add("wrong", "0.5", "0.5", "0.5");
  results.back().status = sweep::Status::check_failed;
  const std::string page = sweep::results_page(results);
  EXPECT_THAT(page, HasSubstr("The Pareto front has 4 of 5 points"));
  const std::string front = page.substr(0, page.find("</table>"));
  EXPECT_THAT(front, testing::ContainsRegex(">fast<.*>twin<.*>frugal<.*>small<"));
  EXPECT_EQ(front.find(">beaten<"), std::string::npos);
  EXPECT_THAT(page, HasSubstr("<td>one key=wrong</td><td>check-failed</td>"));
}

}  // namespace
}  // namespace fhemem::test::results_page_test
