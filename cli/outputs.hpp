#pragma once

#include <filesystem>
#include <list>
#include <mutex>
#include <ostream>
#include <string>
#include <thread>
#include <vector>

#include "fhemem/support/atomic_file.hpp"

namespace fhemem::cli {

// The files that a command writes, and the guard that removes unfinished ones on a signal.
//
// A thread of its own takes SIGINT, SIGTERM and SIGHUP, cleans up and ends the process, so no other
// code has to look for them. Make this object before any other thread starts.
class Outputs {
 public:
  Outputs();
  Outputs(const Outputs&) = delete;
  Outputs& operator=(const Outputs&) = delete;
  ~Outputs();

  // Throws an InputError if the file could not be written, and leaves nothing behind.
  void check(const std::filesystem::path& path);

  std::ostream& open(const std::filesystem::path& path);

  // Puts one whole file in its place at once. Any thread may call this.
  void write(const std::filesystem::path& path, std::string_view bytes);

  // A temporary folder, which goes with this object or on a signal.
  std::filesystem::path scratch_folder();

  // Puts every open file in its place.
  void commit();

 private:
  void await_signal();

  std::timed_mutex mutex_;
  std::list<AtomicFile> files_;
  std::filesystem::path scratch_;
  bool closing_ = false;
  std::thread guard_;
};

// Writes to standard output. A reader that has gone is no error, but a full disk is an InputError.
void print(std::string_view text);

// Writes each to standard error.
void warn(const std::vector<std::string>& warnings);

}  // namespace fhemem::cli
