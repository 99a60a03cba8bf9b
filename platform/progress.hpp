#pragma once

#include <chrono>
#include <condition_variable>
#include <cstdint>
#include <cstdio>
#include <mutex>
#include <string>
#include <thread>

namespace fhemem::platform {

// Shows how far a job has come: as a bar on a terminal, and as a line now and then elsewhere. It
// draws from a thread of its own, so it keeps moving however long the job is silent. A job that
// ends quickly shows nothing.
class Progress {
 public:
  struct State {
    std::string phase;
    double fraction = -1;  // negative if unknown
    double elapsed_s = 0;  // in this phase
  };

  explicit Progress(std::FILE* stream);  // with none, it shows nothing
  Progress(const Progress&) = delete;
  Progress& operator=(const Progress&) = delete;
  ~Progress();

  void begin(std::string phase);
  void update(uint64_t done, uint64_t total);

  static std::string line(const State& state, bool with_bar);

 private:
  using Clock = std::chrono::steady_clock;

  void draw_until_done();

  std::FILE* stream_;
  std::mutex mutex_;
  std::condition_variable wake_;
  State state_;
  Clock::time_point phase_start_ = Clock::now();
  bool done_ = false;
  std::thread thread_;
};

// Whether the stream is a terminal that can erase a line.
bool is_terminal(std::FILE* stream);

}  // namespace fhemem::platform
