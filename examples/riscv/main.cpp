// Multiplies two ciphertexts twice, on two memories in one simulation: once with fhemem's native
// host, and once with firmware on a RISC-V core. Both must give the same bits.
//
// Usage: riscv_example [LOG_N [cycle|fast]]
#include <cstring>
#include <fhemem/host/host.hpp>
#include <fhemem/models/hbm/bbop_cost.hpp>
#include <fhemem/models/hbm/memory_system.hpp>
#include <fhemem/sw/runtime/job.hpp>
#include <fstream>
#include <iostream>
#include <iterator>

#include "core.hpp"
#include "firmware/board.h"

namespace {

using namespace fhemem;
using Blocks = std::vector<runtime::Image::Block>;

// The core's RAM: the firmware, and then a job as board.h lays it out.
class Ram {
 public:
  explicit Ram(const runtime::Image& image) {
    std::ifstream file(FIRMWARE, std::ios::binary);
    bytes.assign(std::istreambuf_iterator<char>(file), {});
    if (bytes.empty()) throw std::runtime_error("cannot read " FIRMWARE);
    bytes.resize(BOARD_JOB - BOARD_RAM + sizeof(job));

    std::vector<fhemem_bbop> bbops;
    for (const isa::Bbop& b : image.bbops) {
      bbops.push_back(
          {static_cast<uint8_t>(b.op), b.log_n, b.width, b.dst, b.a, b.b, b.modulus, b.imm});
    }
    outputs_ = append_words(image.outputs);
    const job header{append(append_words(image.inputs)), append(bbops), append(outputs_)};
    std::memcpy(&bytes[BOARD_JOB - BOARD_RAM], &header, sizeof header);
    bytes.resize((bytes.size() / 4096 + 1) * 4096);
  }

  void read_back(Blocks& outputs) const {
    for (size_t i = 0; i < outputs.size(); ++i) {
      std::vector<uint64_t>& words = outputs[i].words;
      std::memcpy(words.data(), &bytes[outputs_[i].words - BOARD_RAM], 8 * words.size());
    }
  }

  std::vector<unsigned char> bytes;

 private:
  template <typename T>
  array append(const std::vector<T>& items) {
    const array place{BOARD_RAM + bytes.size(), items.size()};
    const auto* first = reinterpret_cast<const unsigned char*>(items.data());
    bytes.insert(bytes.end(), first, first + items.size() * sizeof(T));
    return place;
  }

  std::vector<block> append_words(const Blocks& blocks) {
    std::vector<block> placed;
    for (const auto& [region, words] : blocks) {
      const uint64_t run_words = region.run_bytes / 8;
      placed.push_back({region.address, region.stride_bytes, words.size() / run_words, run_words,
                        append(words).first});
    }
    return placed;
  }

  std::vector<block> outputs_;
};

void show(const char* host, const runtime::Result& result, const sc_core::sc_time& end) {
  std::cout << host << result.digest << "  " << (result.passed ? "pass" : "FAIL") << ", error "
            << result.max_abs_error << ", " << end.to_seconds() * 1e3 << " ms in all\n";
}

bool compare(int log_n, hbm::Fidelity fidelity) {
  hbm::Config config;
  config.fidelity = fidelity;
  runtime::Settings settings{.workload = "hmul", .log_n = log_n};
  settings.phase_cycles = [&](const isa::Bbop& bbop) { return hbm::phase_cycles(config, bbop); };
  const runtime::Job job(settings, config.geometry);

  runtime::Result native;
  sc_core::sc_time native_end;
  hbm::MemorySystem native_memory("native_memory", config);
  host::Host host("host", {}, [&](driver::HostInterface& cpu) {
    native = job.run(cpu);
    native_end = host.now();
  });
  host.attach_memory(native_memory.socket, native_memory.irq);

  runtime::Image image = job.image();
  Ram ram(image);
  Core core("core", ram.bytes);
  hbm::BasicMemorySystem<32> memory("memory", config);
  sc_core::sc_signal<bool> irq("irq");
  core.socket.bind(memory.socket);
  memory.irq.bind(irq);
  core.irq.bind(irq);

  sc_core::sc_start();
  host.rethrow();
  if (const uint64_t status = core.result(); status != FHEMEM_OK) {
    throw std::runtime_error("the firmware returned " + std::to_string(status));
  }
  ram.read_back(image.outputs);
  const runtime::Result firmware = job.check(image.outputs);

  show("native  ", native, native_end);
  show("RISC-V  ", firmware, core.halted_at());
  std::cout << "The firmware posted " << image.bbops.size() << " bbops, ran " << core.instructions()
            << " instructions and slept " << core.interrupts() << " times.\n";
  return native.passed && firmware.passed && native.digest == firmware.digest;
}

}  // namespace

int sc_main(int argc, char* argv[]) {
  const std::string log_n = argc > 1 ? argv[1] : "10";
  const std::string fidelity = argc > 2 ? argv[2] : "cycle";
  if (argc > 3 || log_n.empty() || log_n.size() > 2 ||
      log_n.find_first_not_of("0123456789") != std::string::npos ||
      (fidelity != "cycle" && fidelity != "fast")) {
    std::cerr << "Usage: riscv_example [LOG_N [cycle|fast]]\n";
    return 2;
  }
  try {
    return compare(std::stoi(log_n),
                   fidelity == "fast" ? hbm::Fidelity::fast : hbm::Fidelity::cycle)
               ? 0
               : 1;
  } catch (const std::exception& error) {
    std::cerr << "riscv_example: " << error.what() << '\n';
    return 3;
  }
}
