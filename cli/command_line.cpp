#include "fhemem/cli/command_line.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "fhemem/cli/commands.hpp"
#include "fhemem/platform/scenario/builtin.hpp"
#include "fhemem/support/error.hpp"
#include "fhemem/support/wording.hpp"

namespace fhemem::cli {
namespace {

// For one command, or for all of them.
std::string help(const Command* only) {
  std::string text =
      "fhemem simulates FHEmem, a processing-in-memory accelerator for CKKS, bit for bit.\n\n"
      "Usage:\n";
  for (const Command& command : commands()) {
    if (only != nullptr && only != &command) continue;
    text += fmt::format("  fhemem {:<23} {}\n",
                        fmt::format("{} {}", command.name, command.operands), command.help);
  }
  if (only == nullptr) text += "  fhemem [COMMAND] --help\n  fhemem --version\n";
  if (only != nullptr && only->flags.empty()) return text;

  text += "\nFlags:\n";
  for (const Flag& flag : flags()) {
    if (only != nullptr && std::ranges::count(only->flags, flag.name) == 0) continue;
    text += fmt::format("  --{:<21} {}\n", fmt::format("{} {}", flag.name, flag.value), flag.help);
  }
  return text +
         "\nA SCENARIO is a built-in name, a TOML file, or a .fhe, .mlir or .onnx file. For "
         "example:\n"
         "  fhemem run hmul --set hardware.aspect_ratio=8 --json hmul.json\n\n"
         "Exit status: 0 done, 1 the check failed, 2 bad input, 3 an error in the platform.\n";
}

const Command& find_command(const std::string& name) {
  std::vector<std::string> names;
  for (const Command& command : commands()) {
    if (command.name == name) return command;
    names.emplace_back(command.name);
  }
  std::string hint = "it must be " + alternatives(names);
  names.insert(names.end(), {"--help", "--version"});
  hint = suggest(name, names, name.starts_with('-') ? "flags follow the command" : hint);
  if (name.ends_with(".toml") || std::ranges::count(platform::builtin_scenarios(), name,
                                                    &platform::BuiltinScenario::name) != 0) {
    hint = fmt::format("did you mean `fhemem run {}`?", name);
  }
  throw InputError(fmt::format("there is no command \"{}\"; {}", name, hint));
}

void check_operands(const Command& command, const std::vector<std::string>& given) {
  const size_t needed = command.operands.empty() ? 0 : 1;
  if (given.size() < needed) {
    throw InputError(
        fmt::format("an argument is missing: fhemem {} {}", command.name, command.operands));
  }
  if (given.size() > needed && !command.operands.ends_with("...")) {
    const std::string& extra = given[needed];
    std::string advice;
    if (extra.find('=') != std::string::npos) {
      advice = "; put --set before it";
    } else if (command.operands == "SCENARIO" &&
               (extra.ends_with(".npy") || extra.ends_with(".csv"))) {
      advice = "; give inputs as --set workload.inputs=" + extra;
    }
    throw InputError(fmt::format("`fhemem {}` has one argument too many: \"{}\"{}", command.name,
                                 extra, advice));
  }
}

ExitStatus dispatch(const std::vector<std::string>& words) {
  Outputs outputs;
  if (words.empty()) throw InputError("a command is missing\n\n" + help(nullptr));
  const auto asks_for_help = [](const std::string& word) {
    return word == "--help" || word == "-h";
  };
  if (words[0] == "--version") {
    print("fhemem " FHEMEM_VERSION "\n");
  } else if (words[0] == "help" || asks_for_help(words[0])) {
    print(help(words.size() > 1 ? &find_command(words[1]) : nullptr));
  } else if (const Command& command = find_command(words[0]);
             std::ranges::any_of(words, asks_for_help)) {
    print(help(&command));
  } else {
    const Arguments arguments =
        parse_arguments({words.begin() + 1, words.end()}, command.name, command.flags);
    check_operands(command, arguments.operands);
    return command.action(arguments, outputs);
  }
  return ExitStatus::done;
}

int fail(ExitStatus status, const char* kind, const char* message) {
  std::fprintf(stderr, "fhemem: %s%s\n", kind, message);
  return static_cast<int>(status);
}

}  // namespace

int run_command_line(const std::vector<std::string>& words) noexcept {
  try {
    return static_cast<int>(dispatch(words));
  } catch (const InputError& error) {
    return fail(ExitStatus::bad_input, "", error.what());
  } catch (const std::filesystem::filesystem_error& error) {
    return fail(ExitStatus::bad_input, "", error.what());
  } catch (const PlatformError& error) {
    return fail(ExitStatus::platform_error, "", error.what());
  } catch (const std::bad_alloc&) {
    return fail(ExitStatus::platform_error, "",
                "this computer is out of memory; --no-data gives the same times with far less");
  } catch (const std::system_error& error) {
    return fail(ExitStatus::platform_error, "the system refused a request: ", error.what());
  } catch (const std::exception& error) {
    return fail(ExitStatus::platform_error, "internal error: ", error.what());
  }
}

}  // namespace fhemem::cli
