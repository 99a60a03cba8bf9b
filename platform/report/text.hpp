#pragma once

#include <cstdint>
#include <string>
#include <string_view>

#include "fhemem/platform/scenario/scenario.hpp"

// Pieces of the reports that are for people.
namespace fhemem::platform {

std::string row(std::string_view title, std::string_view text);
std::string duration(double seconds);
// With commas between thousands.
std::string grouped(uint64_t count);
std::string counted(uint64_t count, std::string_view noun);

// The value of a key that is one of several words.
std::string word(const Scenario& scenario, std::string_view key);

// What the machine lacks or has beyond the paper's, each after a semicolon.
std::string departures(const hbm::Config& hardware);
// Their name, and those that are in force.
std::string assumptions_text(const Scenario& scenario);

}  // namespace fhemem::platform
