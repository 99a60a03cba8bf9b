#pragma once

#include <filesystem>
#include <string>
#include <vector>

#include "fhemem/sw/driver/driver.hpp"

namespace fhemem::verify {

// The outcome of one known answer.
struct Check {
  std::string name;  // its JSON path, such as "cases[0].product"
  bool passed = false;
  std::string detail;  // the kind of match, or where the first difference is
};

// Checks every answer in a file of known answers, computing with bbops in the driver's memory. A
// wrong or unknown answer is a failed check. A malformed file is an InputError that names the file
// and the JSON path. The driver must have data.
std::vector<Check> verify(const std::filesystem::path& file, driver::Driver& driver,
                          const mapper::Options& options = {});
// The same for a file's bytes.
std::vector<Check> verify_bytes(std::string_view bytes, const std::string& name,
                                driver::Driver& driver, const mapper::Options& options = {});

}  // namespace fhemem::verify
