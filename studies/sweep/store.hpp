#pragma once

#include <filesystem>
#include <optional>
#include <string>
#include <vector>

#include "fhemem/studies/sweep/process.hpp"
#include "fhemem/studies/sweep/sweep.hpp"

namespace fhemem::sweep {

constexpr int folder_format = 1;

// The files of a sweep's folder. A point's are under points/ID, so other settings never meet them,
// and its outcome.json is written last, so a point without one has not run.
class Store {
 public:
  explicit Store(const Options& options);

  static bool is_one(const std::filesystem::path& folder);

  const std::filesystem::path& folder() const { return folder_; }
  std::filesystem::path point_file(const std::string& id, const char* name) const;

  // Takes the folder for as long as this object lives, and makes it if need be. An InputError if
  // another has it, or if it holds something else.
  void claim();

  // The plan is each point's id and labels.
  void save_plan(const std::vector<Result>& results, const std::string& build) const;
  std::vector<Result> load_plan() const;
  // An InputError unless the folder has a plan of a format that this program knows.
  void check_format() const;

  void save_scenario(const std::string& id, const std::string& toml) const;

  // The caller of these two holds the point's lock.
  void clear_outcome(const std::string& id) const;
  void save_outcome(const Result& result, const std::string& log) const;

  // Fills in all that follows the labels. What is missing or damaged is pending.
  void load_outcome(Result& result) const;

  void save(const char* name, std::string_view bytes) const { write_(folder_ / name, bytes); }

 private:
  std::filesystem::path folder_;
  Writer write_;
  std::optional<FileLock> lock_;
};

}  // namespace fhemem::sweep
