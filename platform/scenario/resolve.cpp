#include "fhemem/platform/scenario/resolve.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "fhemem/platform/scenario/builtin.hpp"
#include "fhemem/platform/scenario/keys.hpp"
#include "fhemem/platform/wording.hpp"
#include "fhemem/support/error.hpp"
#include "fhemem/sw/io/file.hpp"

namespace fhemem::platform {
namespace {

namespace fs = std::filesystem;

constexpr size_t max_scenario_bytes = 1 << 20;

// The workload that reads its program from a file.
constexpr std::string_view program_workload = "program";

// The value in the key's own type and spelling, if it can be had.
std::optional<Value> convert(const Key& key, const Assignment& given) {
  std::optional<Value> value = given.typed ? given.value : parse_like(key.value, given.text);
  if (!value) return value;
  const auto* integer = std::get_if<int64_t>(&*value);
  if (integer != nullptr && std::holds_alternative<double>(key.value)) {
    return static_cast<double>(*integer);
  }
  const auto* text = std::get_if<std::string>(&*value);
  if (text == nullptr || text->empty()) return value;
  if (!key.choices.empty()) return io::lower_case(io::trim(*text));
  if (key.kind == Key::Kind::path) return fs::absolute(given.folder / *text).string();
  return value;
}

void assign(const Key& key, const Assignment& given) {
  const std::optional<Value> value = convert(key, given);
  if (value && key.accepts(*value)) return key.set(*value);

  std::string hint;
  if (const auto* word = value ? std::get_if<std::string>(&*value) : nullptr) {
    std::vector<std::string> words;
    for (const Value& choice : key.choices) {
      if (const auto* text = std::get_if<std::string>(&choice)) words.push_back(*text);
    }
    const std::optional<Value> unquoted = parse_like(key.value, *word);
    hint = unquoted && key.accepts(*unquoted) ? "without quotes" : suggest(*word, words, "");
  }
  throw InputError(fmt::format("{}: {} is {}; it must be {}{}", given.value_place, key.name,
                               given.text.empty() ? "empty" : given.text, key.allowed(),
                               hint.empty() ? "" : " (" + hint + ")"));
}

const Key& find_key(const std::vector<Key>& table, const Assignment& given) {
  std::vector<std::string> names;
  std::vector<std::string> members;  // if the name is that of a TOML table
  for (const Key& key : table) {
    if (key.name == given.key) return key;
    names.push_back(key.name);
    if (key.name.starts_with(given.key + '.')) members.push_back(key.name);
  }
  throw InputError(fmt::format(
      "{}: there is no key {}; {}", given.key_place, given.key,
      members.empty() ? suggest(given.key, names, "`fhemem show SCENARIO` lists the keys")
                      : "did you mean " + members.front() + "?"));
}

void assign_all(const std::vector<Key>& table, const Assignments& assignments) {
  for (const bool presets : {true, false}) {
    for (const Assignment& given : assignments) {
      const Key& key = find_key(table, given);
      if ((key.kind == Key::Kind::preset) == presets) assign(key, given);
    }
  }
}

const Assignment* last_of(std::string_view key, const Assignments& file,
                          const Assignments& overrides) {
  const Assignment* last = nullptr;
  for (const Assignments* assignments : {&file, &overrides}) {
    for (const Assignment& given : *assignments) {
      if (given.key == key) last = &given;
    }
  }
  return last;
}

// This comes first, because a newer format's keys would be unknown ones here.
void check_format(const Assignments& file) {
  const Assignment* given = last_of("format", file, {});
  if (given == nullptr || !given->value) return;
  const auto* format = std::get_if<int64_t>(&*given->value);
  if (format != nullptr && *format > scenario_format) {
    throw InputError(
        fmt::format("{}: the file has format {}, and needs a newer fhemem; this one "
                    "reads formats up to {}",
                    given->value_place, *format, scenario_format));
  }
}

// The assignment that names a program file, unless the last one leaves the name empty.
const Assignment* program_of(const Assignments& file, const Assignments& overrides) {
  const Assignment* given = last_of("workload.program", file, overrides);
  return given == nullptr || given->text.empty() || given->text == "\"\"" ? nullptr : given;
}

bool is_program_file(const fs::path& path) {
  const std::string extension = io::lower_case(path.extension().string());
  return extension == ".fhe" || extension == ".mlir";
}

// What a program file stands for, when it is given in place of a scenario.
Assignments program_scenario(const std::string& path) {
  return {{.key = "workload.program",
           .text = to_toml(Value{path}),
           .typed = true,
           .value = path,
           .key_place = path,
           .value_place = path,
           .folder = {}}};
}

Scenario finish(Scenario scenario, const Assignments& file, const Assignments& overrides) {
  const std::vector<Key> table = keys(scenario);
  assign_all(table, file);
  assign_all(table, overrides);
  const hbm::Config& hardware = scenario.hardware;
  if (hardware.fault != hbm::Fault::none &&
      (hardware.fidelity != hbm::Fidelity::cycle || !hardware.data)) {
    throw InputError(fmt::format(
        "{}: hardware.fault acts on the data of single commands; it needs --fidelity cycle and "
        "--data",
        last_of("hardware.fault", file, overrides)->value_place));
  }
  if (hardware.pim == hbm::Pim::fimdram && !scenario.workload.name.empty()) {
    throw InputError(fmt::format(
        "{}: the FIMDRAM cost model has products but no permutations, so it runs no workload; "
        "`fhemem measure` takes it",
        last_of("hardware.pim", file, overrides)->value_place));
  }
  hbm::validate(hardware);
  return scenario;
}

}  // namespace

Scenario resolve(const std::string& name, const Assignments& file, const Assignments& overrides) {
  check_format(file);
  Scenario named;
  const Key key = workload_key(named);
  const Assignment* workload = last_of(key.name, file, overrides);
  const Assignment* program = program_of(file, overrides);
  if (workload == nullptr && program != nullptr) {
    return finish(default_scenario(std::string(program_workload)), file, overrides);
  }
  if (workload == nullptr) {
    // A mistyped key is the likeliest cause, and has the better message.
    Scenario any = default_scenario(workloads::registry().front().name);
    const std::vector<Key> table = keys(any);
    for (const Assignment& given : file) find_key(table, given);
    throw InputError(
        fmt::format("{}: {} is missing; it must be {}", name, key.name, key.allowed()));
  }
  assign(key, *workload);
  if (program != nullptr && named.workload.name != program_workload) {
    throw InputError(fmt::format(
        "{}: workload.program is {}, but the workload {} has a program of its own; give the "
        "file in place of the scenario, or leave out workload.name",
        program->value_place, program->text, named.workload.name));
  }
  return finish(default_scenario(named.workload.name), file, overrides);
}

Scenario load_scenario(const std::string& name, const Assignments& overrides) {
  std::vector<std::string> names;
  for (const BuiltinScenario& builtin : builtin_scenarios()) {
    if (builtin.name == name) return resolve(name, parse_toml(builtin.text, name, {}), overrides);
    names.emplace_back(builtin.name);
  }
  if (is_program_file(name)) return resolve(name, program_scenario(name), overrides);
  std::error_code ignored;
  if (name.find_first_of("/.") == std::string::npos && !fs::exists(name, ignored)) {
    throw InputError(fmt::format("there is no scenario or file named \"{}\"; {}", name,
                                 suggest(name, names, "`fhemem list` gives the built-in ones")));
  }
  const std::string text = io::read_text(name, max_scenario_bytes);
  return resolve(name, parse_toml(text, name, fs::path(name).parent_path()), overrides);
}

Scenario machine_scenario(const Assignments& overrides) { return finish({}, {}, overrides); }

}  // namespace fhemem::platform
