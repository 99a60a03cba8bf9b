// Scenarios and sweep folders as people save and type them.

#include <gtest/gtest.h>
#include <sys/stat.h>

#include "fhemem/platform/scenario/resolve.hpp"
#include "fhemem/studies/sweep/fingerprint.hpp"
#include "fhemem/studies/sweep/store.hpp"
#include "input_error.hpp"
#include "scratch_folder.hpp"
#include "utf16.hpp"

namespace fhemem::platform::saved_files_test {
namespace {

using namespace std::string_literals;

class SavedScenario : public testing::Test {
 protected:
  Scenario load(const std::string& bytes, const std::string& set = "") const {
    return load_scenario(folder.write("my.toml", bytes),
                         set.empty() ? Assignments{} : Assignments{parse_override(set)});
  }

  const std::string hmul = "workload.name = 'hmul'\n";
  ScratchFolder folder;
};

TEST_F(SavedScenario, EveryFormGivesTheSameSettings) {
  const std::string clean =
      "description = \"True, 2,5\"\ndata = false\n[workload]\nname = \"hmul\"\n[hardware.dram]\n"
      "ras_ns = 30.5\n";
  for (const std::string& bytes : {
           clean,
           "\xEF\xBB\xBF" + clean + "[host]\n[hardware]\n",
           "\xFF\xFE" + utf16(clean),
           utf16(clean, true),
           "# d\xE9j\xE0 vu\n" + clean,
           "\r\n Description = 'True, 2,5' \r\n\r\n\tDATA = False\r\n[ Workload ]\r\nName=\" HMUL "
           "\""
           "\r\n[Hardware.DRAM]\r\nRAS_ns = 30.5"s,
           "description = \"True, 2,5\"\rdata\u00A0=\u00A0FALSE\rworkload = {name = 'hmul'}\r"
           "hardware.dram.ras_ns = 30,5 # it's longer"s,
           "description = '''\nTrue, 2,5'''\ndata = False\nworkload.name = 'hmul'\n"
           "hardware.dram.ras_ns = 3,05e1"s,
       }) {
    SCOPED_TRACE(bytes);
    const Scenario scenario = load(bytes);
    EXPECT_EQ(scenario.description, "True, 2,5");
    EXPECT_FALSE(scenario.hardware.data);
    EXPECT_EQ(scenario.workload.name, "hmul");
    EXPECT_EQ(scenario.hardware.dram.ras_ns, 30.5);
  }
  EXPECT_EQ(load_scenario("HMul").workload.name, "hmul");
}

TEST_F(SavedScenario, WhatIsAmbiguousGetsItsCause) {
  const std::pair<const char*, const char*> cases[] = {
      {"My second run", "my.toml:2:4: not valid TOML: write KEY = VALUE, or begin a title"},
      {"seed: 5", "write KEY = VALUE"},
      {"; a remark", "a comment begins with #"},
      {"seed = 5;", "remove the ';' at the end"},
      {"fidelity = fast", "a word or a path needs quotes"},
      {"fidelity = \u201Cfast\u201D", "use plain quotes"},
      {"hardware.clock_mhz = 1,000", "no unit or thousands separator"},
      {"hardware.clock_mhz = 500 MHz", "no unit or thousands separator"},
      {"ckks.q_bits = 58,40", "a list has brackets"},
      {"ckks.q_bits = 58", "from 10 to 61 (in brackets)"},
      {"ckks.q_bits = [58; 40]", "commas part the entries"},
      {"description = 'd\xE9j\xE0'", "my.toml:2:15: description has letters beyond ASCII"},
      {"seed = 1,5", "seed is 1.5; it must be an integer"},
      {"seed = 1\nseed = 2", "cannot redefine"},
      {"[hardwar]", "my.toml:2:2: there is no table [hardwar]; did you mean hardware?"},
      {"[dram]", "did you mean hardware.dram?"},
      {"[hardware.stacks]", "hardware.stacks is a key, not a table"},
      {"workload.steps = 2", "no key workload.steps for hmul; it is a setting of rotate"},
  };
  for (const auto& bad : cases) EXPECT_INPUT_ERROR(load(hmul + bad.first), bad.second);
  EXPECT_INPUT_ERROR(load("workload.steps = 2"), "workload.name is missing");
  EXPECT_INPUT_ERROR(load(hmul, "hardware.clock_mhz=500,1000"), "--vary takes several values");
  EXPECT_INPUT_ERROR(machine_scenario({parse_override("ckks.log_n=9")}),
                     "ckks.log_n does not apply, as this command runs no workload");
  EXPECT_INPUT_ERROR(load(hmul, "workload.program=a.fhe"), "hmul has a program of its own");
  EXPECT_INPUT_ERROR(load(hmul + std::string(1 << 20, '#')), "the limit of 1048576 bytes");
}

TEST_F(SavedScenario, PathsMayBeWrittenAsOnWindowsOrInAShell) {
  create_directory(folder.path() / "data");
  const auto inputs = [&](const std::string& value) {
    return load(hmul + "workload.inputs = " + value).workload.inputs;
  };
  const auto mine = folder.write("data/mine.csv", "");
  for (const char* value : {R"("data/mine.csv")", R"('data\mine.csv')", R"("data\mine.csv")",
                            R"("data\\mine.csv")", R"(" data/mine.csv ")"}) {
    EXPECT_EQ(inputs(value), mine) << value;
  }
  const auto train = folder.write("data/train.csv", "");
  EXPECT_EQ(inputs(R"("data\train.csv")"), train);
  const auto literal = folder.write("data\\mine.csv", "");
  EXPECT_EQ(inputs(R"('data\mine.csv')"), literal);

  const char* const home = std::getenv("HOME");
  if (home != nullptr && *home != '\0') {
    EXPECT_EQ(inputs("'~/a.csv'"), std::filesystem::path(home) / "a.csv");
  }
}

TEST_F(SavedScenario, AProgramFileStandsForAScenario) {
  folder.write("w.csv", "1\n2\n");
  const auto program =
      folder.write("My.FHE", "x = input\nw = vector \"w.csv\"\ny = mul x w\noutput y\n");
  const Scenario scenario = load_scenario(program);
  EXPECT_EQ(scenario.workload.name, "program");
  EXPECT_EQ(scenario.workload.program, program);
  EXPECT_EQ(scenario.hardware.fidelity, hbm::Fidelity::fast);
  EXPECT_EQ(to_toml(load("workload.program = 'My.FHE'")), to_toml(scenario));

  // A sweep must not reuse a result after a file of constants has changed.
  const std::string before = sweep::Fingerprinter("").id(scenario);
  EXPECT_EQ(sweep::Fingerprinter("").id(scenario), before);
  folder.write("w.csv", "1\n3\n");
  EXPECT_NE(sweep::Fingerprinter("").id(scenario), before);
}

TEST(SavedSweep, AnEditedPlanIsReadAndADamagedOneRefused) {
  const ScratchFolder folder;
  sweep::Options options;
  options.folder = folder.path();
  const sweep::Store store(options);
  const std::string id = "0123456789abcdef0123";
  const auto plan = [](const std::string& point) {
    return "{\"format\": 1,\r\n\"points\": [{\"id\": \"" + point + "\", \"labels\": []}]}\r\n";
  };
  for (const std::string& bytes : {"\xEF\xBB\xBF" + plan(id), "\xFF\xFE" + utf16(plan(id))}) {
    folder.write("sweep.json", bytes);
    store.check_format();
    EXPECT_EQ(store.load_plan().at(0).id, id);
  }

  sweep::Result result = store.load_plan().at(0);
  create_directories(store.point_file(id, ""));
  ASSERT_EQ(mkfifo(store.point_file(id, "outcome.json").c_str(), 0600), 0);
  store.load_outcome(result);
  EXPECT_EQ(result.status, sweep::Status::pending);

  folder.write("sweep.json", plan("../elsewhere"));
  EXPECT_INPUT_ERROR(store.load_plan(), "the file is damaged");
  resize_file(folder.path() / "sweep.json", (size_t{1} << 26) + 1);
  EXPECT_INPUT_ERROR(store.check_format(), "the limit of 67108864 bytes");
}

}  // namespace
}  // namespace fhemem::platform::saved_files_test
