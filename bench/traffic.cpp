// Ordinary traffic on one pseudo-channel: its bandwidth and latency, and the simulator's speed.
//
// Usage: bench_traffic [FOLDER]
//
// FOLDER receives each pattern as lines of "R|W BANK ROW LINE", for other simulators.
#define SC_INCLUDE_DYNAMIC_PROCESSES
#include <fmt/core.h>
#include <fmt/os.h>

#include <ctime>
#include <utility>

#include "cosim/load.hpp"
#include "fhemem/models/hbm/memory_system.hpp"

namespace {

using namespace fhemem;

constexpr size_t lines = 50'000;

struct Trial : sc_core::sc_module {
  Trial(const sc_core::sc_module_name& name, const hbm::Config& config,
        const test::Pattern& pattern, size_t reads)
      : sc_module(name),
        label(fmt::format("{}|{}", pattern.name, reads)),
        load("load", pattern.lines(lines), reads),
        memory("memory", config) {
    load.socket.bind(memory.socket);
  }

  std::string label;
  test::Load load;
  hbm::MemorySystem memory;
};

// An initiator that waits out each access in its own time, and meets the kernel's every 10 us.
struct Blocking : sc_core::sc_module {
  Blocking(const sc_core::sc_module_name& name, const hbm::Config& config)
      : sc_module(name), memory("memory", config) {
    socket.bind(memory.socket);
  }

  double accesses_a_cpu_second(const test::Pattern& pattern) {
    constexpr size_t rounds = 40;
    const std::vector<test::Line> all = pattern.lines(lines);
    const sc_core::sc_time quantum(10, sc_core::SC_US);
    std::array<uint8_t, 64> bytes{};
    tlm::tlm_generic_payload payload;
    payload.set_data_ptr(bytes.data());
    payload.set_data_length(64);
    payload.set_streaming_width(64);
    sc_core::sc_time delay;
    std::clock_t start = 0;
    for (size_t round = 0; round <= rounds; ++round) {
      if (round == 1) start = std::clock();  // by when the cells that are written exist
      for (const test::Line& line : all) {
        payload.set_command(line.write ? tlm::TLM_WRITE_COMMAND : tlm::TLM_READ_COMMAND);
        payload.set_address(line.address);
        socket->b_transport(payload, delay);
        if (delay >= quantum) wait(std::exchange(delay, sc_core::SC_ZERO_TIME));
      }
    }
    return 1.0 * rounds * lines * CLOCKS_PER_SEC / static_cast<double>(std::clock() - start);
  }

  tlm_utils::simple_initiator_socket<Blocking, 256> socket{"socket"};
  hbm::MemorySystem memory;
};

void write_patterns(const std::string& folder) {
  for (const test::Pattern& pattern : test::patterns) {
    auto out = fmt::output_file(fmt::format("{}/{}.txt", folder, pattern.name));
    for (const auto [address, write] : pattern.lines(lines)) {
      out.print("{} {} {} {}\n", write ? 'W' : 'R', address / test::bank_bytes,
                address % test::bank_bytes / isa::bytes_per_row, address % isa::bytes_per_row / 64);
    }
  }
}

}  // namespace

int sc_main(int argc, char* argv[]) {
  if (argc > 1) write_patterns(argv[1]);
  hbm::Config per_bank = test::one_channel();
  per_bank.dram.per_bank_refresh = true;
  const std::array machines = {test::one_channel(), per_bank, test::hbm2_channel()};
  std::deque<Trial> trials;
  for (const test::Pattern& pattern : test::patterns) {
    for (const size_t reads : {1, 8, 32}) {
      for (const hbm::Config& config : machines)
        trials.emplace_back(sc_core::sc_gen_unique_name("trial"), config, pattern, reads);
    }
  }
  hbm::Config with_data = test::one_channel();
  with_data.data = true;
  Blocking blocking("blocking", with_data);
  Blocking bare("bare", test::one_channel());
  sc_core::sc_start();

  fmt::print(
      "|pattern|reads open|GB/s|ns|per-bank GB/s|ns|HBM2 "
      "GB/s|ns|\n|---|---|---|---|---|---|---|---|");
  for (size_t i = 0; i < trials.size(); ++i) {
    if (i % machines.size() == 0) fmt::print("\n|{}|", trials[i].label);
    fmt::print("{:.2f}|{:.1f}|", trials[i].load.gb_s(), trials[i].load.read_latency_ns());
  }
  fmt::print("\n\n|pattern|million blocking accesses a CPU-second|without data|\n|---|---|---|\n");
  sc_core::sc_spawn([&] {
    for (const test::Pattern& pattern : test::patterns) {
      fmt::print("|{}|{:.1f}|{:.1f}|\n", pattern.name,
                 blocking.accesses_a_cpu_second(pattern) / 1e6,
                 bare.accesses_a_cpu_second(pattern) / 1e6);
    }
  });
  sc_core::sc_start();
  return 0;
}
