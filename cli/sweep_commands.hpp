#pragma once

#include "fhemem/cli/commands.hpp"
#include "fhemem/platform/progress.hpp"
#include "fhemem/studies/sweep/sweep.hpp"

namespace fhemem::cli {

// From --out, --jobs and --threads. The sweep writes through `outputs`, and tells `progress` and
// standard error of each point that ends.
sweep::Options sweep_options(const Arguments& arguments, Outputs& outputs,
                             platform::Progress& progress);

ExitStatus sweep_command(const Arguments& arguments, Outputs& outputs);
ExitStatus sweep_point_command(const Arguments& arguments, Outputs& outputs);
ExitStatus sweep_merge_command(const Arguments& arguments, Outputs& outputs);
ExitStatus explain_command(const Arguments& arguments, Outputs& outputs);
ExitStatus paper_command(const Arguments& arguments, Outputs& outputs);

}  // namespace fhemem::cli
