#include "fhemem/cli/arguments.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <boost/program_options/options_description.hpp>
#include <boost/program_options/parsers.hpp>

#include "fhemem/support/error.hpp"
#include "fhemem/support/wording.hpp"

namespace fhemem::cli {
namespace {

namespace po = boost::program_options;

std::vector<po::option> split(const std::vector<std::string>& words) {
  po::options_description known;
  std::vector<std::string> spellings;
  for (const Flag& flag : flags()) {
    const std::string name(flag.name);
    known.add_options()(name.c_str(), new po::untyped_value(flag.value.empty()));
    spellings.push_back("--" + name);
  }
  // An abbreviation would stop working on the day that another flag came to share it.
  const int style = po::command_line_style::default_style & ~po::command_line_style::allow_guessing;
  try {
    return po::command_line_parser(words).options(known).style(style).run().options;
  } catch (const po::unknown_option& error) {
    const std::string given = error.get_option_name();
    const std::string name = given.substr(0, given.find('='));
    for (const char* key : {"inputs", "weights", "count"}) {
      if (name != fmt::format("--{}", key)) continue;
      throw InputError(fmt::format("there is no flag {}; use --set workload.{}=...", name, key));
    }
    throw InputError(fmt::format("there is no flag {}; {}", name,
                                 suggest(name, spellings, "see `fhemem --help`")));
  } catch (const po::error& error) {
    throw InputError(error.what());
  }
}

}  // namespace

const std::vector<Flag>& flags() {
  static const std::vector<Flag> all = {
      {"set", "KEY=VALUE", "Override a scenario key; may be repeated"},
      {"fidelity", "cycle|fast", "Simulate every command, or one transaction a bbop"},
      {"data", "", "Carry real ciphertexts, and check the result"},
      {"no-data", "", "Give the same times, with no keys, storage or arithmetic"},
      {"threads", "N", "Threads for data work (default: the machine's cores)"},
      {"json", "FILE", "Write the report as JSON; with -, print it in place of the summary"},
      {"bbops", "FILE", "Write a bbop file; for `compile`, that of one input"},
      {"program", "FILE", "Write the workload as a .fhe program"},
      {"html", "FILE", "Write the report as one page of charts; - is as for --json"},
      {"outputs", "FILE", "Write the decrypted results, a sample a row, as .csv or .npy"},
      {"command-log", "FILE", "Write every DRAM and NMU command; needs cycle fidelity"},
      {"trace", "FILE", "Write a timeline: FILE.json for Perfetto, or FILE.vcd"},
      {"trace-filter", "TRACKS", "Keep only these tracks, as in host,bank.3,link.io"},
      {"trace-window", "FROM:TO", "Keep only this part of the evaluation, as in 1ms:1.5ms"},
      {"vary", "KEY=A,B,C", "Give a key each of these values in turn; may be repeated"},
      {"jobs", "N", "Points to run at once (default: the machine's cores)"},
      {"out", "DIR", "The folder for the results; what it already has is not run again"},
      {"prepare", "", "Write the scripts for Slurm and GNU Parallel, and run nothing"},
      {"quick", "", "Only bootstrap and lola-mnist, on the three headline configurations"},
      {"redraw", "", "Write the tables and the page from the folder's runs, and simulate nothing"},
      {"point", "ID", "The point to run, as commands.txt names it"},
  };
  return all;
}

std::string Arguments::value(const std::string& flag) const {
  const auto found = values.find(flag);
  return found == values.end() ? "" : found->second;
}

uint32_t Arguments::count(const std::string& flag, uint32_t most) const {
  const std::string text = value(flag);
  if (text.empty()) return 0;
  const int64_t given =
      std::get<int64_t>(platform::parse_like(int64_t{0}, text).value_or(int64_t{0}));
  if (given < 1 || given > most) {
    throw InputError(
        fmt::format("--{} is {}; it must be an integer from 1 to {}", flag, text, most));
  }
  return static_cast<uint32_t>(given);
}

Arguments parse_arguments(const std::vector<std::string>& words, std::string_view command,
                          const std::vector<std::string>& taken) {
  Arguments arguments;
  for (const po::option& option : split(words)) {
    const std::string& name = option.string_key;
    const std::string value = option.value.empty() ? "" : option.value.front();
    const std::string flag = "--" + name;
    if (name.empty()) {
      arguments.operands.push_back(value);
    } else if (std::ranges::find(taken, name) == taken.end()) {
      throw InputError(fmt::format("`fhemem {}` does not take {}", command, flag));
    } else if (name == "data" || name == "no-data") {
      arguments.overrides.push_back(
          platform::parse_override(name == "data" ? "data=true" : "data=false", flag));
    } else if (std::ranges::find(flags(), name, &Flag::name)->value.empty()) {
      arguments.values[name] = "";
    } else if (value.empty() || value.starts_with("--")) {
      throw InputError(fmt::format("{} needs a value", flag));
    } else if (name == "vary") {
      arguments.varied.push_back(value);
    } else if (name == "set" || name == "fidelity") {
      arguments.overrides.push_back(
          platform::parse_override(name == "set" ? value : "fidelity=" + value, flag));
    } else {
      arguments.values[name] = value;
    }
  }
  return arguments;
}

}  // namespace fhemem::cli
