#pragma once

#include <filesystem>
#include <string>
#include <vector>

namespace fhemem::sweep {

// A lock on a file, which the system frees however its holders end.
class FileLock {
 public:
  explicit FileLock(std::filesystem::path path);
  FileLock(const FileLock&) = delete;
  FileLock& operator=(const FileLock&) = delete;
  ~FileLock();

  // False if another has it and `wait` is false.
  bool take(bool wait);

  int descriptor() const { return descriptor_; }

 private:
  std::filesystem::path path_;
  int descriptor_;
};

struct Exit {
  int status = 0;      // if it ended by itself
  int signal = 0;      // that ended it, if one did
  std::string errors;  // the end of its standard error
};

// Runs a program to its end, and drops its standard output. The program gets SIGTERM if this
// process dies, even of SIGKILL, and it shares `lock` until it has gone.
Exit run_process(const std::filesystem::path& program, std::vector<std::string> words,
                 const FileLock& lock);

}  // namespace fhemem::sweep
