#include "fhemem/cli/bbop_commands.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <utility>

#include "fhemem/cli/run_flags.hpp"
#include "fhemem/models/hbm/bbop_cost.hpp"
#include "fhemem/platform/exec.hpp"
#include "fhemem/platform/scenario/resolve.hpp"
#include "fhemem/support/error.hpp"

namespace fhemem::cli {
namespace {

assembler::Program read_program(const Arguments& arguments) {
  const std::string& path = arguments.operands.front();
  assembler::Program program = assembler::read_program(
      path, {platform::machine_scenario(arguments.overrides).hardware.geometry});
  if (program.bbops.empty() && program.directives.empty()) {
    throw InputError(path + ": the program is empty");
  }
  return program;
}

// Standard output, for a listing that may be longer than this computer's memory.
class Printer : public std::streambuf {
 protected:
  std::streamsize xsputn(const char* text, std::streamsize count) override {
    if (pending_.append(text, static_cast<size_t>(count)).size() > size_t{1} << 16) sync();
    return count;
  }
  int_type overflow(int_type c) override {
    pending_ += traits_type::to_char_type(c);
    return c;
  }
  int sync() override {
    print(std::exchange(pending_, {}));
    return 0;
  }

 private:
  std::string pending_;
};

// The program's machine comes first, so that --set can change it.
platform::Scenario scenario_for(const assembler::Program& program, const Arguments& arguments) {
  const isa::Geometry& g = program.geometry;
  const bool has_data = std::ranges::any_of(program.directives, [](const assembler::Directive& d) {
    return d.kind != assembler::Directive::Kind::channel &&
           d.kind != assembler::Directive::Kind::store;
  });
  platform::Assignments all;
  for (const std::string& text :
       {fmt::format("hardware.stacks={}", g.stacks),
        fmt::format("hardware.channels_per_stack={}", g.channels_per_stack),
        fmt::format("hardware.aspect_ratio={}", g.aspect_ratio),
        fmt::format("hardware.adder_width={}", g.adder_width),
        fmt::format("hardware.bank_mib={}", g.bank_mib), fmt::format("data={}", has_data)}) {
    all.push_back(platform::parse_override(text, arguments.operands.front()));
  }
  all.insert(all.end(), arguments.overrides.begin(), arguments.overrides.end());
  return platform::machine_scenario(all);
}

}  // namespace

ExitStatus asm_command(const Arguments& arguments, Outputs& outputs) {
  const assembler::Program program = read_program(arguments);
  Arguments named = arguments;
  std::string& path = named.values["bbops"];
  if (path == "-") throw InputError("--bbops needs a file");
  if (path.empty())
    path = std::filesystem::path(arguments.operands.front()).replace_extension(".bbop");
  check_distinct_outputs(named);
  assembler::encode(program, outputs.open(path));
  outputs.commit();
  print(fmt::format("{}: {} bbops and {} directives\n", path, program.bbops.size(),
                    program.directives.size()));
  return ExitStatus::done;
}

ExitStatus disasm_command(const Arguments& arguments, Outputs& /*outputs*/) {
  Printer printer;
  std::ostream out(&printer);
  out.exceptions(std::ios::badbit);  // or the stream would swallow print()'s errors
  assembler::disassemble(read_program(arguments), out);
  out.flush();
  return ExitStatus::done;
}

ExitStatus exec_command(const Arguments& arguments, Outputs& outputs) {
  const assembler::Program program = read_program(arguments);
  platform::Scenario scenario = scenario_for(program, arguments);
  if (scenario.replay) {
    throw InputError("host.replay is for workloads; a bbop program has .store and `replay`");
  }
  scenario.hardware.threads = threads(arguments);
  const std::string json = arguments.value("json");
  const bool json_file = check_output_file(json, outputs);
  check_distinct_outputs(arguments);
  open_command_log(arguments, outputs, scenario.hardware);
  const TraceFile trace(arguments, outputs, scenario.hardware, scenario.host);

  const platform::Execution execution = platform::exec(scenario, program);
  print(json == "-" ? platform::to_json(execution) : platform::summary(execution));
  warn(execution.warnings);
  if (json_file) outputs.open(json) << platform::to_json(execution);
  trace.write(outputs);
  outputs.commit();
  return execution.failed() ? ExitStatus::check_failed : ExitStatus::done;
}

ExitStatus microcode_command(const Arguments& arguments, Outputs& /*outputs*/) {
  const hbm::Config hardware = platform::machine_scenario(arguments.overrides).hardware;
  std::string text;
  for (const std::string& word : arguments.operands) text += word + ' ';
  print(
      hbm::micro_program_listing(hardware, assembler::assemble_example(text, {hardware.geometry})));
  return ExitStatus::done;
}

}  // namespace fhemem::cli
