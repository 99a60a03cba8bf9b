#pragma once

#include <filesystem>
#include <map>
#include <string>

#include "fhemem/platform/scenario/scenario.hpp"

namespace fhemem::sweep {

constexpr size_t id_digits = 20;

inline bool is_id(std::string_view text) {
  return text.size() == id_digits && text.find_first_not_of("0123456789abcdef") == text.npos;
}

// SHA-256 of a file's bytes, or of the names and bytes of all the files under a folder.
std::string hash_path(const std::filesystem::path& path);

// Names all that decides a result: the program, each key's value, and the contents of the files
// that the keys or a user's program name. One object reads each file once.
class Fingerprinter {
 public:
  // `build` is the hash of the program.
  explicit Fingerprinter(std::string build) : build_(std::move(build)) {}

  // An InputError if a file that the run needs is missing, or cannot be read more than once.
  std::string id(platform::Scenario scenario);

 private:
  std::string build_;
  std::map<std::string, std::string> hashes_;                                  // by path
  std::map<std::filesystem::path, std::vector<std::filesystem::path>> named_;  // by program
};

}  // namespace fhemem::sweep
