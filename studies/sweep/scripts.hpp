#pragma once

#include <filesystem>
#include <string>
#include <string_view>
#include <vector>

// What a cluster runs. Of all that a user chose, only the two paths come into these files.
namespace fhemem::sweep {

// As one word of a POSIX shell.
std::string shell_quote(std::string_view text);

struct ClusterJobs {
  std::filesystem::path program;  // both are absolute
  std::filesystem::path folder;
  std::vector<std::string> ids;
  unsigned at_once = 0;  // 0 for no limit
  unsigned threads = 1;
};

// A shell command a line, for GNU Parallel.
std::string command_list(const ClusterJobs& jobs);

// A job array, for sbatch.
std::string slurm_script(const ClusterJobs& jobs);

}  // namespace fhemem::sweep
