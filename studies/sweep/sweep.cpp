#include "fhemem/studies/sweep/sweep.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <chrono>
#include <map>
#include <mutex>
#include <set>

#include "fhemem/platform/scenario/resolve.hpp"
#include "fhemem/studies/sweep/fingerprint.hpp"
#include "fhemem/studies/sweep/results_page.hpp"
#include "fhemem/studies/sweep/scripts.hpp"
#include "fhemem/studies/sweep/worker.hpp"
#include "fhemem/support/atomic_file.hpp"
#include "fhemem/support/error.hpp"
#include "fhemem/support/thread_pool.hpp"

namespace fhemem::sweep {
namespace {

using Clock = std::chrono::steady_clock;

// The scenario as its process will read it.
std::string scenario_file(const platform::Scenario& scenario, const std::string& title) {
  std::string toml = platform::to_toml(scenario);
  if (platform::to_toml(resolve(title, platform::parse_toml(toml, title, {}), {})) != toml) {
    throw InputError(
        fmt::format("{}: the scenario changes when it is written and read back", title));
  }
  return toml;
}

void save_results(const Store& store, const std::vector<Result>& results) {
  store.save("results.csv", to_csv(results));
  store.save("results.html", results_page(results));
}

void collect(const Store& store, std::vector<Result>& results) {
  for (Result& result : results) {
    store.load_outcome(result);
    result.reused = !result.report.empty();
  }
  save_results(store, results);
}

// Checks all that can be checked, and only then takes and writes the folder.
std::vector<Result> lay_out(const std::vector<Point>& points, const Options& options,
                            const std::string& build, Store& store) {
  if (points.size() > max_points) {
    throw InputError(fmt::format("a sweep may have at most {} points", max_points));
  }
  Fingerprinter fingerprinter(build);
  ClusterJobs jobs{std::filesystem::canonical(options.program),
                   store.folder(),
                   {},
                   options.jobs,
                   std::max(options.threads, 1U)};
  std::vector<Result> results;
  std::map<std::string, std::string> files;  // points with the same settings share one
  for (const Point& point : points) {
    Result& result = results.emplace_back();
    result.id = fingerprinter.id(point.scenario);
    result.labels = point.labels;
    if (files.emplace(result.id, scenario_file(point.scenario, result.title())).second) {
      jobs.ids.push_back(result.id);
    }
  }
  const std::string commands = command_list(jobs);

  store.claim();
  // A table of other settings must not outlive its plan.
  for (const char* name : {"results.csv", "results.html"})
    std::filesystem::remove(store.folder() / name);
  store.save_plan(results, build);
  for (const auto& [id, toml] : files) store.save_scenario(id, toml);
  store.save("commands.txt", commands);
  store.save("slurm.sh", slurm_script(jobs));
  collect(store, results);
  return results;
}

}  // namespace

void write_atomically(const std::filesystem::path& path, std::string_view bytes) {
  AtomicFile file(path);
  file.stream() << bytes;
  file.commit();
}

std::vector<Result> prepare(const std::vector<Point>& points, const Options& options) {
  Store store(options);
  return lay_out(points, options, hash_path(options.program), store);
}

std::vector<Result> run(const std::vector<Point>& points, const Options& options) {
  Store store(options);
  const std::string build = hash_path(options.program);
  std::vector<Result> results = lay_out(points, options, build, store);

  std::vector<Result> to_run;
  std::set<std::string> seen;
  for (const Result& result : results) {
    if (!result.reused && seen.insert(result.id).second) to_run.push_back(result);
  }
  if (to_run.empty()) return results;

  const unsigned cores = ThreadPool::available_cores();
  const auto jobs = static_cast<unsigned>(
      std::min<size_t>(options.jobs != 0 ? options.jobs : cores, to_run.size()));
  const Worker worker{store, options.program, build,
                      options.threads != 0 ? options.threads : std::clamp(cores / jobs, 1U, 256U)};
  std::mutex mutex;
  size_t ended = 0;
  Clock::time_point next_table = Clock::now();
  ThreadPool(jobs).parallel_for(to_run.size(), [&](size_t index) {
    Result result = to_run[index];
    worker(result);

    const std::lock_guard lock(mutex);
    for (Result& row : results) {
      if (row.id != result.id) continue;
      Fields labels = std::move(row.labels);
      row = result;
      row.labels = std::move(labels);
    }
    // The table and the page are kept up to date, but take no more than a twentieth of the time.
    const Clock::time_point now = Clock::now();
    if (++ended == to_run.size() || now >= next_table) {
      save_results(store, results);
      next_table = now + 20 * (Clock::now() - now);
    }
    if (options.on_result) options.on_result(result, ended, to_run.size());
  });
  return results;
}

std::vector<Result> merge(const Options& options) {
  Store store(options);
  store.check_format();
  store.claim();
  std::vector<Result> results = store.load_plan();
  collect(store, results);
  return results;
}

Result run_point(const std::string& id, const Options& options) {
  const Store store(options);
  store.check_format();
  if (!is_id(id) || !std::filesystem::exists(store.point_file(id, "scenario.toml"))) {
    throw InputError(fmt::format("{}: the sweep has no point \"{}\"; commands.txt lists them",
                                 store.folder().string(), id));
  }
  Result result;
  result.id = id;
  Worker{store, options.program, hash_path(options.program), std::max(options.threads, 1U)}(result);
  return result;
}

}  // namespace fhemem::sweep
