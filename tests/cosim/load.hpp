#pragma once

#include <tlm_utils/simple_initiator_socket.h>

#include <array>
#include <deque>
#include <random>
#include <string_view>
#include <vector>

#include "fhemem/isa/window.hpp"
#include "fhemem/models/hbm/config.hpp"

// Ordinary traffic for the first pseudo-channel, which the tests share with bench/traffic.cpp.
namespace fhemem::test {

// A read or a write of 64 bytes.
struct Line {
  uint64_t address;
  bool write = false;
};

struct Pattern {
  std::string_view name;
  Line (*line)(uint64_t index, uint64_t random);

  std::vector<Line> lines(size_t count) const {
    std::mt19937_64 random(1);
    std::vector<Line> all(count);
    for (size_t i = 0; i < count; ++i) all[i] = line(i, random());
    return all;
  }
};

constexpr uint64_t bank_bytes = isa::byte_address(isa::rows_per_bank);
constexpr uint64_t interleaved(uint64_t line) {
  return isa::Window{}.storage_address({}, 64 * line);
}
constexpr uint64_t anywhere(uint64_t random) { return random % (8 * bank_bytes / 64) * 64; }

// clang-format off
inline constexpr std::array<Pattern, 7> patterns = {{
    {"one-bank",     [](uint64_t i, uint64_t)   { return Line{64 * i}; }},
    {"two-banks",    [](uint64_t i, uint64_t)   { return Line{i % 2 * 4 * bank_bytes + i / 2 * 64}; }},
    {"window",       [](uint64_t i, uint64_t)   { return Line{interleaved(i)}; }},
    {"two-rows",     [](uint64_t i, uint64_t)   { return Line{i % 2 * bank_bytes / 2 + i / 2 * 64}; }},
    {"random",       [](uint64_t, uint64_t r)   { return Line{anywhere(r)}; }},
    {"random-mixed", [](uint64_t, uint64_t r)   { return Line{anywhere(r), (r >> 32) % 3 == 0}; }},
    {"copy",         [](uint64_t i, uint64_t)   { return Line{interleaved(i / 2 + i % 2 * 1'000'000), i % 2 == 1}; }},
}};
// clang-format on

inline hbm::Config one_channel() {
  hbm::Config config;
  config.geometry.stacks = config.geometry.channels_per_stack = 1;
  config.fidelity = hbm::Fidelity::fast;
  config.data = false;
  return config;
}

// With the timings and the clock of Ramulator 2's HBM2_2000Mbps.
inline hbm::Config hbm2_channel() {
  hbm::Config config = one_channel();
  config.geometry.aspect_ratio = 1;
  config.clock_mhz = 1000;
  config.dram.rrd_ns = 4;
  config.dram.ras_ns = 34;
  config.dram.rp_ns = 14;
  config.dram.faw_ns = 15;
  config.dram.rc_ns = 48;
  return config;
}

// Sends lines by nb_transport, as fast as the memory takes them, with at most so many reads open.
class Load : public sc_core::sc_module {
 public:
  tlm_utils::simple_initiator_socket<Load, 256> socket{"socket"};

  using SC_CURRENT_USER_MODULE = Load;
  Load(const sc_core::sc_module_name& name, std::vector<Line> lines, size_t most_reads)
      : sc_module(name), lines_(std::move(lines)), most_reads_(most_reads) {
    socket.register_nb_transport_bw(this, &Load::backward);
    SC_THREAD(send);
  }

  double gb_s() const { return 64e-9 * static_cast<double>(lines_.size()) / end_.to_seconds(); }
  double read_latency_ns() const { return 1e9 * latencies_.to_seconds() / reads_; }

 private:
  struct Request : tlm::tlm_generic_payload {
    std::array<uint8_t, 64> bytes{};
    sc_core::sc_time sent;
  };

  void send() {
    for (const Line& line : lines_) {
      while (!line.write && open_reads_ == most_reads_) wait(answered_);
      open_reads_ += line.write ? 0 : 1;
      if (spare_.empty()) spare_.push_back(&requests_.emplace_back());
      Request& request = *spare_.back();
      spare_.pop_back();
      request.set_command(line.write ? tlm::TLM_WRITE_COMMAND : tlm::TLM_READ_COMMAND);
      request.set_address(line.address);
      request.set_data_ptr(request.bytes.data());
      request.set_data_length(64);
      request.set_streaming_width(64);
      request.set_response_status(tlm::TLM_INCOMPLETE_RESPONSE);
      request.sent = sc_core::sc_time_stamp();
      tlm::tlm_phase phase = tlm::BEGIN_REQ;
      sc_core::sc_time delay;
      socket->nb_transport_fw(request, phase, delay);
      wait(accepted_);
    }
  }

  tlm::tlm_sync_enum backward(tlm::tlm_generic_payload& payload, tlm::tlm_phase& phase,
                              sc_core::sc_time& delay) {
    if (phase == tlm::END_REQ) {
      accepted_.notify(delay);
      return tlm::TLM_ACCEPTED;
    }
    auto& request = static_cast<Request&>(payload);
    end_ = sc_core::sc_time_stamp() + delay;
    if (request.is_read()) {
      --open_reads_;
      ++reads_;
      latencies_ += end_ - request.sent;
    }
    spare_.push_back(&request);
    answered_.notify(delay);
    return tlm::TLM_COMPLETED;
  }

  std::vector<Line> lines_;
  size_t most_reads_;
  size_t open_reads_ = 0;
  double reads_ = 0;
  sc_core::sc_time latencies_;
  sc_core::sc_time end_;
  std::deque<Request> requests_;
  std::vector<Request*> spare_;
  sc_core::sc_event accepted_;
  sc_core::sc_event answered_;
};

}  // namespace fhemem::test
