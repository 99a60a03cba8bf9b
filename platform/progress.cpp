#include "fhemem/platform/progress.hpp"

#include <fmt/core.h>
#include <sys/ioctl.h>
#include <unistd.h>

#include <algorithm>
#include <cmath>
#include <cstdlib>

namespace fhemem::platform {
namespace {

using namespace std::chrono_literals;

constexpr size_t bar_width = 24;
constexpr const char* erase_line = "\r\x1b[K";

std::string clock_time(double seconds) {
  const auto whole = std::lround(seconds);
  if (whole < 3600) return fmt::format("{}:{:02}", whole / 60, whole % 60);
  return fmt::format("{}:{:02}:{:02}", whole / 3600, whole / 60 % 60, whole % 60);
}

size_t columns(std::FILE* stream) {
  winsize size{};
  return ioctl(fileno(stream), TIOCGWINSZ, &size) == 0 && size.ws_col > 0 ? size.ws_col : 80;
}

}  // namespace

bool is_terminal(std::FILE* stream) {
  const char* kind = std::getenv("TERM");
  return isatty(fileno(stream)) != 0 && (kind == nullptr || std::string_view(kind) != "dumb");
}

Progress::Progress(std::FILE* stream) : stream_(stream) {
  if (stream != nullptr) thread_ = std::thread([this] { draw_until_done(); });
}

Progress::~Progress() {
  {
    const std::lock_guard lock(mutex_);
    done_ = true;
  }
  wake_.notify_one();
  if (thread_.joinable()) thread_.join();
}

void Progress::begin(std::string phase) {
  const std::lock_guard lock(mutex_);
  state_ = {.phase = std::move(phase)};
  phase_start_ = Clock::now();
}

void Progress::update(uint64_t done, uint64_t total) {
  const std::lock_guard lock(mutex_);
  if (total != 0) state_.fraction = static_cast<double>(done) / static_cast<double>(total);
}

std::string Progress::line(const State& state, bool with_bar) {
  std::string text = state.phase;
  if (state.fraction >= 0) {
    // A phase that is still shown is not over.
    const double shown = std::min(state.fraction, 0.99);
    const std::string bar(static_cast<size_t>(shown * bar_width), '#');
    if (with_bar) text += fmt::format(" [{:.<{}}]", bar, bar_width);
    text += fmt::format(" {:2.0f}%,", 100 * shown);
  }
  text += fmt::format(" {} so far", clock_time(state.elapsed_s));
  if (state.fraction >= 0.001 && state.fraction < 1) {
    text += fmt::format(", {} left", clock_time(state.elapsed_s * (1 / state.fraction - 1)));
  }
  return text;
}

void Progress::draw_until_done() {
  const bool terminal = is_terminal(stream_);
  bool drawn = false;
  std::unique_lock lock(mutex_);
  while (!wake_.wait_for(lock, terminal ? 200ms : 10s, [this] { return done_; })) {
    if (state_.phase.empty()) continue;
    state_.elapsed_s = std::chrono::duration<double>(Clock::now() - phase_start_).count();
    const std::string text = line(state_, terminal);
    lock.unlock();  // a stalled reader must not hold up the job
    const std::string output =
        terminal ? erase_line + text.substr(0, columns(stream_) - 1) : text + '\n';
    std::fputs(output.c_str(), stream_);
    std::fflush(stream_);
    drawn = true;
    lock.lock();
  }
  if (terminal && drawn) std::fputs(erase_line, stream_);
}

}  // namespace fhemem::platform
