#pragma once

#include <filesystem>
#include <string_view>

#include "fhemem/sw/workloads/model/model.hpp"

// ONNX models as plain networks. docs/guides/onnx.md lists the operators. All faults are
// InputErrors.
namespace fhemem::onnx {

struct Limits {
  size_t file_bytes = size_t{1} << 28;
  size_t nodes = 4096;  // and as many inputs, and outputs
  size_t rank = 8;
  size_t tensor = size_t{1} << 24;    // numbers in one tensor
  size_t numbers = size_t{1} << 26;   // in all constants, and all layers of one sample
  size_t products = size_t{1} << 30;  // of weights and values, for one sample
};

// `path` names the file in messages, and its folder holds any external data.
workloads::Model parse_model(std::string_view bytes, const std::filesystem::path& path,
                             const Limits& limits = {});
workloads::Model read_model(const std::filesystem::path& path);

}  // namespace fhemem::onnx
