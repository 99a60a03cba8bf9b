#include "fhemem/cli/outputs.hpp"

#include <fmt/core.h>
#include <unistd.h>

#include <cerrno>
#include <csignal>
#include <cstring>

#include "fhemem/platform/progress.hpp"
#include "fhemem/support/error.hpp"

namespace fhemem::cli {
namespace {

namespace fs = std::filesystem;

sigset_t stop_signals() {
  sigset_t signals;
  sigemptyset(&signals);
  sigaddset(&signals, SIGINT);
  sigaddset(&signals, SIGTERM);
  struct sigaction hangup {};
  sigaction(SIGHUP, nullptr, &hangup);
  if (hangup.sa_handler != SIG_IGN) sigaddset(&signals, SIGHUP);  // as it is under nohup
  return signals;
}

}  // namespace

Outputs::Outputs() {
  // These two then come as errors of the write that caused them.
  std::signal(SIGPIPE, SIG_IGN);
  std::signal(SIGXFSZ, SIG_IGN);
  const sigset_t signals = stop_signals();
  pthread_sigmask(SIG_BLOCK, &signals, nullptr);
  guard_ = std::thread([this] { await_signal(); });
}

Outputs::~Outputs() {
  {
    const std::lock_guard lock(mutex_);
    files_.clear();
    std::error_code ignored;
    if (!scratch_.empty()) fs::remove_all(scratch_, ignored);
    closing_ = true;
  }
  pthread_kill(guard_.native_handle(), SIGINT);
  guard_.join();
}

void Outputs::check(const fs::path& path) {
  std::error_code ignored;
  // To open and close a pipe would tell its reader that all has been written.
  if (fs::is_fifo(path, ignored) && access(path.c_str(), W_OK) == 0) return;
  const std::lock_guard lock(mutex_);
  const AtomicFile trial(path);
}

std::ostream& Outputs::open(const fs::path& path) {
  const std::lock_guard lock(mutex_);
  return files_.emplace_back(path).stream();
}

void Outputs::write(const fs::path& path, std::string_view bytes) {
  const std::lock_guard lock(mutex_);
  AtomicFile file(path);
  file.stream() << bytes;
  file.commit();
}

fs::path Outputs::scratch_folder() {
  const std::lock_guard lock(mutex_);
  if (!scratch_.empty()) return scratch_;
  std::string name = fs::temp_directory_path() / "fhemem-XXXXXX";
  if (mkdtemp(name.data()) == nullptr) {
    throw InputError(fmt::format("{}: cannot make the folder: {}", name, std::strerror(errno)));
  }
  return scratch_ = name;
}

void Outputs::commit() {
  const std::lock_guard lock(mutex_);
  for (AtomicFile& file : files_) file.commit();
  files_.clear();
}

void Outputs::await_signal() {
  const sigset_t signals = stop_signals();
  int number = 0;
  sigwait(&signals, &number);

  // The lock is held this long only by a thread that is stuck on a pipe, and so changes nothing.
  const std::unique_lock lock(mutex_, std::chrono::milliseconds(500));
  if (lock && closing_) return;
  std::error_code ignored;
  for (const AtomicFile& file : files_) fs::remove(file.temporary(), ignored);
  if (!scratch_.empty()) fs::remove_all(scratch_, ignored);
  if (platform::is_terminal(stderr)) std::fputs("\r\x1b[Kfhemem: interrupted\n", stderr);

  // To die of the signal itself tells a shell to stop its script too.
  std::signal(number, SIG_DFL);
  pthread_sigmask(SIG_UNBLOCK, &signals, nullptr);
  std::raise(number);
  std::_Exit(128 + number);  // the first process of a container survives that
}

void print(std::string_view text) {
  const bool written =
      std::fwrite(text.data(), 1, text.size(), stdout) == text.size() && std::fflush(stdout) == 0;
  if (!written && errno != EPIPE) {
    throw InputError(fmt::format("cannot write to standard output: {}", std::strerror(errno)));
  }
}

void warn(const std::vector<std::string>& warnings) {
  for (const std::string& warning : warnings)
    std::fputs(("warning: " + warning + '\n').c_str(), stderr);
}

}  // namespace fhemem::cli
