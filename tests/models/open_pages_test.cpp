// The times of ordinary accesses, worked out on paper. A cycle is 2 ns. At ARx1, tRCD is 7 cycles
// (6 for writes), tRAS 15, tRP 8, tWR 8, tCL 7, tCWL 3, tRTP 3, tCCD_L 2 and a burst 1.
#include "fhemem/models/hbm/timing/open_pages.hpp"

#include <gmock/gmock.h>

#include <random>
#include <sstream>

#include "fhemem/models/hbm/timing/command_log.hpp"
#include "fhemem/tools/check_log/check.hpp"

namespace fhemem::hbm::open_pages_test {
namespace {

using testing::ElementsAre;

Config arx(uint32_t aspect_ratio) {
  Config config;
  config.geometry.aspect_ratio = aspect_ratio;
  return config;
}

struct Ask {
  uint32_t bank = 0;
  uint32_t row = 0;
  Cycle ready = 0;
  bool write = false;
  uint32_t bursts = 1;
};

// When the last burst of each request is issued.
std::vector<Cycle> bursts_of(const std::vector<Ask>& asks, const Config& config = arx(1)) {
  const Rules rules(config);
  OpenPages pages(config, rules, nullptr, nullptr);
  std::vector<Cycle> times;
  for (const Ask& ask : asks) {
    OpenPages::Served served;
    for (uint32_t left = ask.bursts; left > 0; left -= served.bursts)
      served = pages.serve({ask.bank * isa::rows_per_bank + ask.row, ask.write, left, ask.ready});
    times.push_back(served.end - (ask.write ? 3 : 7) - 1);
  }
  return times;
}

TEST(OpenPages, AHitNeedsNoActivation) {
  EXPECT_THAT(bursts_of({{}, {}, {.ready = 100}}), ElementsAre(7, 9, 100));
  EXPECT_THAT(bursts_of({{.write = true}, {.write = true}}), ElementsAre(6, 8));
}

TEST(OpenPages, AnotherRowWaitsForTrasAndTrp) {
  const std::vector<Ask> two = {{}, {.row = 1}};
  EXPECT_THAT(bursts_of(two), ElementsAre(7, 15 + 8 + 7));
  EXPECT_THAT(bursts_of(two, arx(2)), ElementsAre(5, 11 + 6 + 5));
  EXPECT_THAT(bursts_of(two, arx(4)), ElementsAre(4, 8 + 4 + 4));
  EXPECT_THAT(bursts_of(two, arx(8)), ElementsAre(3, 6 + 3 + 3));
  // The row is closed only once the other is asked for.
  EXPECT_THAT(bursts_of({{}, {.row = 1, .ready = 100}}), ElementsAre(7, 100 + 8 + 7));
}

TEST(OpenPages, AnotherRowWaitsForTheLastBurst) {
  EXPECT_THAT(bursts_of({{.bursts = 10}, {.row = 1}}), ElementsAre(25, 25 + 3 + 8 + 7));
  EXPECT_THAT(bursts_of({{.write = true}, {.row = 1}}), ElementsAre(6, 6 + (3 + 1 + 8) + 8 + 7));
}

TEST(OpenPages, AnotherRowWaitsForTrc) {
  Config config = arx(1);
  config.dram.rc_ns = 60;
  EXPECT_THAT(bursts_of({{}, {.row = 1}, {.row = 600}}, config), ElementsAre(7, 37, 67));
}

// Banks 0, 1 and 4 have their rows open by cycle 100.
std::vector<Cycle> among_open_rows(std::vector<Ask> asks) {
  for (Ask& ask : asks) ask.ready = 100;
  asks.insert(asks.begin(), {{.bank = 0}, {.bank = 1}, {.bank = 4}});
  const std::vector<Cycle> times = bursts_of(asks);
  return {times.begin() + 3, times.end()};
}

TEST(OpenPages, BurstsAreTccdApartAndBankGroupsInterleave) {
  for (const bool write : {false, true}) {
    EXPECT_THAT(among_open_rows({{.write = write}, {.bank = 1, .write = write}}),
                ElementsAre(100, 102));
    EXPECT_THAT(among_open_rows(
                    {{.write = write, .bursts = 32}, {.bank = 4, .write = write, .bursts = 32}}),
                ElementsAre(162, 163));
  }
}

TEST(OpenPages, TheDataBusTurnsRound) {
  EXPECT_EQ(among_open_rows({{.write = true}, {.bank = 1}})[1], 100 + 3 + 1 + 4);  // tWTR_L
  EXPECT_EQ(among_open_rows({{.write = true}, {.bank = 4}})[1], 100 + 3 + 1 + 3);  // tWTR_S
  EXPECT_EQ(among_open_rows({{}, {.bank = 4, .write = true}})[1], 100 + 7 + 1 + 1 - 3);
}

TEST(OpenPages, ActivationsObeyTrrdTrrdLAndTfaw) {
  Config config = arx(1);
  config.dram.rrd_ns = 6;
  config.dram.rrd_long_ns = 10;
  config.dram.faw_ns = 40;
  EXPECT_THAT(bursts_of({{}, {.bank = 1}}, config), ElementsAre(7, 7 + 5));
  EXPECT_THAT(bursts_of({{}, {.bank = 4}, {.bank = 1}, {.bank = 5}, {.bank = 2}}, config),
              ElementsAre(7, 7 + 3, 7 + 6, 7 + 9, 7 + 20));
}

TEST(OpenPages, ARefreshClosesTheRowBetweenTwoBursts) {
  // Rows close at 1950 - 8, so the last read is at 1939. The refresh ends at 1950 + 175.
  EXPECT_EQ(bursts_of({{.ready = 1870, .bursts = 32}})[0], 1939);
  EXPECT_EQ(bursts_of({{.ready = 1871, .bursts = 32}})[0], 2125 + 7);
  EXPECT_EQ(bursts_of({{}, {.ready = 2200}})[1], 2200 + 7);
}

TEST(OpenPages, PerBankRefreshStopsOneBankAtATime) {
  // Bank 0 refreshes from 1950 to 2030, and bank 1 an eighth of tREFI later. tRREFD is 4.
  Config config = arx(1);
  config.dram.per_bank_refresh = true;
  EXPECT_EQ(bursts_of({{.ready = 1950}}, config)[0], 2030 + 7);
  EXPECT_EQ(bursts_of({{.bank = 1, .ready = 1950}}, config)[0], 1954 + 7);
  EXPECT_EQ(bursts_of({{.bank = 1, .ready = 1949}}, config)[0], 1949 + 7);
  EXPECT_EQ(bursts_of({{.bank = 1, .ready = 1950 + 243}}, config)[0], 2030 + 243 + 7);
  EXPECT_EQ(Timings(config).refreshes(1950 + 243), 2);
}

TEST(OpenPages, ARequestFarAheadHoldsUpNoEarlierOne) {
  for (const uint32_t bank : {0, 1, 4})
    EXPECT_THAT(bursts_of({{.ready = 1000}, {.bank = bank, .row = 1}}), ElementsAre(1007, 7));
  // A row cycle takes 23 cycles, and it must be over before the booked activation.
  EXPECT_EQ(bursts_of({{.ready = 1000}, {.row = 1, .ready = 977}})[1], 977 + 7);
  EXPECT_EQ(bursts_of({{.ready = 1000}, {.row = 1, .ready = 978}})[1], 1023 + 7);
}

TEST(OpenPages, BurstsTakeTheGapsBetweenMoves) {
  const Config config = arx(1);
  const Rules rules(config);
  OpenPages pages(config, rules, nullptr, nullptr);
  pages.begin_move(21);
  // Bursts at 7, 9, 11 and 13 have their data over by then.
  EXPECT_EQ(pages.serve({0, false, 5, 0}).bursts, 4U);
  EXPECT_EQ(pages.serve({0, false, 1, 0}).bursts, 0U);
  EXPECT_EQ(pages.ready_time({0, false, 1, 0}), never);
  pages.end_move(21, 500);
  EXPECT_EQ(pages.serve({0, false, 1, 0}).end, 508);
}

TEST(OpenPages, ABbopWaitsForItsOwnRowsAndMdlsAlone) {
  const auto start = [](uint32_t set, uint32_t mdls_from) {
    const Config config = arx(1);
    const Rules rules(config);
    OpenPages pages(config, rules, nullptr, nullptr);
    pages.serve({config.geometry.address(0, 20, 0), false, 1, 0});
    return pages.make_way({0, {set, set, set}, 16, mdls_from}, 0, 0);
  };
  EXPECT_EQ(start(16, Reach::no_mdls), 15 + 8);
  EXPECT_EQ(start(0, 0), 7 + 7 + 1);
  EXPECT_EQ(start(0, Reach::no_mdls), 0);
  EXPECT_EQ(start(32, 32), 0);
}

// The checker shares no code with the model.
TEST(OpenPages, RequestsInAnyOrderBreakNoRule) {
  std::mt19937 random(1);
  const auto below = [&](uint32_t end) { return static_cast<uint32_t>(random() % end); };
  for (int round = 0; round < 60; ++round) {
    Config config = arx(1U << below(4));
    DramTiming& d = config.dram;
    d.refresh = below(4) != 0;
    d.per_bank_refresh = below(2) != 0;
    d.rc_ns = 40 * below(3);
    for (double* ns : {&d.rrd_ns, &d.rrd_long_ns, &d.faw_ns, &d.ccd_short_ns, &d.ccd_long_ns,
                       &d.wtr_short_ns, &d.wtr_long_ns, &d.rtp_ns, &d.cwl_ns}) {
      *ns *= 1 + below(3);
    }
    std::stringstream text;
    CommandLog log(text, config);
    const Rules rules(config);
    OpenPages pages(config, rules, &log, nullptr);
    const uint32_t ahead = 1U << below(14);
    const uint32_t step = 1 + below(60);
    for (Cycle now = 0, left = 1000; left > 0; --left, now += below(step)) {
      pages.advance_to(now);
      const isa::RowAddress row = config.geometry.address(below(8), below(2), below(2));
      ASSERT_GT(pages.serve({row, below(3) == 0, 1U << below(4), now + below(ahead)}).bursts, 0U);
    }
    pages.close_all();
    log.close();
    const check_log::Report report = check_log::check(text, "log");
    ASSERT_EQ(report.violations.size(), 0U)
        << round << ": " << report.violations[0].rule << " at line " << report.violations[0].line;
  }
}

}  // namespace
}  // namespace fhemem::hbm::open_pages_test
