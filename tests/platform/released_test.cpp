// Files that a release wrote, opened by today's program. tests/released/README.md lists them.
#include <boost/json/serialize.hpp>
#include <set>
#include <sstream>

#include "fhemem/tools/check_log/check.hpp"
#include "platform/reports.hpp"

namespace fhemem::test::released_test {
namespace {

namespace json = boost::json;
using testing::HasSubstr;

struct Released : Reports {
  Released() {
    std::filesystem::copy(FHEMEM_SOURCE_DIR "/tests/released/9b7cf81", folder.path(),
                          std::filesystem::copy_options::recursive);
  }

  json::value stored(const std::string& name) const { return json::parse(folder.read(name)); }
  void succeed(const std::string& arguments) {
    const Exit exit = fhemem(arguments);
    EXPECT_EQ(exit.status, 0) << arguments << '\n' << exit.err;
  }
};

// Calls visit(pointer, value) for every value that has no parts. An array stands by its first.
void for_each_leaf(const json::value& value, const std::string& pointer,
                   const std::function<void(const std::string&, const json::value&)>& visit) {
  if (const json::object* object = value.if_object()) {
    for (const auto& [key, part] : *object)
      for_each_leaf(part, pointer + '/' + std::string(key), visit);
  } else if (const json::array* array = value.if_array()) {
    if (!array->empty()) for_each_leaf(array->front(), pointer + "/0", visit);
  } else {
    visit(pointer, value);
  }
}

TEST_F(Released, AScenarioKeepsEveryValueAndItsReportEveryField) {
  const json::value today = report("scenario.toml");
  size_t fields = 0;
  for_each_leaf(stored("report.json"), "", [&](const std::string& pointer, const json::value& old) {
    boost::system::error_code error;
    const json::value* value = today.find_pointer(pointer, error);
    ASSERT_NE(value, nullptr) << pointer;
    EXPECT_TRUE(value->kind() == old.kind() || (value->is_number() && old.is_number())) << pointer;
    if (pointer.starts_with("/scenario/") || pointer == "/format" || pointer == "/check/status") {
      EXPECT_EQ(*value, old) << pointer;
    }
    ++fields;
  });
  EXPECT_GT(fields, 250U);
}

TEST_F(Released, AProgramGivesTheSameValues) {
  const json::value today = report("program.fhe --set hardware.stacks=1");
  const json::array old = stored("report.json").at_pointer("/check/outputs/0").as_array();
  ASSERT_EQ(today.at_pointer("/check/outputs/0").as_array().size(), old.size());
  for (size_t i = 0; i < old.size(); ++i)
    EXPECT_NEAR(number(today, "/check/outputs/0/" + std::to_string(i)), old[i].to_number<double>(),
                1e-9);
}

TEST_F(Released, BbopsKeepTheirEncodingsAndTheirResults) {
  for (const std::string file : {"bbops.s", "version-2.bbop"})
    EXPECT_EQ(json_of("exec " + file).at_pointer("/check/status"), "pass") << file;
  EXPECT_EQ(fhemem("disasm version-2.bbop").out, folder.read("bbops.s"));
  for (const std::string file : {"version-1.bbop", "version-2.bbop"}) {
    folder.write("again.s", fhemem("disasm " + file).out);
    succeed("asm again.s --bbops again.bbop");
    EXPECT_EQ(folder.read("again.bbop"), folder.read(file));
  }
  EXPECT_EQ(json_of("exec version-1.bbop --no-data").at_pointer("/counts/bbops/mul"),
            stored("report.json").at_pointer("/counts/bbops/mul"));
}

TEST_F(Released, ASweepFolderMergesToTheSameTable) {
  const std::string table = folder.read("sweep/results.csv");
  std::filesystem::remove(folder.path() / "sweep/results.csv");
  EXPECT_THAT(fhemem("sweep-merge sweep").out, HasSubstr("2 points: 2 done"));
  EXPECT_EQ(folder.read("sweep/results.csv"), table);
}

TEST_F(Released, ACommandLogIsClean) {
  std::istringstream log(folder.read("commands.log"));
  const check_log::Report report = check_log::check(log, "commands.log");
  EXPECT_EQ(report.lines, 183U);
  EXPECT_EQ(report.violation_count, 0U);
}

// Other programs read a trace, so today's must have the same header, tracks and labels.
TEST_F(Released, ATraceHasTheSameForm) {
  succeed("exec bbops.s --trace today.json");
  succeed("exec bbops.s --trace today.vcd");
  const auto form = [this](const std::string& file) {
    const json::value trace = stored(file);
    std::set<std::string> parts = {json::serialize(trace.at("otherData"))};
    for (json::value event : trace.at("traceEvents").as_array()) {
      for (const char* key : {"ts", "dur", "pid", "tid"}) {
        if (json::value* value = event.as_object().if_contains(key)) *value = 0;
      }
      if (event.at("ph") == "C") event.as_object().erase("args");
      parts.insert(json::serialize(event));
    }
    return parts;
  };
  EXPECT_EQ(form("today.json"), form("trace.json"));
  // Tracks come in the order of their first use, and so get other identifiers.
  const auto header = [this](const std::string& file) {
    std::istringstream lines(folder.read(file));
    std::set<std::string> parts;
    std::string scope;
    for (std::string line; std::getline(lines, line) && !line.starts_with("$enddefinitions");) {
      if (line.starts_with("$scope")) scope = line;
      if (line.starts_with("$var")) {
        const size_t identifier = line.find(' ', line.find_first_of("0123456789"));
        line.erase(identifier, line.find(' ', identifier + 1) - identifier);
      }
      parts.insert(scope + line);
    }
    return parts;
  };
  EXPECT_EQ(header("today.vcd"), header("trace.vcd"));
}

}  // namespace
}  // namespace fhemem::test::released_test
