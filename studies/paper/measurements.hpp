#pragma once

#include <map>
#include <string>
#include <vector>

#include "fhemem/studies/paper/results.hpp"

// The runs of `fhemem measure`, kept as JSON files in a folder that belongs to one build.
namespace fhemem::paper {

// Makes those that the folder lacks, each in a process of its own.
void measure_all(const std::vector<Case>& cases, const std::filesystem::path& program,
                 const std::filesystem::path& folder);

// By the case's name. One that is absent or damaged is left out.
std::map<std::string, Measured> load_measurements(const std::vector<Case>& cases,
                                                  const std::filesystem::path& folder);

}  // namespace fhemem::paper
