#include "fhemem/cli/commands.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "fhemem/cli/bbop_commands.hpp"
#include "fhemem/cli/run_flags.hpp"
#include "fhemem/cli/sweep_commands.hpp"
#include "fhemem/platform/machine.hpp"
#include "fhemem/platform/measure.hpp"
#include "fhemem/platform/progress.hpp"
#include "fhemem/platform/scenario/builtin.hpp"
#include "fhemem/platform/scenario/keys.hpp"
#include "fhemem/platform/scenario/resolve.hpp"
#include "fhemem/sim/run.hpp"
#include "fhemem/support/error.hpp"
#include "fhemem/sw/io/file.hpp"
#include "fhemem/sw/verify/verify.hpp"
#include "fhemem/sw/workloads/program/write.hpp"

namespace fhemem::cli {
namespace {

ExitStatus run_command(const Arguments& arguments, Outputs& outputs) {
  sim::Scenario scenario = load_scenario(arguments);
  scenario.memory().threads = threads(arguments);
  const std::string json = arguments.value("json");
  const bool json_file = check_output_file(json, outputs);
  const std::string page = arguments.value("html");
  const bool page_file = check_output_file(page, outputs);
  const std::string results = arguments.value("outputs");
  const bool as_array = check_results_file(results, scenario);
  const bool results_file = check_output_file(results, outputs);
  check_distinct_outputs(arguments);
  open_command_log(arguments, outputs, scenario.memory());
  const TraceFile trace(arguments, outputs, scenario.memory(), scenario.host());

  const sim::Report report = sim::run(scenario, {.progress = stderr});

  // If either kind of output fails, the other still gives the result of a run that may be long.
  std::exception_ptr failure;
  try {
    if (json_file) outputs.open(json) << report.json();
    outputs.commit();
    if (results_file)
      outputs.write(results, as_array ? report.outputs_npy() : report.outputs_csv());
    trace.write(outputs);
    outputs.commit();
    if (page_file) outputs.write(page, report.html());
  } catch (const InputError&) {
    failure = std::current_exception();
  }
  if (page == "-") {
    print(report.html());
  } else if (results == "-") {
    print(report.outputs_csv());
  } else {
    print(json == "-" ? report.json() : report.summary());
  }
  warn(report.warnings);
  if (failure) std::rethrow_exception(failure);
  return report.failed() ? ExitStatus::check_failed : ExitStatus::done;
}

ExitStatus verify_command(const Arguments& arguments, Outputs& outputs) {
  platform::Scenario scenario = platform::machine_scenario(arguments.overrides);
  if (!scenario.hardware.data) throw InputError("`fhemem verify` cannot run without data");
  if (scenario.hardware.pim == hbm::Pim::fimdram) {
    throw InputError("the FIMDRAM cost model has products alone; `fhemem measure` takes it");
  }
  scenario.hardware.threads = threads(arguments);
  open_command_log(arguments, outputs, scenario.hardware);

  size_t total = 0;
  size_t passed = 0;
  platform::simulate(scenario, [&](platform::Machine& machine) {
    driver::Driver driver(machine.host());
    for (const std::string& file : arguments.operands) {
      const std::vector<verify::Check> checks = [&] {
        platform::Progress progress(stderr);
        progress.begin("Verifying " + file);
        return verify::verify(file, driver, platform::mapper_options(scenario));
      }();
      std::string text = file + '\n';
      for (const verify::Check& check : checks) {
        text +=
            fmt::format("  {}  {}: {}\n", check.passed ? "pass" : "FAIL", check.name, check.detail);
        passed += check.passed ? 1 : 0;
      }
      total += checks.size();
      print(text);
    }
  });
  outputs.commit();
  print(fmt::format("{} of {} known answers pass at {} fidelity.\n", passed, total,
                    std::get<std::string>(platform::value_of(scenario, "fidelity"))));
  return passed == total ? ExitStatus::done : ExitStatus::check_failed;
}

ExitStatus measure_command(const Arguments& arguments, Outputs& outputs) {
  platform::Assignments overrides = arguments.overrides;
  overrides.push_back(platform::parse_override("fidelity=fast", "fhemem measure"));
  const platform::Scenario scenario = platform::machine_scenario(overrides);
  const std::string json = arguments.value("json");
  const bool json_file = check_output_file(json, outputs);

  const platform::Measurements measurements = platform::measure(scenario);
  if (json_file) outputs.open(json) << platform::to_json(measurements);
  outputs.commit();
  print(json == "-" ? platform::to_json(measurements) : platform::summary(measurements));
  warn(measurements.warnings);
  return ExitStatus::done;
}

ExitStatus compile_command(const Arguments& arguments, Outputs& outputs) {
  sim::Scenario scenario = load_scenario(arguments);
  check_distinct_outputs(arguments);
  if (const std::string file = arguments.value("program"); !file.empty()) {
    if (io::lower_case(std::filesystem::path(file).extension().string()) != ".fhe") {
      throw InputError(fmt::format("--program is {}; the name must end in .fhe", file));
    }
    outputs.check(file);
    const platform::Scenario& resolved = scenario.resolved();
    const auto workload = workloads::find(resolved.workload.name)
                              .make(platform::workload_options(resolved), resolved.ckks);
    workloads::write_program(*workload, file, scenario.memory().data);
  }
  scenario.memory().fidelity = hbm::Fidelity::fast;
  scenario.memory().data = false;
  scenario.memory().fault = hbm::Fault::none;
  const std::string bbops = arguments.value("bbops");
  if (bbops == "-") throw InputError("--bbops needs a file; standard output has the stages");
  const sim::Report report = sim::run(
      scenario, {.progress = stderr, .bbops = bbops.empty() ? nullptr : &outputs.open(bbops)});
  outputs.commit();
  print(report.stages());
  warn(report.warnings);
  return ExitStatus::done;
}

ExitStatus list_command(const Arguments& /*arguments*/, Outputs& /*outputs*/) {
  const std::vector<platform::BuiltinScenario> builtins = platform::builtin_scenarios();
  size_t width = 0;
  for (const platform::BuiltinScenario& builtin : builtins)
    width = std::max(width, builtin.name.size());
  std::string text;
  for (const platform::BuiltinScenario& builtin : builtins) {
    const platform::Scenario scenario = platform::load_scenario(std::string(builtin.name));
    text += fmt::format("{:<{}}  {:<5}  {:<7}  {}\n", builtin.name, width,
                        std::get<std::string>(platform::value_of(scenario, "fidelity")),
                        scenario.hardware.data ? "data" : "no-data", scenario.description);
  }
  print(text);
  return ExitStatus::done;
}

ExitStatus show_command(const Arguments& arguments, Outputs& /*outputs*/) {
  print(load_scenario(arguments).toml());
  return ExitStatus::done;
}

}  // namespace

const std::vector<Command>& commands() {
  static const std::vector<Command> all = {
      {"run",
       "SCENARIO",
       {"set", "fidelity", "data", "no-data", "threads", "json", "html", "outputs", "command-log",
        "trace", "trace-filter", "trace-window"},
       "Run a workload on the simulated machine, and check its result",
       run_command},
      {"explain",
       "SCENARIO",
       {"set", "fidelity", "data", "no-data", "jobs", "json"},
       "Run it again with each resource doubled, and rank the gains",
       explain_command},
      {"verify",
       "VECTORS.json...",
       {"set", "fidelity", "threads", "command-log"},
       "Compute files of known answers with the machine's bbops",
       verify_command},
      {"compile",
       "SCENARIO",
       {"set", "bbops", "program", "data", "no-data"},
       "Print a workload's stages, their placement and the bottleneck",
       compile_command},
      {"asm", "FILE", {"set", "bbops"}, "Assemble a bbop program into FILE.bbop", asm_command},
      {"disasm", "FILE", {}, "Print a bbop file as text that `asm` accepts", disasm_command},
      {"exec",
       "FILE",
       {"set", "fidelity", "data", "no-data", "threads", "json", "command-log", "trace",
        "trace-filter", "trace-window"},
       "Run a bbop program, as text or as a bbop file",
       exec_command},
      {"microcode",
       "BBOP...",
       {"set"},
       "List a bbop's micro-program with its cycles, as in `microcode ntt log_n=12`",
       microcode_command},
      {"measure",
       "",
       {"set", "json"},
       "Measure the memory's product throughput and NTT link bandwidth",
       measure_command},
      {"sweep",
       "SCENARIO...",
       {"vary", "set", "fidelity", "data", "no-data", "jobs", "threads", "out", "prepare"},
       "Run each scenario with each combination of values",
       sweep_command},
      {"sweep-point",
       "DIR",
       {"point", "threads"},
       "Run one point of a prepared sweep, as a cluster's jobs do",
       sweep_point_command},
      {"sweep-merge", "DIR", {}, "Collect a sweep's results in results.csv", sweep_merge_command},
      {"paper",
       "",
       {"quick", "redraw", "jobs", "out"},
       "Run the paper's evaluation, and score its claims",
       paper_command},
      {"list", "", {}, "List the built-in scenarios", list_command},
      {"show",
       "SCENARIO",
       {"set", "fidelity", "data", "no-data"},
       "Print a scenario with all its keys, as TOML that `run` accepts",
       show_command},
  };
  return all;
}

}  // namespace fhemem::cli
