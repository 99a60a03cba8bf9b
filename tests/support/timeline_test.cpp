#include "fhemem/support/timeline.hpp"

#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include <cmath>
#include <sstream>

#include "fhemem/support/error.hpp"

namespace fhemem {
namespace {

using testing::AllOf;
using testing::HasSubstr;
using testing::Not;

std::string json_of(const Timeline& timeline) {
  std::ostringstream out;
  timeline.write_json(out);
  return out.str();
}

// "a" is 01100001 in ASCII.
TEST(Timeline, ADumpHasTheCountAndTheLatestLabel) {
  Timeline timeline;
  const Timeline::Track bank = timeline.track("bank.3");
  timeline.add(bank, "b", 2e-9, 3e-9);
  timeline.add(bank, "a", 1e-9, 4e-9);
  timeline.add(bank, "a", 4e-9, 5e-9);
  std::ostringstream out;
  timeline.write_vcd(out);
  EXPECT_EQ(out.str(),
            "$version fhemem-trace 1 $end\n$timescale 1ps $end\n$scope module fhemem $end\n"
            "$scope module bank_3 $end\n$var integer 32 ! active $end\n$var reg 128 \" label $end\n"
            "$upscope $end\n$upscope $end\n$enddefinitions $end\n"
            "#0\n$dumpvars\nb0 !\nb0 \"\n$end\n"
            "#1000\nb1 !\nb01100001 \"\n#2000\nb10 !\nb01100010 \"\n#3000\nb1 !\nb01100001 \"\n"
            "#4000\n#5000\nb0 !\nb0 \"\n");
}

TEST(Timeline, TheWindowCutsSpansAndTheFilterTakesWholeParts) {
  Timeline timeline({.filter = {"bank.1", "*.io"}, .from_s = 1e-6, .to_s = 2e-6});
  timeline.restart(5);
  for (const char* name : {"bank.1", "bank.10", "link.io.4", "host.cpu"}) {
    timeline.add(timeline.track(name), "across", 5, 6);
    timeline.add(timeline.track(name), "before", 5, 5 + 1e-6);
    timeline.add(timeline.track(name), "after", 5 + 2e-6, 6);
  }
  const std::string json = json_of(timeline);
  EXPECT_THAT(json, AllOf(HasSubstr("\"bank.1\""), HasSubstr("link.io.4"),
                          HasSubstr("\"ts\":1.000,\"dur\":1.000")));
  for (const char* absent : {"bank.10", "host", "before", "after"}) {
    EXPECT_THAT(json, Not(HasSubstr(absent)));
  }
  EXPECT_NO_THROW(timeline.check_filter());

  Timeline mistyped({.filter = {"bnak.1"}});
  mistyped.track("bank.1");
  EXPECT_THAT([&] { mistyped.check_filter(); },
              testing::ThrowsMessage<InputError>(HasSubstr("did you mean bank?")));
  EXPECT_THROW(Timeline({.from_s = 1, .to_s = 1}), InputError);
}

TEST(Timeline, TooManySpansShortenTheWindowAndLeaveNoHole) {
  Timeline timeline({.max_spans = 64});
  const Timeline::Track track = timeline.track("t");
  for (int i = 0; i < 1000; ++i) timeline.add(track, "s", i * 37 % 1000 * 1e-6, 1);
  const long end_us = std::lround(timeline.cut_short_at_s() * 1e6);
  EXPECT_THAT(end_us, AllOf(testing::Ge(56), testing::Le(64)));
  const std::string json = json_of(timeline);
  for (long us = 0; us < 70; ++us) {
    EXPECT_EQ(json.find("\"ts\":" + std::to_string(us) + ".000") != std::string::npos, us < end_us);
  }
}

}  // namespace
}  // namespace fhemem
