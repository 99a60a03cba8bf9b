#include "rig.hpp"

#include <gtest/gtest.h>

#include <deque>

#include "fhemem/isa/layout.hpp"
#include "fhemem/isa/registers.hpp"
#include "fhemem/models/hbm/memory_system.hpp"
#include "fhemem/models/tlm/sockets.hpp"

namespace fhemem::test {
namespace {

namespace reg = isa::reg;
constexpr std::string_view ok = "TLM_OK_RESPONSE";

template <typename T>
std::span<uint8_t> bytes_of(T* first, size_t count) {
  return {reinterpret_cast<uint8_t*>(first), count * sizeof(T)};
}

class System : public sc_core::sc_module, public Memory {
 public:
  hbm::MemorySystem memory;

  System(const sc_core::sc_module_name& name, const hbm::Config& config)
      : sc_module(name), memory("memory", config), config_(config) {
    socket_.bind(memory.socket);
    memory.irq.bind(irq_);
  }

  const hbm::Config& config() const override { return config_; }
  std::string transport(bool write, uint64_t address, std::span<uint8_t> bytes) override {
    Payload payload;
    prepare(payload, write ? tlm::TLM_WRITE_COMMAND : tlm::TLM_READ_COMMAND, address, bytes.data(),
            bytes.size());
    sc_core::sc_time delay;
    socket_->b_transport(payload, delay);
    wait(delay);
    return payload.get_response_string();
  }
  void wait_for_irq() override {
    if (!irq()) wait(irq_.posedge_event());
  }
  void wait_for_multiple_of(double ns) override {
    const sc_core::sc_time period(ns, sc_core::SC_NS);
    wait(period - sc_core::sc_time_stamp() % period);
  }
  bool irq() override {
    for (int i = 0; i < 3; ++i) wait(sc_core::SC_ZERO_TIME);
    return irq_.read();
  }
  double now_ns() const override {
    return sc_core::sc_time_stamp() / sc_core::sc_time(1, sc_core::SC_NS);
  }
  hbm::Counters counters() const override { return memory.counters(); }

 private:
  hbm::Config config_;
  Initiator<System> socket_{"socket"};
  sc_core::sc_signal<bool> irq_{"irq"};
};

class Host : public sc_core::sc_module {
 public:
  using SC_CURRENT_USER_MODULE = Host;
  Host(const sc_core::sc_module_name& name, std::function<void()> body)
      : sc_module(name), body_(std::move(body)) {
    SC_THREAD(run);
    set_stack_size(4 << 20);
  }
  bool finished = false;

 private:
  void run() {
    body_();
    finished = true;
  }
  std::function<void()> body_;
};

}  // namespace

uint64_t Memory::read_register(uint64_t address) {
  uint64_t value = 0;
  EXPECT_EQ(transport(false, address, bytes_of(&value, 1)), ok);
  return value;
}

void Memory::write_register(uint64_t address, uint64_t value) {
  EXPECT_EQ(transport(true, address, bytes_of(&value, 1)), ok);
}

void Memory::write_limb(isa::RowAddress first, isa::LimbShape shape, const Limb& words) {
  Limb image(words.size());
  isa::positions_to_image(shape, words, image);
  const size_t part = words.size() / shape.subarrays();
  for (uint32_t y = 0; y < shape.subarrays(); ++y) {
    const uint64_t address =
        config().geometry.byte_address(first + y * config().geometry.rows_per_subarray());
    EXPECT_EQ(transport(true, address, bytes_of(&image[y * part], part)), ok);
  }
}

Limb Memory::read_limb(isa::RowAddress first, isa::LimbShape shape) {
  Limb image(shape.words());
  const size_t part = image.size() / shape.subarrays();
  for (uint32_t y = 0; y < shape.subarrays(); ++y) {
    const uint64_t address =
        config().geometry.byte_address(first + y * config().geometry.rows_per_subarray());
    EXPECT_EQ(transport(false, address, bytes_of(&image[y * part], part)), ok);
  }
  Limb words(image.size());
  isa::image_to_positions(shape, image, words);
  return words;
}

std::string Memory::post_to(uint32_t channel, const isa::Bbop& bbop) {
  isa::EncodedBbop bytes = isa::encode(bbop);
  used_[channel] = true;
  return transport(true, reg::controller(channel) + reg::queue, bytes);
}

void Memory::post(const isa::Bbop& bbop) {
  EXPECT_EQ(post_to(isa::channel_of(bbop.dst), bbop), ok) << isa::to_string(bbop);
  if (isa::channel_of(bbop.a) != isa::channel_of(bbop.dst)) {
    EXPECT_EQ(post_to(isa::channel_of(bbop.a), bbop), ok);
  }
}

void Memory::finish() {
  uint64_t completions = read_register(reg::completions);
  for (uint32_t channel = 0; channel < used_.size(); ++channel) {
    if (!used_[channel]) continue;
    EXPECT_EQ(post_to(channel, {.op = isa::Opcode::notify}), ok);
    used_[channel] = false;
    ++completions;
  }
  do {
    wait_for_irq();
    write_register(reg::irq_status, reg::irq_completion | reg::irq_error);
  } while (read_register(reg::completions) < completions);
}

int64_t Memory::run(const std::vector<isa::Bbop>& bbops) {
  const double start = now_ns();
  for (const isa::Bbop& bbop : bbops) post(bbop);
  finish();
  return std::llround((now_ns() - start) * config().clock_mhz / 1000);
}

hbm::Config small_machine(uint32_t stacks, uint32_t channels) {
  hbm::Config config;
  config.geometry.stacks = stacks;
  config.geometry.channels_per_stack = channels;
  return config;
}

std::vector<std::string> simulate(const std::vector<hbm::Config>& configs,
                                  const std::function<void(Memory&)>& body) {
  std::deque<System> systems;
  for (const hbm::Config& config : configs)
    systems.emplace_back(sc_core::sc_gen_unique_name("system"), config);
  Host host("host", [&] {
    for (System& system : systems) body(system);
  });
  sc_core::sc_start();
  std::vector<std::string> waiting;
  for (System& system : systems) {
    system.memory.close_command_log();
    for (const std::string& line : system.memory.waiting()) waiting.push_back(line);
  }
  EXPECT_TRUE(host.finished || !waiting.empty()) << "the test's thread hangs";
  return waiting;
}

}  // namespace fhemem::test
