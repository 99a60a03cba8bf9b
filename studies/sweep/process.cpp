#include "fhemem/studies/sweep/process.hpp"

#include <fcntl.h>
#include <fmt/core.h>
#include <sys/file.h>
#include <sys/prctl.h>
#include <sys/wait.h>
#include <unistd.h>

#include <array>
#include <cerrno>
#include <csignal>
#include <cstring>
#include <system_error>

#include "fhemem/support/error.hpp"

namespace fhemem::sweep {
namespace {

constexpr size_t kept_bytes = 1 << 16;

// Between fork and exec, a process that had threads may make only plain system calls.
[[noreturn]] void become(const char* program, char* const* argv, pid_t parent, int errors,
                         int lock) {
  std::signal(SIGTERM, SIG_DFL);
  sigset_t none;
  sigemptyset(&none);
  sigprocmask(SIG_SETMASK, &none, nullptr);
  prctl(PR_SET_PDEATHSIG, SIGTERM);
  if (getppid() != parent) _exit(127);  // it died before that took effect

  // Either may be below 3, if the parent was started with a standard stream closed.
  fcntl(lock, F_DUPFD, 3);
  dup2(fcntl(errors, F_DUPFD_CLOEXEC, 3), STDERR_FILENO);
  const int null = fcntl(open("/dev/null", O_RDWR | O_CLOEXEC), F_DUPFD_CLOEXEC, 3);
  dup2(null, STDIN_FILENO);
  dup2(null, STDOUT_FILENO);
  execv(program, argv);
  constexpr std::string_view message = "fhemem: cannot start the program\n";
  [[maybe_unused]] const ssize_t written = write(STDERR_FILENO, message.data(), message.size());
  _exit(127);
}

std::string read_tail(int descriptor) {
  std::string text;
  std::array<char, 4096> block{};
  for (;;) {
    const ssize_t count = TEMP_FAILURE_RETRY(read(descriptor, block.data(), block.size()));
    if (count <= 0) return text;
    text.append(block.data(), static_cast<size_t>(count));
    if (text.size() > kept_bytes) text.erase(0, text.size() - kept_bytes);
  }
}

}  // namespace

FileLock::FileLock(std::filesystem::path path)
    : path_(std::move(path)), descriptor_(open(path_.c_str(), O_RDWR | O_CREAT | O_CLOEXEC, 0666)) {
  if (descriptor_ < 0) {
    throw InputError(
        fmt::format("{}: cannot write the file: {}", path_.string(), std::strerror(errno)));
  }
}

FileLock::~FileLock() { close(descriptor_); }

bool FileLock::take(bool wait) {
  if (TEMP_FAILURE_RETRY(flock(descriptor_, LOCK_EX | (wait ? 0 : LOCK_NB))) == 0) return true;
  if (errno == EWOULDBLOCK) return false;
  throw InputError(fmt::format("{}: cannot lock the file: {}; use a file system that has flock",
                               path_.string(), std::strerror(errno)));
}

Exit run_process(const std::filesystem::path& program, std::vector<std::string> words,
                 const FileLock& lock) {
  std::vector<char*> argv;
  for (std::string& word : words) argv.push_back(word.data());
  argv.push_back(nullptr);

  std::array<int, 2> ends{};
  if (pipe2(ends.data(), O_CLOEXEC) != 0) {
    throw std::system_error(errno, std::generic_category(), "pipe");
  }
  const pid_t parent = getpid();
  const pid_t child = fork();
  if (child == 0) become(program.c_str(), argv.data(), parent, ends[1], lock.descriptor());
  const int fork_error = errno;
  close(ends[1]);
  Exit exit;
  exit.errors = read_tail(ends[0]);
  close(ends[0]);
  if (child < 0) throw std::system_error(fork_error, std::generic_category(), "fork");

  int status = 0;
  if (TEMP_FAILURE_RETRY(waitpid(child, &status, 0)) < 0) {
    throw std::system_error(errno, std::generic_category(), "waitpid");
  }
  if (WIFSIGNALED(status)) exit.signal = WTERMSIG(status);
  if (WIFEXITED(status)) exit.status = WEXITSTATUS(status);
  return exit;
}

}  // namespace fhemem::sweep
