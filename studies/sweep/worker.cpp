#include "fhemem/studies/sweep/worker.hpp"

#include <fmt/core.h>

#include <csignal>
#include <cstring>

#include "fhemem/platform/scenario/resolve.hpp"
#include "fhemem/studies/sweep/fingerprint.hpp"
#include "fhemem/support/error.hpp"
#include "fhemem/sw/io/file.hpp"

namespace fhemem::sweep {
namespace {

// The error that the program ended with, which follows any lines of progress.
std::string last_words(const std::string& errors) {
  constexpr std::string_view prefix = "\nfhemem: ";
  constexpr size_t longest = 1000;
  const std::string text = '\n' + errors;
  const size_t at = text.rfind(prefix);
  if (at == std::string::npos) return "";
  return std::string(io::trim(one_line(text.substr(at + prefix.size(), longest))));
}

void judge(const Exit& exit, bool has_report, Result& result) {
  result.status = Status::crashed;
  result.message = last_words(exit.errors);
  if (exit.signal == SIGINT) {
    result.status = Status::pending;  // Ctrl-C can reach a point before it ends the sweep
  } else if (exit.signal != 0) {
    result.message = fmt::format("ended by signal {} ({}){}", exit.signal, strsignal(exit.signal),
                                 exit.signal == SIGKILL ? ", perhaps for want of memory" : "");
  } else if (exit.status == 0 && has_report) {
    result.status = Status::done;
  } else if (exit.status == 1 && has_report) {
    result.status = Status::check_failed;
    result.message = "the decrypted result is wrong";
  } else if (exit.status == 2 || exit.status == 3) {
    result.status = exit.status == 2 ? Status::bad_input : Status::platform_error;
  } else if (result.message.empty()) {
    result.message = fmt::format("ended unexpectedly with exit status {}", exit.status);
  }
}

}  // namespace

void Worker::operator()(Result& result) const {
  const std::string id = result.id;
  FileLock lock(store.point_file(id, ".lock"));
  lock.take(/*wait=*/true);
  store.load_outcome(result);
  result.reused = !result.report.empty();
  if (result.reused) return;

  const std::string scenario = store.point_file(id, "scenario.toml");
  const std::string report = store.point_file(id, "report.json");
  const auto check_unchanged = [&] {
    if (Fingerprinter(build).id(platform::load_scenario(scenario)) == id) return;
    throw InputError(
        "the program, the scenario or a file that it names has changed since the sweep was "
        "prepared; give the `fhemem sweep` command again");
  };
  store.clear_outcome(id);
  Exit exit;
  try {
    check_unchanged();
    exit = run_process(
        program,
        {"fhemem", "run", scenario, "--json", report, "--threads", std::to_string(threads)}, lock);
    check_unchanged();
    judge(exit, std::filesystem::exists(report), result);
  } catch (const InputError& error) {
    result.status = Status::bad_input;
    result.message = error.what();
  } catch (const std::system_error& error) {
    result.status = Status::platform_error;
    result.message = error.what();
  }
  if (result.status > Status::check_failed) store.clear_outcome(id);
  store.save_outcome(result, result.status == Status::done ? "" : exit.errors);
  store.load_outcome(result);
}

}  // namespace fhemem::sweep
