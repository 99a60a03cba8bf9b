#pragma once

#include <filesystem>
#include <functional>
#include <optional>
#include <string>
#include <vector>

#include "fhemem/sw/programs/limits.hpp"

namespace fhemem::programs {

// What a reader is given besides the text. It opens no file itself.
struct Context {
  std::string name;  // of the program's file, for messages
  double bound = 0;  // replaces the program's own, unless 0
  Limits limits = {};

  // The bytes of a file that a .fhe program names.
  std::function<std::string(const std::string& file)> read_file = {};

  // For MLIR: the function to run, or empty to choose one.
  std::string function = {};
  // The `count` values of an unencrypted argument. Where there are none, they come from the seed.
  std::function<std::optional<std::vector<double>>(const std::string& name, size_t count)>
      argument = {};
  uint64_t seed = 1;
};

// By its name. Any other file is taken to be a .fhe file.
bool is_mlir(const std::filesystem::path& program);

// Names are taken relative to the program's folder.
Context context_of(const std::filesystem::path& program);

// The files of constants or data that a program names, whether or not they exist.
std::vector<std::filesystem::path> named_files(const std::filesystem::path& program);

}  // namespace fhemem::programs
