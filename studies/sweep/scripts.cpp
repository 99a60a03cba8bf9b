#include "fhemem/studies/sweep/scripts.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "fhemem/support/error.hpp"

namespace fhemem::sweep {
namespace {

// Slurm's default MaxArraySize is 1001.
constexpr size_t max_tasks = 1000;

std::string word(const std::filesystem::path& path) {
  if (path.string().find_first_of("\r\n") != std::string::npos) {
    throw InputError(
        fmt::format("{}: a list of commands cannot hold a path with a line break", path.string()));
  }
  return shell_quote(path.string());
}

}  // namespace

std::string shell_quote(std::string_view text) {
  std::string quoted = "'";
  for (const char c : text) quoted += c == '\'' ? R"('\'')" : std::string(1, c);
  return quoted + '\'';
}

std::string command_list(const ClusterJobs& jobs) {
  std::string text;
  for (const std::string& id : jobs.ids) {
    text += fmt::format("{} sweep-point {} --point {} --threads {}\n", word(jobs.program),
                        word(jobs.folder), id, jobs.threads);
  }
  return text;
}

// No path goes in an #SBATCH line, which has quoting and % patterns of its own. The ids are in the
// script, of which Slurm keeps a copy, so a queued array is not upset by a new plan.
std::string slurm_script(const ClusterJobs& jobs) {
  const size_t tasks = std::clamp<size_t>(jobs.ids.size(), 1, max_tasks);
  std::string ids;
  for (const std::string& id : jobs.ids) ids += "  " + id + '\n';
  return fmt::format(R"sh(#!/bin/bash
#SBATCH --job-name=fhemem-sweep
#SBATCH --array=0-{last}{limit}
#SBATCH --cpus-per-task={threads}
#SBATCH --output=/dev/null
# Give sbatch the site's own flags, such as --partition, --mem and --time.
set -u
program={program}
folder={folder}
points=(
{ids})

mkdir -p "$folder/slurm" || exit 2
exec >>"$folder/slurm/${{SLURM_ARRAY_JOB_ID}}_${{SLURM_ARRAY_TASK_ID}}.log" 2>&1
worst=0
for ((i = SLURM_ARRAY_TASK_ID; i < ${{#points[@]}}; i += {tasks})); do
  "$program" sweep-point "$folder" --point "${{points[i]}}" --threads "${{SLURM_CPUS_PER_TASK:-1}}"
  status=$?
  if ((status > worst)); then worst=$status; fi
done
exit "$worst"
)sh",
                     fmt::arg("last", tasks - 1), fmt::arg("tasks", tasks),
                     fmt::arg("limit", jobs.at_once == 0 ? "" : fmt::format("%{}", jobs.at_once)),
                     fmt::arg("threads", jobs.threads), fmt::arg("program", word(jobs.program)),
                     fmt::arg("folder", word(jobs.folder)), fmt::arg("ids", ids));
}

}  // namespace fhemem::sweep
