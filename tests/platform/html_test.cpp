#include <gmock/gmock.h>
#include <gtest/gtest.h>
#include <rapidcheck.h>

#include <boost/json/parse.hpp>
#include <cmath>
#include <limits>
#include <set>

#include "fhemem/studies/html/page.hpp"
#include "fhemem/studies/html/scale.hpp"
#include "fhemem/studies/html/text.hpp"
#include "platform/program.hpp"

namespace fhemem::html::html_test {
namespace {

using test::Words;
using testing::DoubleNear;
using testing::ElementsAre;
using testing::HasSubstr;
using testing::IsEmpty;
using testing::Not;
using testing::Pointwise;

constexpr double nan = std::numeric_limits<double>::quiet_NaN();
const std::string markup = "<script>a&\"b'</script>";
const std::string escaped = "&#60;script&#62;a&#38;&#34;b&#39;&#60;/script&#62;";

size_t count(const std::string& text, const std::string& part) {
  size_t found = 0;
  for (size_t at = text.find(part); at != std::string::npos; at = text.find(part, at + 1)) ++found;
  return found;
}

// Every element closes in order, and is of a kind that can neither run nor fetch anything.
void expect_inert(const std::string& text) {
  const std::set<std::string> known = {
      "html", "head", "meta", "title", "style",  "body",    "h1",     "h2", "p",
      "div",  "b",    "dl",   "dt",    "dd",     "table",   "tr",     "th", "td",
      "svg",  "text", "rect", "path",  "circle", "details", "summary"};
  Words open;
  for (size_t at = text.find('<'); at != std::string::npos; at = text.find('<', at + 1)) {
    const std::string tag = text.substr(at + 1, text.find('>', at) - at - 1);
    const std::string name = tag.substr(0, tag.find(' '));
    if (name == "!DOCTYPE") continue;
    if (name.starts_with('/')) {
      ASSERT_FALSE(open.empty());
      ASSERT_EQ('/' + open.back(), name);
      open.pop_back();
      continue;
    }
    ASSERT_TRUE(known.contains(name)) << tag;
    for (const char* bad : {"nan\"", "inf\"", "width=\"-", "height=\"-"}) {
      ASSERT_THAT(tag, Not(HasSubstr(bad)));
    }
    if (!tag.ends_with('/')) open.push_back(name);
  }
  EXPECT_THAT(open, IsEmpty());
  for (const char* link : {"href", "src=", "url(", "@import"}) {
    EXPECT_THAT(text, Not(HasSubstr(link)));
  }
}

// Of the shape whose tip begins so.
double attribute(const Chart& chart, const std::string& tip, const std::string& name) {
  const size_t end = chart.elements.find("><title>" + tip);
  EXPECT_NE(end, std::string::npos) << tip;
  return std::stod(
      chart.elements.substr(chart.elements.rfind(' ' + name + "=\"", end) + name.size() + 3, 12));
}

TEST(Html, EscapesMarkupAndWhatXmlCannotHold) {
  EXPECT_EQ(escape(markup), escaped);
  EXPECT_EQ(escape("µ€😀"), "µ€😀");
  EXPECT_EQ(escape("a\x01 \xff \xc0\xbc \xed\xa0\x80 \xe2\x82"), "a� � �� ��� ��");
}

TEST(Html, SpellsQuantities) {
  EXPECT_EQ(quantity(0.00092, "s"), "920 µs");
  EXPECT_EQ(quantity(0.0009999, "s"), "1 ms");
  EXPECT_EQ(quantity(637.61e12, "B/s"), "638 TB/s");
  EXPECT_EQ(quantity(0, "J"), "0 J");
  EXPECT_EQ(figure(1556), "1560");
  EXPECT_EQ(figure(2.5e-9), "2.5e-9");
  EXPECT_EQ(percent(0.254) + percent(0.0123) + percent(1e-5) + percent(0), "25%1.2%<0.1%0%");
}

TEST(Chart, AxesEndOnRoundNumbers) {
  EXPECT_THAT(Scale({}, {0, 87}, 5).ticks(), ElementsAre(0, 20, 40, 60, 80, 100));
  EXPECT_THAT(Scale({}, {-3, 4}, 4).ticks(), ElementsAre(-4, -2, 0, 2, 4));
  const Scale log({.log = true}, {0, -1, 0.02, 30}, 6);
  EXPECT_THAT(log.ticks(), Pointwise(DoubleNear(1e-12), {0.01, 0.1, 1.0, 10.0, 100.0}));
  EXPECT_DOUBLE_EQ(log.fraction(10), 0.75);
  const Scale narrow({}, {1000, 1002}, 2);
  EXPECT_NE(narrow.tick_label(1000), narrow.tick_label(1001));
}

TEST(Chart, BarsAreInProportion) {
  Bars bars{.title = "t", .categories = {"a", "b"}, .series = {{"x", {1, 100}}, {"y", {10, nan}}}};
  Chart chart = draw(bars);
  EXPECT_NEAR(attribute(chart, "b, x", "height"), 10 * attribute(chart, "a, y", "height"), 1);
  EXPECT_THAT(chart.elements, Not(HasSubstr("b, y")));

  bars.axis.log = true;  // from 0.1, so the bars span 1, 2 and 3 decades
  chart = draw(bars);
  EXPECT_NEAR(attribute(chart, "a, y", "height"), 2 * attribute(chart, "a, x", "height"), 0.3);
  EXPECT_NEAR(attribute(chart, "b, x", "height"), 3 * attribute(chart, "a, x", "height"), 0.3);

  bars.axis.log = false;
  bars.stacked = bars.horizontal = true;
  chart = draw(bars);
  EXPECT_NEAR(attribute(chart, "a, y", "x"),
              attribute(chart, "a, x", "x") + attribute(chart, "a, x", "width"), 0.2);
  EXPECT_EQ(attribute(chart, "a, y", "y"), attribute(chart, "a, x", "y"));
}

TEST(Chart, DotsSpansAndCellsAreInTheirPlaces) {
  const Chart plot = draw(Plot{.title = "t",
                               .traces = {{"", {{1, 0, "a"}, {10, 1, "b"}, {1000, 2, "c"}}}},
                               .x = {.log = true}});
  const auto x = [&](const char* tip) { return attribute(plot, tip, "cx"); };
  EXPECT_NEAR(x("c") - x("b"), 2 * (x("b") - x("a")), 0.3);
  EXPECT_LT(attribute(plot, "c", "cy"), attribute(plot, "a", "cy"));

  const Chart gantt = draw(Gantt{
      .title = "t", .rows = {"", ""}, .spans = {{0, 0, 1, 0, "", "a"}, {1, 2, 5, 0, "", "b"}}});
  const double second = attribute(gantt, "a", "width");
  EXPECT_NEAR(attribute(gantt, "b", "x") - attribute(gantt, "a", "x"), 2 * second, 2);
  EXPECT_NEAR(attribute(gantt, "b", "width"), 3 * second, 2);
  EXPECT_GT(attribute(gantt, "b", "y"), attribute(gantt, "a", "y"));

  const Chart map = draw(
      HeatMap{.title = "t", .rows = {"", ""}, .columns = {"", ""}, .cells = {{1}, {2}, {3}, {4}}});
  EXPECT_EQ(attribute(map, "1<", "y"), attribute(map, "2<", "y"));
  EXPECT_EQ(attribute(map, "1<", "x"), attribute(map, "3<", "x"));
}

// One of each kind, with `name` for every string.
std::vector<Chart> all_kinds(const std::string& name, const std::vector<double>& values, bool log) {
  const Axis axis{name, name, log, {}, {{1, name}}};
  const Words names(values.size(), name);
  Trace trace{name, {}, true};
  HeatMap map{name, {name}, names, {}, name, name, {}, name, axis};
  Gantt gantt{name, {name}, {name}, {}, axis};
  for (const double value : values) {
    trace.dots.push_back({value, value, name});
    map.cells.push_back({value, name, name});
    gantt.spans.push_back({0, value, value * 2, 0, name, name});
  }
  const std::vector<Series> series = {{name, values}, {name, values}};
  return {draw(Bars{name, names, series, axis, false, false, names}),
          draw(Bars{name, names, series, axis, true, true, names}),
          draw(Plot{name, {trace, trace}, axis, axis}), draw(map), draw(gantt)};
}

TEST(Chart, AnyNumbersGiveAStandAloneSvg) {
  const std::vector<double> odd = {0, 1, -1, 1.0000001, 1e-320, 1.79e308, -1.79e308, nan, HUGE_VAL};
  EXPECT_TRUE(rc::check([&] {
    const auto values =
        *rc::gen::resize(4, rc::gen::container<std::vector<double>>(rc::gen::oneOf(
                                rc::gen::elementOf(odd), rc::gen::arbitrary<double>())));
    for (const Chart& chart : all_kinds("a", values, *rc::gen::arbitrary<bool>())) {
      const std::string svg = to_svg(chart);
      EXPECT_THAT(svg, testing::StartsWith("<svg xmlns=\"http://www.w3.org/2000/svg\""));
      expect_inert(svg);
    }
  }));
}

TEST(Html, EveryStringStaysText) {
  Page page(markup);
  page.heading(markup);
  page.paragraph(markup);
  page.tiles({{markup, markup, markup}});
  page.begin_fold(markup);
  page.facts({{markup, markup}});
  page.table({markup}, {{markup}});
  page.end_fold();
  EXPECT_EQ(count(page.html(), escaped), 12U);
  page.charts(all_kinds(markup, {1, 2}, false));
  expect_inert(page.html());
  EXPECT_THAT(page.html(), Not(HasSubstr("&\"b")));
}

struct RunPage : testing::Test {
  test::Folder folder;
  const std::string tiny = " --set ckks.log_n=8 --set ckks.q_bits=58,50,50,56 --set ckks.dnum=2 ";

