#pragma once

#include <filesystem>
#include <set>

#include "fhemem/sw/workloads/network/network.hpp"

namespace fhemem::workloads {

// A user's network, as a reader gives it.
struct Model {
  network::Network network;
  // The operators after its outputs, which are left to the client: "Softmax", "ArgMax".
  std::vector<std::string> tail;
  // One for each value of its only output, if the file names the classes.
  std::vector<std::string> class_names;
  std::set<std::filesystem::path> data_files;  // that hold its weights, besides its own file
};

}  // namespace fhemem::workloads
