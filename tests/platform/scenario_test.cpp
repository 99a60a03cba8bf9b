#include <fmt/core.h>
#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include <algorithm>
#include <random>

#include "fhemem/platform/scenario/builtin.hpp"
#include "fhemem/platform/scenario/keys.hpp"
#include "fhemem/platform/scenario/resolve.hpp"
#include "fhemem/support/error.hpp"
#include "fhemem/sw/io/file.hpp"
#include "platform/program.hpp"

namespace fhemem::platform::scenario_test {
namespace {

using testing::ElementsAre;
using testing::HasSubstr;
using testing::StartsWith;

const std::string hmul = "workload.name = 'hmul'\n";

Scenario read(const std::string& text, const std::vector<std::string>& sets = {}) {
  Assignments overrides;
  for (const std::string& set : sets) overrides.push_back(parse_override(set));
  return resolve("my.toml", parse_toml(text, "my.toml", "/data"), overrides);
}

std::string refusal(const std::string& text, const std::vector<std::string>& sets = {}) {
  try {
    read(text, sets);
  } catch (const InputError& error) {
    return error.what();
  }
  return "accepted";
}

TEST(Scenario, DefaultsAreThePapersMachine) {
  const Scenario scenario = read(hmul);
  EXPECT_EQ(scenario.hardware.geometry.aspect_ratio, 4U);
  EXPECT_EQ(scenario.hardware.geometry.adder_width, 4096U);
  EXPECT_EQ(scenario.hardware.geometry.bytes(), uint64_t{32} << 30);
  EXPECT_EQ(scenario.ckks.log_n, 16);
  EXPECT_EQ(scenario.ckks.q_bits.size(), 24U);
  EXPECT_EQ(value_of(scenario, "hardware.assumptions"), Value("paper"));
}

TEST(Scenario, OverridesBeatTheFileAndTheLastOneWins) {
  const Scenario scenario = read(hmul + "seed = 5\n[hardware]\nstacks = 3\ndram.ras_ns = 30",
                                 {"seed=6", " Seed = +7", "ckks.q_bits=50,40", "fidelity=FAST"});
  EXPECT_EQ(scenario.seed, 7U);
  EXPECT_EQ(scenario.hardware.geometry.stacks, 3U);
  EXPECT_EQ(scenario.hardware.dram.ras_ns, 30);
  EXPECT_THAT(scenario.ckks.q_bits, ElementsAre(50, 40));
  EXPECT_EQ(scenario.hardware.fidelity, hbm::Fidelity::fast);
}

TEST(Scenario, AssumptionsSetTheirKeysUnlessOneIsGivenWithThem) {
  const hbm::Config strict = read(hmul, {"hardware.assumptions=strict"}).hardware;
  EXPECT_EQ(strict.activation_limit, hbm::ActivationLimit::subarray);
  EXPECT_TRUE(strict.shared_command_bus && strict.channel_command_bus && strict.burst_rules);
  const std::string own_standby = to_toml(read(hmul, {"hardware.energy.standby_w=0.5"}));
  EXPECT_EQ(read(own_standby, {"hardware.assumptions=strict"}).cost.energy.standby_w, 0.5);

  const Scenario mixed =
      read(hmul, {"hardware.activation_limit=multicast", "hardware.assumptions=strict"});
  EXPECT_EQ(mixed.hardware.activation_limit, hbm::ActivationLimit::multicast);
  EXPECT_TRUE(mixed.hardware.shared_command_bus);
  EXPECT_EQ(value_of(mixed, "hardware.assumptions"), Value("mixed"));
  EXPECT_FALSE(read(to_toml(mixed), {"hardware.assumptions=paper"}).hardware.shared_command_bus);
}

TEST(Scenario, WorkloadsDeclareKeysOfTheirOwn) {
  const Scenario scenario = read("[workload]\nname = 'rotate'\nsteps = -3");
  EXPECT_EQ(workload_options(scenario).settings.at("steps"), "-3");
  EXPECT_THAT(refusal(hmul, {"workload.steps=2"}), HasSubstr("no key workload.steps"));
  EXPECT_EQ(refusal(hmul, {"workload.name=rotate", "workload.steps=two"}),
            "--set: workload.steps is two; it must be an integer");
}

TEST(Scenario, PathsAreRelativeToWhereTheyAreGiven) {
  EXPECT_EQ(read(hmul + "workload.inputs = 'x.csv'").workload.inputs, "/data/x.csv");
  EXPECT_EQ(read(hmul + "workload.inputs = '/x.csv'").workload.inputs, "/x.csv");
  EXPECT_EQ(read(hmul + "workload.inputs = ''").workload.inputs, "");
  EXPECT_EQ(read(hmul, {"workload.inputs=x.csv"}).workload.inputs,
            std::filesystem::current_path() / "x.csv");
}

TEST(Scenario, ErrorsSayWhereAndWhy) {
  const std::pair<std::string, std::string> cases[] = {
      {"[hardware]\naspect_ratio = 3",
       "my.toml:3:16: hardware.aspect_ratio is 3; it must be 1, 2, 4 or 8"},
      {"hardware.stacks = 9",
       "my.toml:2:19: hardware.stacks is 9; it must be an integer from 1 to 8"},
      {"hardware.stacks = 2.0", "my.toml:2:19: hardware.stacks is 2.0; it must be an integer"},
      {"hardware.stacks = 4294967298", "my.toml:2:19: hardware.stacks is 4294967298"},
      {"host.bus_gb_s = nan", "my.toml:2:17: host.bus_gb_s is nan; it must be a number from 0.1"},
      {"seed = -1", "my.toml:2:8: seed is -1; it must be an integer from 0 to 2^63 - 1"},
      {"seed = 2020-01-01", "my.toml:2:8: seed is a date or time"},
      {"data = 'true'", "my.toml:2:8: data is \"true\"; it must be true or false (without quotes)"},
      {"ckks.q_bits = []", "my.toml:2:15: ckks.q_bits is []; it must be a list of integers"},
      {"fidelity = 'fsat'",
       "my.toml:2:12: fidelity is \"fsat\"; it must be cycle or fast (did you mean fast?)"},
      {"[hardware]\nstaks = 1",
       "my.toml:3:1: there is no key hardware.staks; did you mean hardware.stacks?"},
      {"log_n = 12", "my.toml:2:1: there is no key log_n; did you mean ckks.log_n?"},
      {"colour = 1", "my.toml:2:1: there is no key colour; `fhemem show"},
      {"seed = 1\nSEED = 2", "my.toml:3:1: seed is given twice"},
      {"seed = ", "my.toml:2:8: not valid TOML"},
      {"novelty = 1\nformat = 2", "my.toml:3:10: the file has format 2, and needs a newer fhemem"},
      {"data = false\nhardware.fault = 'hdl'", "my.toml:3:18: hardware.fault acts on the data"},
  };
  for (const auto& [text, message] : cases) EXPECT_THAT(refusal(hmul + text), StartsWith(message));
  EXPECT_THAT(refusal(""), StartsWith("my.toml: workload.name is missing; it must be ntt, "));
  EXPECT_THAT(refusal("workload = 'hmul'"), HasSubstr("did you mean workload.name?"));
  EXPECT_THAT(refusal("workload.name = 'lola'"), HasSubstr("did you mean lola-mnist?"));
  EXPECT_THAT(refusal(hmul, {"seed=1x"}), StartsWith("--set: seed is 1x; it must be"));
  EXPECT_THAT(refusal(hmul, {"seed"}), HasSubstr("KEY=VALUE"));
}

TEST(Scenario, DeepNestingIsRefused) {
  std::string dotted = "a";
  for (int i = 0; i < 200000; ++i) dotted += ".a";
  EXPECT_THAT(refusal(dotted + " = 1"), HasSubstr("dots"));
  EXPECT_THAT(refusal("a = " + std::string(200000, '[')), HasSubstr("not valid TOML"));
}

TEST(Scenario, ReadsFilesAsNotepadSavesThem) {
  const test::Folder folder;
  std::string utf16 = "\xff\xfe";
  for (const char c :
       std::string("seed = 9\r\n[Workload]\r\nName = \"HMul\"\r\ninputs = 'a'\r\n")) {
    utf16 += {c, '\0'};
  }
  const Scenario scenario = load_scenario(folder.write("my.toml", utf16));
  EXPECT_EQ(scenario.seed, 9U);
  EXPECT_EQ(scenario.workload.name, "hmul");
  EXPECT_EQ(scenario.workload.inputs, folder.path() / "a");
}

TEST(Scenario, BuiltInOnesAreDescribedAndShowAsTheyAre) {
  ASSERT_GE(builtin_scenarios().size(), 4U);
  for (const BuiltinScenario& builtin : builtin_scenarios()) {
    const Scenario scenario = load_scenario(std::string(builtin.name));
    EXPECT_FALSE(scenario.description.empty()) << builtin.name;
    EXPECT_EQ(to_toml(read(to_toml(scenario))), to_toml(scenario));
  }
}

Value another_value(const Key& key, std::mt19937& random) {
  for (const Value& choice : key.choices) {
    if (choice != key.value) return choice;
  }
  if (const auto* flag = std::get_if<bool>(&key.value)) return !*flag;
  if (const auto* integer = std::get_if<int64_t>(&key.value)) {
    return *integer + (key.accepts(*integer + 1) ? 1 : -1);
  }
  if (const auto* real = std::get_if<double>(&key.value)) {
    return *real * std::uniform_real_distribution(0.8, 0.9)(random);
  }
  if (std::holds_alternative<Integers>(key.value)) return Integers{30, 31};
  return "/a \"b\"\\\n\x7f é";
}

// This also shows that no two keys share a field.
TEST(Scenario, EachKeyChangesItselfAloneAndSurvivesShow) {
  std::mt19937 random(1);
  Scenario base = read(hmul);
  for (const Key& key : keys(base)) {
    const bool picks_workload = key.name == "workload.name" || key.name == "workload.program";
    if (key.name == "format" || picks_workload || key.kind == Key::Kind::preset) continue;
    const Value value = another_value(key, random);
    const bool needs_fast =
        key.name == "hardware.pim" || key.name.starts_with("hardware.unbuildable.");
    const std::string text = needs_fast ? hmul + "fidelity = 'fast'\ndata = false\n" : hmul;
    Scenario unchanged = read(text);
    Scenario changed = read(to_toml(read(text + key.name + " = " + to_toml(value))));
    const std::vector<Key> before = keys(unchanged);
    const std::vector<Key> after = keys(changed);
    for (size_t i = 0; i < after.size(); ++i) {
      if (after[i].kind == Key::Kind::preset) continue;
      EXPECT_EQ(after[i].value, after[i].name == key.name ? value : before[i].value)
          << after[i].name << " after setting " << key.name;
    }
  }
}

TEST(Scenario, TheManualHasARowForEveryKey) {
  const std::string manual = io::read_text(FHEMEM_SOURCE_DIR "/docs/reference/scenarios.md");
  for (const workloads::Entry& entry : workloads::registry()) {
    Scenario scenario = default_scenario(entry.name);
    for (const Key& key : keys(scenario)) {
      const bool varies = key.source == "workload" || key.name == "workload.name";
      const std::string row =
          fmt::format("| `{}` | {} | {} | {} | {} | {} |", key.name,
                      varies ? "" : "`" + to_toml(key.value) + "`",
                      key.name == "workload.name" ? "a workload" : key.allowed(), key.unit,
                      key.source, key.description);
      EXPECT_NE(manual.find(row), std::string::npos) << "docs/reference/scenarios.md lacks\n"
                                                     << row;
    }
  }
}

}  // namespace
}  // namespace fhemem::platform::scenario_test
