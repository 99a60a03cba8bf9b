#pragma once

#include <filesystem>
#include <functional>
#include <string_view>
#include <vector>

#include "fhemem/platform/scenario/scenario.hpp"
#include "fhemem/studies/sweep/result.hpp"

// Runs any list of scenarios, each in a process of its own, and keeps their results in a folder.
namespace fhemem::sweep {

constexpr size_t max_points = 10000;

struct Point {
  platform::Scenario scenario;
  Fields labels;  // the first columns of its row
};

// Puts a whole file in place, or throws. It is called from several threads.
using Writer = std::function<void(const std::filesystem::path&, std::string_view)>;
void write_atomically(const std::filesystem::path& path, std::string_view bytes);

struct Options {
  std::filesystem::path folder;
  // The fhemem that runs the points. This default stays the same file if the program is rebuilt.
  std::filesystem::path program = "/proc/self/exe";
  unsigned jobs = 0;     // points at once; 0 for one a core, and for no limit under Slurm
  unsigned threads = 0;  // of each point; 0 shares the cores among the jobs
  Writer write = write_atomically;
  // Called as each point ends, one call at a time, with how many of those to run have ended.
  std::function<void(const Result&, size_t ended, size_t total)> on_result;
};

// The first three give a result for each point, in order, and write them as results.csv and
// results.html. They throw an InputError if another sweep holds the folder. A point that fails is a
// result, not an exception.

// Runs the points that have no report yet.
std::vector<Result> run(const std::vector<Point>& points, const Options& options);

// Writes the folder, with its job scripts, and runs nothing.
std::vector<Result> prepare(const std::vector<Point>& points, const Options& options);

// Collects what has become of the points that the folder was last prepared with.
std::vector<Result> merge(const Options& options);

// One job of a cluster: runs a point of a prepared folder, unless it has a report.
Result run_point(const std::string& id, const Options& options);

}  // namespace fhemem::sweep
