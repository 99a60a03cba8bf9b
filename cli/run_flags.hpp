#pragma once

#include <memory>

#include "fhemem/cli/arguments.hpp"
#include "fhemem/cli/outputs.hpp"
#include "fhemem/sim/scenario.hpp"
#include "fhemem/support/timeline.hpp"

// The flags that the commands which simulate have in common.
namespace fhemem::cli {

// Of the first operand, with the overrides.
sim::Scenario load_scenario(const Arguments& arguments);

uint32_t threads(const Arguments& arguments);

// Whether a flag's value names a file, which an empty one and "-" do not. Throws an InputError if
// that file could not be written.
bool check_output_file(const std::string& path, Outputs& outputs);

// Throws an InputError if two flags name one output file, or if one names the command's operand.
void check_distinct_outputs(const Arguments& arguments);

// Whether --outputs names a .npy file. Throws an InputError if there will be no results, or if the
// file is of no known kind or is one that the workload reads.
bool check_results_file(const std::string& path, const sim::Scenario& scenario);

void open_command_log(const Arguments& arguments, Outputs& outputs, hbm::Config& memory);

// --trace, with its filter and its window.
class TraceFile {
 public:
  // Gives the machine a timeline, if one is asked for.
  TraceFile(const Arguments& arguments, Outputs& outputs, hbm::Config& memory, host::Config& host);

  // Leaves the file open, for Outputs::commit().
  void write(Outputs& outputs) const;

 private:
  std::string path_;
  bool vcd_ = false;
  std::unique_ptr<Timeline> timeline_;
};

}  // namespace fhemem::cli