  test::Exit run(const std::string& arguments) {
    return test::Program("run " + arguments, folder).wait();
  }

  std::string page(const std::string& arguments, int status = 0) {
    const test::Exit exit = run(arguments + " --html p.html --json r.json");
    EXPECT_EQ(exit.status, status) << exit.err;
    const std::string text = folder.read("p.html");
    expect_inert(text);
    return text;
  }
};

TEST_F(RunPage, ShowsTheFiguresOfTheReport) {
  const std::string text = page("hmul --set description=" + markup + tiny);
  const boost::json::value report = boost::json::parse(folder.read("r.json"));
  const auto shown = [&](const std::string& pointer, const char* unit) {
    return quantity(report.at_pointer(pointer).to_number<double>(), unit) + '<';
  };
  EXPECT_THAT(text, HasSubstr("<p>" + escaped + "</p>"));
  EXPECT_THAT(text, HasSubstr(">pass<"));
  EXPECT_THAT(text, HasSubstr(report.at_pointer("/check/digest").as_string().c_str()));
  EXPECT_THAT(text, HasSubstr("Latency<b>" + shown("/time/latency_s", "s")));
  EXPECT_THAT(text, HasSubstr("Energy<b>" + shown("/energy/total_j", "J")));
  EXPECT_THAT(text, HasSubstr("addition: " + shown("/time/breakdown_s/addition", "s")));
  EXPECT_THAT(text, HasSubstr("activation: " + shown("/energy/breakdown_j/activation", "J")));
  EXPECT_THAT(text, HasSubstr("Interval<b>" + shown("/time/interval_s", "s")));

  const auto& roles = report.at_pointer("/mapping/bank_roles").as_array();
  ASSERT_EQ(count(text, "<title>Bank "), 512U);
  for (size_t bank = 0; bank < roles.size(); ++bank) {
    ASSERT_EQ(count(text, "Bank " + std::to_string(bank) + ": " + roles[bank].as_string().c_str()),
              1U);
  }
  EXPECT_EQ(count(text, "<title>Stage "), report.at_pointer("/mapping/stages").as_array().size());
}

TEST_F(RunPage, SaysWhatKindOfRunItWas) {
  EXPECT_THAT(page("hmul --set hardware.fault=adder" + tiny, 1), HasSubstr(">FAIL<"));
  const std::string text = page("hmul --no-data --fidelity fast --set hardware.pim=simdram" + tiny);
  EXPECT_THAT(text, HasSubstr("carried no data"));
  EXPECT_THAT(text, HasSubstr("a cost model of simdram"));
  EXPECT_THAT(text, HasSubstr("INSECURE"));
  EXPECT_THAT(text.substr(0, text.find("Details")), Not(HasSubstr("N=2^16")));
}

TEST_F(RunPage, ItsPathIsCheckedBeforeTheRun) {
  for (const auto& [flags, message] : {std::pair{"--html absent/p.html", "cannot write"},
                                       {"--html a --json ./a", "both name"},
                                       {"--html a --command-log a", "both name"},
                                       {"--html - --json -", "both name"}}) {
    const test::Exit exit = run("hmul " + std::string(flags) + tiny);
    EXPECT_EQ(exit.status, 2);
    EXPECT_THAT(exit.err, HasSubstr(message));
    EXPECT_THAT(exit.out, IsEmpty());
  }
  EXPECT_THAT(folder.names(), IsEmpty());
  EXPECT_THAT(run("hmul --html -" + tiny).out, testing::StartsWith("<!DOCTYPE html>"));
}

}  // namespace
}  // namespace fhemem::html::html_test
