#include "fhemem/cli/run_flags.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <charconv>
#include <cmath>

#include "fhemem/platform/report/text.hpp"
#include "fhemem/platform/scenario/scenario.hpp"
#include "fhemem/support/error.hpp"
#include "fhemem/support/thread_pool.hpp"
#include "fhemem/sw/io/file.hpp"
#include "fhemem/sw/programs/context.hpp"

namespace fhemem::cli {
namespace {

namespace fs = std::filesystem;

bool same_file(const fs::path& a, const fs::path& b) {
  std::error_code ignored;
  return !fs::is_other(a, ignored) && fs::weakly_canonical(fs::absolute(a), ignored) ==
                                          fs::weakly_canonical(fs::absolute(b), ignored);
}

// As in "1.5ms". Only 0 needs no unit. Anything else gives NaN.
double parse_seconds(std::string_view text, double if_empty) {
  text = io::trim(text);
  if (text.empty()) return if_empty;
  double value = 0;
  const auto [stop, error] = std::from_chars(text.data(), text.data() + text.size(), value);
  if (error != std::errc{} || !std::isfinite(value)) return NAN;
  const std::string unit = io::lower_case(io::trim(text.substr(stop - text.data())));
  if (unit.empty() && value == 0) return 0;
  for (const auto& [name, size] : {std::pair{"s", 1.0}, {"ms", 1e-3}, {"us", 1e-6}, {"ns", 1e-9}}) {
    if (unit == name) return value * size;
  }
  return NAN;
}

Timeline::Options timeline_options(const Arguments& arguments) {
  Timeline::Options options;
  const std::string filter = io::lower_case(arguments.value("trace-filter"));
  for (size_t start = 0; start < filter.size();) {
    const size_t end = std::min(filter.find(',', start), filter.size());
    options.filter.emplace_back(io::trim(std::string_view(filter).substr(start, end - start)));
    start = end + 1;
  }
  const std::string window = arguments.value("trace-window");
  if (window.empty()) return options;
  const size_t colon = window.find(':');
  options.from_s = parse_seconds(window.substr(0, colon), options.from_s);
  options.to_s =
      colon == std::string::npos ? NAN : parse_seconds(window.substr(colon + 1), options.to_s);
  if (!(options.from_s >= 0 && options.from_s < options.to_s)) {
    throw InputError(fmt::format(
        "--trace-window is {}; it must be FROM:TO, with FROM the earlier and each in s, ms, us or "
        "ns, as in 1ms:1.5ms or :200us",
        window));
  }
  return options;
}

}  // namespace

sim::Scenario load_scenario(const Arguments& arguments) {
  std::vector<sim::Override> overrides;
  for (const platform::Assignment& given : arguments.overrides)
    overrides.emplace_back(given.key + '=' + given.text, given.key_place);
  return sim::Scenario(arguments.operands.front(), overrides);
}

uint32_t threads(const Arguments& arguments) {
  constexpr uint32_t most = 256;
  const uint32_t given = arguments.count("threads", most);
  return given != 0 ? given : std::min(ThreadPool::available_cores(), most);
}

bool check_output_file(const std::string& path, Outputs& outputs) {
  if (path.empty() || path == "-") return false;
  outputs.check(path);
  return true;
}

void check_distinct_outputs(const Arguments& arguments) {
  constexpr std::array flags = {"json",  "html",  "outputs", "command-log",
                                "trace", "bbops", "program"};
  for (size_t i = 0; i < flags.size(); ++i) {
    const std::string path = arguments.value(flags[i]);
    if (path.empty()) continue;
    for (size_t j = 0; j < i; ++j) {
      const std::string other = arguments.value(flags[j]);
      if (other.empty() || !same_file(other, path)) continue;
      throw InputError(fmt::format("--{} and --{} both name {}", flags[j], flags[i], path));
    }
    for (const std::string& operand : arguments.operands) {
      std::error_code ignored;
      if (!fs::is_regular_file(operand, ignored) || !same_file(operand, path)) continue;
      if (operand.find_first_of("./") == std::string::npos) continue;  // it may be a built-in name
      throw InputError(fmt::format("--{} would overwrite the input {}", flags[i], operand));
    }
  }
}

bool check_results_file(const std::string& path, const sim::Scenario& scenario) {
  if (path.empty()) return false;
  const std::string extension = io::lower_case(fs::path(path).extension().string());
  if (path != "-" && extension != ".csv" && extension != ".npy")
    throw InputError(fmt::format("--outputs is {}; the name must end in .csv or .npy", path));
  if (!scenario.memory().data)
    throw InputError("--outputs needs --data; without data nothing is decrypted");
  const workloads::Options options = platform::workload_options(scenario.resolved());
  std::vector<fs::path> inputs{options.inputs, options.weights};
  std::error_code ignored;
  if (options.program.extension() == ".fhe" && fs::is_regular_file(options.program, ignored))
    std::ranges::copy(programs::named_files(options.program), std::back_inserter(inputs));
  for (const fs::path& input : inputs) {
    if (input.empty() || !fs::exists(path, ignored)) continue;
    // An earlier result in a folder of inputs cannot be told from one of them.
    if (same_file(input, path) || same_file(input, fs::absolute(path).parent_path()))
      throw InputError(fmt::format("--outputs would overwrite {}, which is or lies in the input {}",
                                   path, input.string()));
  }
  return extension == ".npy";
}

void open_command_log(const Arguments& arguments, Outputs& outputs, hbm::Config& memory) {
  const std::string path = arguments.value("command-log");
  if (path.empty()) return;
  if (path == "-") throw InputError("--command-log needs a file; standard output has the results");
  if (memory.fidelity != hbm::Fidelity::cycle) {
    throw InputError("--command-log needs --fidelity cycle; at `fast` no single command is issued");
  }
  memory.command_log = &outputs.open(path);
}

TraceFile::TraceFile(const Arguments& arguments, Outputs& outputs, hbm::Config& memory,
                     host::Config& host)
    : path_(arguments.value("trace")) {
  if (path_.empty()) {
    for (const char* flag : {"trace-filter", "trace-window"}) {
      if (arguments.values.contains(flag))
        throw InputError(fmt::format("--{} needs --trace", flag));
    }
    return;
  }
  const std::string extension = io::lower_case(fs::path(path_).extension().string());
  vcd_ = extension == ".vcd";
  if (!vcd_ && extension != ".json") {
    throw InputError(fmt::format(
        "--trace is {}; the name must end in .json for Perfetto, or in .vcd for waveforms", path_));
  }
  outputs.check(path_);
  timeline_ = std::make_unique<Timeline>(timeline_options(arguments));
  memory.timeline = host.timeline = timeline_.get();
}

void TraceFile::write(Outputs& outputs) const {
  if (!timeline_) return;
  std::ostream& out = outputs.open(path_);
  vcd_ ? timeline_->write_vcd(out) : timeline_->write_json(out);
  std::string note;
  if (const double end = timeline_->cut_short_at_s(); std::isfinite(end)) {
    note = fmt::format("ends at {}, with the most spans that it may have", platform::duration(end));
  } else if (timeline_->empty()) {
    note = "is empty: nothing happened on those tracks in that window";
  }
  if (note.empty()) return;
  fmt::print(stderr, "fhemem: the trace {}; see --trace-window and --trace-filter\n", note);
}

}  // namespace fhemem::cli
