#pragma once

#include <filesystem>
#include <span>
#include <vector>

#include "fhemem/sw/trace/program.hpp"

// Values that the parameters cannot carry are refused before they are encrypted.
namespace fhemem::workloads {

// Slots below this size fit the value's level at its scale.
long double room(const trace::Program& program, trace::ValueId value);

// The same for the first prime at the inputs' scale, where a network's scores end.
long double last_room(const ckks::Parameters& parameters);

// The InputError names no place.
void check_scores(std::span<const double> scores, const ckks::Parameters& parameters);

// The values of a .npy file of this shape, each below `limit` in size.
std::vector<double> read_weights(const std::filesystem::path& path,
                                 const std::vector<size_t>& shape, long double limit);

}  // namespace fhemem::workloads
