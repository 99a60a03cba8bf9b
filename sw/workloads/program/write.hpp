#pragma once

#include <filesystem>

#include "fhemem/sw/workloads/workload.hpp"

namespace fhemem::workloads {

// Writes the workload's trace as a compiled .fhe file, which the workload `program` reads back.
// With data, its plaintexts and its first inputs go to a second file, whose name is the first's
// with ".npy" added. Without, the program can be timed but not computed.
void write_program(const Workload& workload, const std::filesystem::path& file, bool with_data);

}  // namespace fhemem::workloads
