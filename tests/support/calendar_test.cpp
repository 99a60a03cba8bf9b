#include "fhemem/support/calendar.hpp"

#include <gtest/gtest.h>

#include <random>

namespace fhemem {
namespace {

TEST(Calendar, FindsTheGapsThatATableOfEveryMomentHas) {
  std::mt19937 random(1);
  const auto below = [&](uint32_t end) { return static_cast<int64_t>(random() % end); };
  Calendar calendar;
  std::vector<bool> taken(100'000);
  for (int64_t now = 0; now < 50'000; now += below(30)) {
    calendar.forget_before(now);
    const int64_t asked = now + below(3000);
    const int64_t length = 1 + below(12);
    const auto free = [&](int64_t from) {
      return std::find(taken.begin() + from, taken.end(), true) - taken.begin();
    };
    int64_t expected = asked;
    while (std::count(taken.begin() + expected, taken.begin() + expected + length, true) != 0)
      ++expected;
    ASSERT_EQ(calendar.fit(asked, length), expected);
    if (expected < now + 1000) {
      ASSERT_EQ(std::min<int64_t>(calendar.free_until(expected), 100'000), free(expected));
    }
    const int64_t start = below(2) == 0 ? asked : expected;
    calendar.book(start, start + length);
    std::fill_n(taken.begin() + start, length, true);
  }
}

TEST(Calendar, BoundsItsSizeByLosingBookingsOrGaps) {
  Calendar dropping;
  for (const int64_t start : {0, 10, 20}) dropping.book(start, start + 5);
  Calendar joining = dropping;
  dropping.drop_all_but(2);
  joining.join_all_but(2);
  EXPECT_EQ(dropping.fit(0, 1), 0);
  EXPECT_EQ(joining.fit(5, 1), 15);
}

}  // namespace
}  // namespace fhemem
