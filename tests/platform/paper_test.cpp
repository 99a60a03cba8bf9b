#include "fhemem/studies/paper/paper.hpp"

#include <fmt/core.h>
#include <gmock/gmock.h>

#include <algorithm>
#include <cmath>
#include <set>
#include <sstream>

#include "fhemem/studies/paper/motivation.hpp"
#include "fhemem/studies/paper/paper_page.hpp"
#include "fhemem/studies/paper/summaries.hpp"
#include "fhemem/studies/paper/tables.hpp"
#include "platform/program.hpp"

namespace fhemem::paper::paper_test {
namespace {

using testing::HasSubstr;
using testing::Not;

// A run whose time and energy are all additions.
sweep::Result finished(const sweep::Point& point, double seconds, double joules) {
  sweep::Result result;
  result.labels = point.labels;
  result.status = sweep::Status::done;
  const auto set = [&](const std::string& name, double value) {
    result.figures.push_back({name, fmt::format("{}", value), false});
  };
  for (const auto& [name, member] : cost::categories) {
    set(fmt::format("time.breakdown_s.{}", name), name == "addition" ? seconds : 0);
    set(fmt::format("energy.breakdown_j.{}", name), name == "addition" ? joules : 0);
  }
  set("area_mm2", 398.8);
  return result;
}

sweep::Result finished(const Case& run, double seconds, double joules = 1) {
  return finished(points({run}).at(0), seconds, joules);
}

Score score_of(const Results& results, const std::string& text) {
  for (const ScoredSection& section : score(results)) {
    for (const Score& one : section.scores) {
      if (one.claim.text == text) return one;
    }
  }
  throw std::out_of_range(text);
}

TEST(Paper, TheFullPlanHasARunForEveryClaimAndRung) {
  const Plan plan = full_plan();
  std::vector<sweep::Result> runs;
  for (const sweep::Point& point : points(plan.runs)) runs.push_back(finished(point, 1, 1));
  for (sweep::Result& run : runs) {
    for (const char* name :
         {"time.interval_s", "mapping.utilisation.bank_chain", "counts.cycles.channel_io"}) {
      run.figures.push_back({name, "1", false});
    }
  }
  std::map<std::string, Measured> measurements;
  for (const Case& run : plan.measurements) measurements[run.name()] = {1, 1, 1, 1, 1, 1, 1};
  const Results results(runs, measurements);

  for (const Workload& workload : workloads) {
    for (const Config config : all_configs()) {
      EXPECT_EQ(results.of({workload.name, config}).area_mm2, 398.8);
    }
  }
  for (const Section& section : claims()) {
    for (const Claim& claim : section.claims) {
      SCOPED_TRACE(claim.text);
      const bool no_source = claim.text.starts_with("lola") && claim.text.ends_with("CraterLake");
      const bool cost_model = section.title == "Other PIM designs";
      EXPECT_EQ(std::isnan(claim.ours({&results})), no_source);
      const bool needs_resnet =
          section.title == "Ablations" && claim.text.find("helr") == std::string::npos;
      EXPECT_EQ(std::isnan(claim.ours({&results, "strict"})),
                no_source || cost_model || needs_resnet);
      if (section.title.starts_with("Speed-up") || section.title.starts_with("Between")) {
        EXPECT_EQ(std::isnan(claim.ours({&results, "wide"})), no_source);
      }
    }
  }
  size_t rungs = 0;
  for (const Summary& ladder : ladder_summaries(results)) rungs += ladder.rows.size();
  EXPECT_EQ(rungs, 12U);
  EXPECT_FALSE(std::isnan(results.of({"helr", arx2, "reduce", "base1"}).area_mm2));
}

TEST(Paper, EachRungChangesOneSettingAndOnlyTheLastTwoAreUnbuildable) {
  const auto lines = [](std::string_view rung) {
    std::istringstream toml(platform::to_toml(points({{"lola-mnist", arx4, rung}}).at(0).scenario));
    std::set<std::string> all;
    for (std::string line; std::getline(toml, line);) {
      if (line.find("assumptions") == std::string::npos) all.insert(line);
    }
    return all;
  };
  // The port goes with the four links, and the standby power with the paper's assumptions.
  const std::map<std::string_view, size_t> several = {
      {"strict", 0}, {"paper", 2}, {"fast-links", 5}};
  for (const Ladder& ladder : ladders()) {
    std::string_view before = ladder.rungs[0] == "strict" ? "strict" : "paper";
    for (const std::string_view rung : ladder.rungs) {
      std::vector<std::string> changed;
      std::ranges::set_difference(lines(rung), lines(before), std::back_inserter(changed));
      EXPECT_EQ(changed.size(), several.contains(rung) ? several.at(rung) : 1) << rung;
      EXPECT_EQ(joined(basis(rung).settings()).find("unbuildable") == std::string::npos,
                ladder.buildable);
      before = rung;
    }
  }
}

TEST(Paper, QuickIsTheHeadlineConfigurationsOnTwoWorkloads) {
  std::set<std::string> names;
  for (const Case& run : quick_plan().runs) {
    names.insert(fmt::format("{} {}", run.workload, run.config.name()));
  }
  EXPECT_THAT(names, testing::ElementsAre("bootstrap ARx2-2k", "bootstrap ARx4-4k",
                                          "bootstrap ARx8-8k", "lola-mnist ARx2-2k",
                                          "lola-mnist ARx4-4k", "lola-mnist ARx8-8k"));
}

TEST(Paper, Base0LacksTheChainAsWellAsFriendlyModuli) {
  const platform::Scenario scenario = points({{"helr", arx2, "strict", "base0"}}).at(0).scenario;
  const std::string toml = platform::to_toml(scenario);
  for (const char* line : {"friendly_moduli = false", "bank_chain = false", "aspect_ratio = 2",
                           "adder_width = 2048", "shared_command_bus = true", "load-save"}) {
    EXPECT_THAT(toml, HasSubstr(line));
  }
}

TEST(Paper, SortingIsExtrapolatedAndHelrIsForAnIteration) {
  // Three stages have 17 bootstraps, and all 105 have 629.
  const Results results(
      {finished(points({{"sorting", arx4}}).at(0), 34, 17), finished({"helr", arx4}, 60),
       finished({"sorting", arx4, "paper", "whole"}, 1380)},
      {});
  EXPECT_DOUBLE_EQ(results.of({"sorting", arx4}).time_s.total(), 2 * 629);
  EXPECT_DOUBLE_EQ(results.of({"sorting", arx4}).energy_j.total(), 629);
  EXPECT_EQ(results.of({"sorting", arx4}).area_mm2, 398.8);
  EXPECT_DOUBLE_EQ(results.of({"helr", arx4}).time_s.total(), 2);
  // The headline takes the whole run.
  EXPECT_THAT(to_markdown({headline_summary(results)}), HasSubstr("| 0.001 | 3.1 |"));
}

TEST(Paper, AFolderOfTheFirstReleaseHasAllItsFigures) {
  sweep::Result two_stages = finished({"sorting", arx4}, 22);  // of 11 bootstraps
  two_stages.labels.push_back({"stages", "2", false});
  sweep::Result one_stage = finished({"sorting", arx4}, 10);
  one_stage.labels.push_back({"stages", "1", false});
  const auto variant = [](const char* name, double seconds) {
    sweep::Result run = finished({"helr", arx4}, seconds);
    run.labels.back().value = name;
    return run;
  };
  const Results results(
      {two_stages, one_stage, finished({"helr", arx4}, 60), finished({"bootstrap", arx4}, 3),
       variant("base1-reduce", 90), variant("base2-8-banks", 120)},
      {});
  EXPECT_DOUBLE_EQ(results.of({"helr", arx4, "reduce", "base1"}).time_s.total(), 3);
  const std::vector<Table> all = tables({results, score(results), ""});
  EXPECT_THAT(std::ranges::find(all, "ablations", &Table::name)->csv,
              HasSubstr("\"base2-8-banks\",4,"));
  EXPECT_DOUBLE_EQ(results.of({"sorting", arx4}).time_s.total(), 2 * 629);
  EXPECT_DOUBLE_EQ(results.of({"helr", arx4, "paper", "load-save"}).time_s.total(), 2);
  EXPECT_DOUBLE_EQ(results.of({"bootstrap", arx4, "paper", "paper-layout"}).time_s.total(), 3);
}

// The paper's ARx2-2k: 1.56 times SHARP's speed at 0.94 of its power gives 2.59 in EDP.
TEST(Paper, ThePapersOwnFiguresScoreOne) {
  const double seconds = 3.12e-3 / 1.56;
  const Results results({finished({"bootstrap", arx2}, seconds, 0.94 * 94.7 * seconds)}, {});
  for (const char* text :
       {"bootstrap, ARx2-2k over SHARP", "EDP, SHARP over ARx2-2k", "Power, ARx2-2k over SHARP"}) {
    const Score one = score_of(results, text);
    EXPECT_NEAR(one.ours / one.claim.published, 1, 1e-3) << text;
    EXPECT_EQ(one.verdict, Verdict::agrees);
    EXPECT_TRUE(std::isnan(one.strict));
  }
  EXPECT_THROW(score_of(results, "bootstrap, ARx4-4k over SHARP"), std::out_of_range);
}

TEST(Paper, ACauseExplainsAMissOnlyIfItsRunIsWithinAQuarterOfTheClaim) {
  const std::string claim = "bootstrap, ARx4-4k over SHARP";
  const auto at = [](std::string_view assumptions, double share_of_claim) {
    return finished({"bootstrap", arx4, assumptions}, 3.12e-3 / (3.4 * share_of_claim));
  };
  for (const auto& [wide, finding] : {std::pair{0.74, "unexplained"},
                                      {0.76, "miss: narrow wires"},
                                      {1.24, "miss: narrow wires"},
                                      {1.26, "unexplained"},
                                      {10, "unexplained"}}) {
    const Results results({at("paper", 0.1), at("unbuildable", 0.5), at("wide", wide)}, {});
    const Score one = score_of(results, claim);
    EXPECT_EQ(one.trials.size(), 2U);
    EXPECT_NEAR(one.wide, 3.4 * wide, 1e-9);
    EXPECT_THAT(to_markdown(scorecard_summaries(score(results))),
                HasSubstr(fmt::format("| {} | {} |", claim, finding)));
  }
  // Its runs do not stand in for those of a cause that has none.
  EXPECT_EQ(score_of(Results({at("paper", 0.1)}, {}), claim).verdict, Verdict::unexplained);
  EXPECT_TRUE(agrees(3, 4) && agrees(5, 4));
  EXPECT_FALSE(agrees(2.99, 4) || agrees(5.01, 4));
}

// The paper has 3.4 times SHARP's speed and 6.8 times CraterLake's, which agree within 2%.
TEST(Paper, AgreementIsCountedAmongTheClaimsThatABasisHasRun) {
  const Results results(
      {finished({"bootstrap", arx4}, 4e-3), finished({"bootstrap", arx4, "wide"}, 0.92e-3),
       finished({"helr", arx4}, 30 * 1.49e-3)},
      {});
  EXPECT_THAT(agreement_summary(score(results)).rows.at(0),
              testing::ElementsAre(HasSubstr("Speed-up"), "2 of 4", "–", "2 of 2"));
}

TEST(Paper, AgreementWithOurOnlySourceIsNotAReproduction) {
  const Results results({}, {{Case{"", arx8, "paper", "simdram"}.name(), {180.6e12}}});
  const Score one = score_of(results, "32-bit products, SIMDRAM");
  EXPECT_EQ(one.ours, 180.6e12);
  EXPECT_EQ(one.verdict, Verdict::not_reproduced);
}

TEST(Paper, AFailedRunIsListedAndNotScored) {
  sweep::Result run = finished({"bootstrap", arx4}, 1);
  run.status = sweep::Status::crashed;
  run.message = "<b>no memory";
  const Results results({run}, {});
  const Evaluation evaluation{results, score(results), ""};
  EXPECT_THAT(paper_page(evaluation), HasSubstr("&#60;b&#62;no memory"));
  for (const Table& table : tables(evaluation)) {
    EXPECT_THAT(table.csv, Not(HasSubstr("bootstrap"))) << table.name;
  }
}

// With four digits, a limb of 1 MiB is raised to 38 limbs, and the key has 2 * 4 * 38.
TEST(Paper, TheIntroductionsArithmetic) {
  const Multiplication m{17, 4};
  EXPECT_EQ(m.working_set_bytes(), (304 + 120 + 90 + 152) * 1048576.0);
  const double seconds = 6 * 38 * 65536.0 * 17 / 1024 / 1.2e9;
  EXPECT_DOUBLE_EQ(m.bytes_per_s(1024, 1), (304 + 60) * 1048576.0 / seconds);
}

TEST(Paper, RunsResumesAndRedrawsUnderItsOwnBuildsName) {
  const test::Folder folder;
  const auto fhemem = [&](const std::string& words) { return test::Program(words, folder).wait(); };
  EXPECT_THAT(fhemem("paper --quick").err, HasSubstr("needs --out"));
  EXPECT_THAT(fhemem("paper --redraw --out p").err, HasSubstr("nothing to redraw"));
  EXPECT_EQ(fhemem("paper --redraw --quick --out p").status, 2);

  sweep::Options options;
  options.folder = folder.path() / "p";
  options.program = FHEMEM_PROGRAM;
  options.jobs = 1;
  const Plan plan{{{"lola-mnist", arx4}, {"lola-mnist", arx8}}, {{"", arx4}}};
  const Results results = evaluate(plan, options).results;
  const std::vector<sweep::Result>& runs = results.points();
  EXPECT_NEAR(score_of(results, "lola-mnist, speed of ARx8-8k over ARx4-4k").ours,
              runs.at(0).number("time.interval_s").value_or(0) /
                  runs.at(1).number("time.interval_s").value_or(0),
              1e-9);
  // Half of 512 x 512 subarrays send 32 bytes a cycle.
  EXPECT_NEAR(score_of(results, "NTT links, peak").ours, 512 * 256 * 32 * 500e6, 1e9);
  const Figures figures = results.of(plan.runs[0]);
  for (const double part : {figures.in_banks_s, figures.between_banks_s}) {
    EXPECT_GT(part, 0);
    EXPECT_LT(part, figures.time_s.total());
  }
  EXPECT_TRUE(evaluate(plan, options).results.points().at(0).reused);

  const std::string page = folder.read("p/paper.html");
  EXPECT_THAT(page, Not(testing::ContainsRegex("[^a-z]nan[^a-z]|<script|another build")));
  std::filesystem::remove(options.folder / page_file);
  EXPECT_EQ(fhemem("paper --redraw --out p").status, 0);
  EXPECT_EQ(folder.read("p/paper.html"), page);

  // This one could not run a point if it tried.
  options.program = folder.write("other-build", "not a program");
  const std::string scorecard = folder.read("p/scorecard.csv");
  EXPECT_THAT(redraw(options).provenance, HasSubstr("redrawn by another build"));
  EXPECT_THAT(folder.read("p/paper.html"), HasSubstr("redrawn by another build"));
  EXPECT_EQ(folder.read("p/scorecard.csv"), scorecard);
}

}  // namespace
}  // namespace fhemem::paper::paper_test
