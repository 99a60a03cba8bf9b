#include "fhemem/cli/sweep_commands.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <csignal>
#include <map>

#include "fhemem/cli/run_flags.hpp"
#include "fhemem/studies/explain/explain.hpp"
#include "fhemem/studies/paper/paper.hpp"
#include "fhemem/studies/sweep/grid.hpp"
#include "fhemem/studies/sweep/scripts.hpp"
#include "fhemem/support/error.hpp"

namespace fhemem::cli {
namespace {

using sweep::Result;
using sweep::Status;

std::string line(const Result& result) {
  std::string text = fmt::format("{}: {}", result.title(), name(result.status));
  if (!result.message.empty()) text += ": " + result.message;
  return sweep::one_line(text) + '\n';
}

ExitStatus exit_status(Status status) {
  if (status == Status::done) return ExitStatus::done;
  if (status == Status::check_failed) return ExitStatus::check_failed;
  return status == Status::bad_input ? ExitStatus::bad_input : ExitStatus::platform_error;
}

std::string count_points(const std::vector<Result>& results) {
  return fmt::format("{} point{}", results.size(), results.size() == 1 ? "" : "s");
}

std::string reuse_remark(const std::vector<Result>& results) {
  const auto reused = std::ranges::count(results, true, &Result::reused);
  return reused == 0 ? "" : fmt::format(" ({} from an earlier run)", reused);
}

void warn_of(const std::vector<Result>& results) {
  for (const Result& result : results) {
    for (const std::string& warning : result.warnings())
      warn({sweep::one_line(result.title() + ": " + warning)});
  }
}

// Prints the failures and the totals.
ExitStatus conclude(const std::vector<Result>& results, const std::filesystem::path& file,
                    std::string_view remark) {
  std::map<Status, size_t> counts;
  ExitStatus worst = ExitStatus::done;
  std::string text;
  for (const Result& result : results) {
    ++counts[result.status];
    worst = std::max(worst, exit_status(result.status));
    if (result.status != Status::done && result.status != Status::pending) text += line(result);
  }
  text += count_points(results);
  const char* separator = ":";
  for (const auto& [status, count] : counts) {
    text += fmt::format("{} {} {}", separator, count, name(status));
    separator = ",";
  }
  print(fmt::format("{}{}.\nThe results are in {}\n", text, remark, file.string()));
  return worst;
}

}  // namespace

sweep::Options sweep_options(const Arguments& arguments, Outputs& outputs,
                             platform::Progress& progress) {
  std::signal(SIGCHLD, SIG_DFL);  // if it was left ignored, the points' exit statuses would be lost
  sweep::Options options;
  options.folder = arguments.value("out");
  options.jobs = arguments.count("jobs", 1024);
  options.threads = arguments.count("threads", 256);
  options.write = [&outputs](const auto& path, auto bytes) { outputs.write(path, bytes); };
  options.on_result = [&progress](const Result& result, size_t ended, size_t total) {
    progress.update(ended, total);
    const char* erase = platform::is_terminal(stderr) ? "\r\x1b[K" : "";
    std::fputs(fmt::format("{}[{}/{}] {}", erase, ended, total, line(result)).c_str(), stderr);
  };
  return options;
}

ExitStatus sweep_command(const Arguments& arguments, Outputs& outputs) {
  std::optional<platform::Progress> progress(stderr);
  const sweep::Options options = sweep_options(arguments, outputs, *progress);
  if (options.folder.empty()) throw InputError("`fhemem sweep` needs --out DIR, for its results");
  std::vector<sweep::Axis> axes;
  for (const std::string& text : arguments.varied) axes.push_back(sweep::parse_axis(text));
  const auto points = sweep::grid(arguments.operands, axes, arguments.overrides);

  const bool prepare = arguments.values.contains("prepare");
  progress->begin("Sweeping");
  const auto results = prepare ? sweep::prepare(points, options) : sweep::run(points, options);
  progress.reset();
  warn_of(results);
  const std::string remark = reuse_remark(results);
  if (!prepare) return conclude(results, options.folder / "results.csv", remark);

  const std::filesystem::path folder = std::filesystem::absolute(options.folder);
  print(fmt::format(
      "Prepared {}{}. Run one of\n  sbatch --wait {}\n  parallel < {}\n"
      "and then\n  fhemem sweep-merge {}\n",
      count_points(results), remark, sweep::shell_quote((folder / "slurm.sh").string()),
      sweep::shell_quote((folder / "commands.txt").string()), sweep::shell_quote(folder.string())));
  return ExitStatus::done;
}

ExitStatus sweep_point_command(const Arguments& arguments, Outputs& outputs) {
  const std::string id = arguments.value("point");
  if (id.empty()) throw InputError("`fhemem sweep-point` needs --point ID");
  platform::Progress silent(stderr);
  sweep::Options options = sweep_options(arguments, outputs, silent);
  options.folder = arguments.operands.front();
  const Result result = sweep::run_point(id, options);
  print(line(result));
  return exit_status(result.status);
}

ExitStatus sweep_merge_command(const Arguments& arguments, Outputs& outputs) {
  platform::Progress silent(stderr);
  sweep::Options options = sweep_options(arguments, outputs, silent);
  options.folder = arguments.operands.front();
  const std::vector<Result> results = sweep::merge(options);
  warn_of(results);
  return conclude(results, options.folder / "results.csv", "");
}

ExitStatus explain_command(const Arguments& arguments, Outputs& outputs) {
  const std::string json = arguments.value("json");
  const bool json_file = check_output_file(json, outputs);
  check_distinct_outputs(arguments);
  std::optional<platform::Progress> progress(stderr);
  sweep::Options options = sweep_options(arguments, outputs, *progress);
  options.folder = outputs.scratch_folder();
  options.on_result = [&](const Result& /*result*/, size_t ended, size_t total) {
    progress->update(ended, total);
  };
  progress->begin("Trying changes");
  const explain::Explanation explanation =
      explain::explain(arguments.operands.front(), arguments.overrides, options);
  progress.reset();
  if (json_file) outputs.write(json, to_json(explanation));
  print(json == "-" ? to_json(explanation) : summary(explanation));
  warn(explanation.warnings);
  return ExitStatus::done;
}

ExitStatus paper_command(const Arguments& arguments, Outputs& outputs) {
  std::optional<platform::Progress> progress(stderr);
  const sweep::Options options = sweep_options(arguments, outputs, *progress);
  if (options.folder.empty()) throw InputError("`fhemem paper` needs --out DIR, for its results");
  const bool quick = arguments.values.contains("quick");
  const bool redraw = arguments.values.contains("redraw");
  if (quick && redraw)
    throw InputError("--redraw draws all that the folder has; leave out --quick");

  progress->begin("Evaluating");
  const paper::Evaluation evaluation =
      redraw ? paper::redraw(options)
             : paper::evaluate(quick ? paper::quick_plan() : paper::full_plan(), options);
  progress.reset();
  std::string text = "The paper's claims:\n";
  using enum paper::Verdict;
  for (const auto verdict : {agrees, explained, unexplained, not_reproduced}) {
    text += fmt::format("{:5}  {}\n", count(evaluation.scorecard, verdict), name(verdict));
  }
  print(text + evaluation.provenance + '\n');
  const std::vector<Result>& results = evaluation.results.points();
  return conclude(results, options.folder / paper::page_file, reuse_remark(results));
}

}  // namespace fhemem::cli
