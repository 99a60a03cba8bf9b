#pragma once

#include "fhemem/cli/commands.hpp"

// The commands for programs of bbops.
namespace fhemem::cli {

ExitStatus asm_command(const Arguments& arguments, Outputs& outputs);
ExitStatus disasm_command(const Arguments& arguments, Outputs& outputs);
ExitStatus exec_command(const Arguments& arguments, Outputs& outputs);
ExitStatus microcode_command(const Arguments& arguments, Outputs& outputs);

}  // namespace fhemem::cli
