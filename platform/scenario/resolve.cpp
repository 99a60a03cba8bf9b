#include "fhemem/platform/scenario/resolve.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "fhemem/platform/scenario/builtin.hpp"
#include "fhemem/platform/scenario/keys.hpp"
#include "fhemem/platform/scenario/lookup.hpp"
#include "fhemem/support/error.hpp"
#include "fhemem/support/wording.hpp"
#include "fhemem/sw/io/file.hpp"
#include "fhemem/sw/io/path.hpp"
#include "fhemem/sw/programs/context.hpp"

namespace fhemem::platform {
namespace {

namespace fs = std::filesystem;

constexpr size_t max_scenario_bytes = 1 << 20;

// The workloads that read their program from a file.
constexpr std::string_view program_workload = "program";
constexpr std::string_view model_workload = "onnx";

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
  if (key.kind == Key::Kind::path) return fs::absolute(io::locate(*text, given.folder)).string();
  return value;
}

std::string hint_for(const Key& key, const Assignment& given, const std::optional<Value>& value) {
  const bool list = std::holds_alternative<Integers>(key.value);
  if (const auto* word = value ? std::get_if<std::string>(&*value) : nullptr) {
    std::vector<std::string> words;
    for (const Value& choice : key.choices) {
      if (const auto* text = std::get_if<std::string>(&choice)) words.push_back(*text);
    }
    const std::optional<Value> unquoted = parse_like(key.value, *word);
    if (!unquoted || !key.accepts(*unquoted)) return suggest(*word, words, "");
    return list ? "in brackets, without quotes" : "without quotes";
  }
  if (given.typed) {
    if (std::holds_alternative<std::string>(key.value)) return "in quotes";
    return list && value && !std::holds_alternative<Integers>(*value) ? "in brackets" : "";
  }
  // 500,1000 could be a number with a decimal comma, or two values.
  const bool comma = !list && given.text.find(',') != std::string::npos;
  return comma ? "with no decimal comma or thousands separator; --vary takes several values" : "";
}

void assign(const Key& key, const Assignment& given) {
  const std::optional<Value> value = convert(key, given);
  if (value && key.accepts(*value)) return key.set(*value);

  const std::string hint = hint_for(key, given, value);
  throw InputError(fmt::format("{}: {} is {}; it must be {}{}", given.value_place, key.name,
                               given.text.empty() ? "empty" : given.text, key.allowed(),
                               hint.empty() ? "" : " (" + hint + ")"));
}

void check_names(const std::vector<Key>& table, const Assignments& assignments) {
  for (const Assignment& given : assignments) {
    if (given.empty_table) {
      check_table(table, given);
    } else {
      find_key(table, given);
    }
  }
}

void assign_all(const std::vector<Key>& table, const Assignments& assignments) {
  check_names(table, assignments);
  for (const bool presets : {true, false}) {
    for (const Assignment& given : assignments) {
      if (given.empty_table) continue;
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
      if (given.key == key && !given.empty_table) last = &given;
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
  return programs::is_mlir(path) || io::lower_case(path.extension().string()) == ".fhe" ||
         workloads::find_reader(path).name == model_workload;
}

// The workload for the file that the assignment names.
const std::string& reader_of(const Assignment& program) {
  const auto* typed =
      program.typed && program.value ? std::get_if<std::string>(&*program.value) : nullptr;
  return workloads::find_reader(io::trim(typed != nullptr ? *typed : program.text)).name;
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

Assignments read_assignments(const std::string& path) {
  const std::string bytes = io::read_file(path, max_scenario_bytes);
  Assignments file = parse_toml(io::decode_text(bytes, path), path, fs::path(path).parent_path());
  if (io::is_unicode(bytes)) return file;
  // A guess at the code page will do for comments, but not for a path or a description.
  for (const Assignment& given : file) {
    if (std::ranges::all_of(given.text, [](char c) { return (c & 0x80) == 0; })) continue;
    throw InputError(fmt::format(
        "{}: {} has letters beyond ASCII, and the file does not say in which code page; save it "
        "as UTF-8",
        given.value_place, given.key));
  }
  return file;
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

// Some defaults may depend on the keys that are given, as those of a user's program do on its file.
Scenario start(const std::string& workload, const Assignments& file, const Assignments& overrides) {
  Scenario defaults = default_scenario(workload);
  const workloads::Entry& entry = workloads::find(workload);
  if (entry.prefers_fast) defaults.hardware.fidelity = hbm::Fidelity::fast;
  if (const auto& prefer = entry.preferences) {
    const Scenario given = finish(defaults, file, overrides);
    workloads::Preferences preferred = prefer(workload_options(given));
    defaults.ckks = preferred.ckks;
    defaults.hardware.data = preferred.data;
    if (given.hardware.data) defaults.workload.count = preferred.count;
    defaults.workload.source = std::move(preferred.source);
  }
  return finish(std::move(defaults), file, overrides);
}

}  // namespace

Scenario resolve(const std::string& name, const Assignments& file, const Assignments& overrides) {
  check_format(file);
  Scenario named;
  const Key key = workload_key(named);
  const Assignment* workload = last_of(key.name, file, overrides);
  const Assignment* program = program_of(file, overrides);
  if (workload == nullptr && program != nullptr) {
    return start(reader_of(*program), file, overrides);
  }
  if (workload == nullptr) {
    // A mistyped key is the likeliest cause, and has the better message.
    Scenario any = default_scenario(workloads::registry().front().name);
    Assignments general = file;
    std::erase_if(general, [](const Assignment& given) { return is_setting(given.key); });
    check_names(keys(any), general);
    throw InputError(
        fmt::format("{}: {} is missing; it must be {}", name, key.name, key.allowed()));
  }
  assign(key, *workload);
  const std::string& chosen = named.workload.name;
  // A model may have any name once the workload is stated.
  if (program != nullptr && chosen != model_workload && chosen != reader_of(*program)) {
    throw InputError(fmt::format(
        "{}: workload.program is {}, but the workload {} {}; give the file in place of the "
        "scenario, or leave out workload.name",
        program->value_place, program->text, chosen,
        chosen == program_workload ? "reads no ONNX" : "has a program of its own"));
  }
  return start(chosen, file, overrides);
}

Scenario load_scenario(const std::string& name, const Assignments& overrides) {
  std::error_code ignored;
  const bool exists = fs::exists(name, ignored);
  std::vector<std::string> names;
  for (const BuiltinScenario& builtin : builtin_scenarios()) {
    if (builtin.name == (exists ? name : io::lower_case(name))) {
      return resolve(name, parse_toml(builtin.text, name, {}), overrides);
    }
    names.emplace_back(builtin.name);
  }
  if (is_program_file(name)) return resolve(name, program_scenario(name), overrides);
  if (name.find_first_of("/.") == std::string::npos && !exists) {
    std::string hint = suggest(name, names, "`fhemem list` gives the built-in ones");
    for (const char* extension : {".onnx", ".mlir", ".fhe", ".toml"}) {
      if (fs::exists(name + extension, ignored)) hint = "did you mean " + name + extension + "?";
    }
    throw InputError(fmt::format("there is no scenario or file named \"{}\"; {}", name, hint));
  }
  return resolve(name, read_assignments(name), overrides);
}

Scenario machine_scenario(const Assignments& overrides) { return finish({}, {}, overrides); }

}  // namespace fhemem::platform
