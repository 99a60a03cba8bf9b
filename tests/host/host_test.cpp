#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include <array>
#include <cmath>
#include <cstring>
#include <numeric>
#include <set>

#include "fhemem/host/parts.hpp"
#include "fhemem/host/payload.hpp"
#include "fhemem/host/time.hpp"
#include "fhemem/isa/registers.hpp"
#include "fhemem/support/error.hpp"

namespace fhemem::host {
namespace {

using driver::HostInterface;
using sc_core::sc_time;
using testing::ElementsAre;
using testing::HasSubstr;
using testing::ThrowsMessage;

sc_time ns(double value) { return {value, sc_core::SC_NS}; }

constexpr uint64_t queue = isa::reg::controller(3) + isa::reg::queue;

// Round figures, so that every time below can be worked out on paper. A beat takes 1 ns.
Config round_figures() {
  return {.bbop_issue_ns = 4,
          .register_access_ns = 20,
          .interrupt_latency_ns = 1000,
          .posted_writes = 128,
          .bus_gb_s = 32,
          .bus_latency_ns = 100,
          .ram_latency_ns = 50,
          .dma_lanes = 1,
          .dma_burst_bytes = 1024};
}

// Storage of 64 KiB and registers that read as 42. It notes when each access arrives.
struct MockMemory : sc_core::sc_module {
  tlm_utils::passthrough_target_socket<MockMemory, bus_bits> socket{"socket"};
  sc_core::sc_out<bool> irq{"irq"};
  std::vector<unsigned char> storage = std::vector<unsigned char>(1 << 16);
  std::vector<sc_time> arrivals;
  std::function<void(tlm::tlm_generic_payload&, sc_time&)> hook = [](auto&, auto&) {};
  sc_core::sc_event raise;

  using SC_CURRENT_USER_MODULE = MockMemory;
  explicit MockMemory(const sc_core::sc_module_name& name) : sc_module(name) {
    socket.register_b_transport(this, &MockMemory::b_transport);
    SC_METHOD(raise_irq);
    sensitive << raise;
    dont_initialize();
  }

  void raise_irq() { irq.write(true); }

  void b_transport(tlm::tlm_generic_payload& payload, sc_time& delay) {
    arrivals.push_back(sc_core::sc_time_stamp() + delay);
    const uint64_t address = payload.get_address();
    const unsigned bytes = payload.get_data_length();
    payload.set_response_status(tlm::TLM_OK_RESPONSE);
    if (address >= isa::reg::base) {
      const uint64_t value = 42;
      if (payload.is_read()) std::memcpy(payload.get_data_ptr(), &value, sizeof value);
    } else if (address + bytes > storage.size()) {
      payload.set_response_status(tlm::TLM_ADDRESS_ERROR_RESPONSE);
    } else if (payload.is_read()) {
      std::memcpy(payload.get_data_ptr(), &storage[address], bytes);
    } else {
      std::memcpy(&storage[address], payload.get_data_ptr(), bytes);
    }
    hook(payload, delay);
  }
};

// A host whose parts the tests can reach.
struct Host : sc_core::sc_module, Parts {
  Host(const sc_core::sc_module_name& name, const Config& config, Software software)
      : sc_module(name), Parts(config, std::move(software)) {}
};

struct HostTest : testing::Test {
  Config config = round_figures();
  MockMemory memory{"memory"};
  std::unique_ptr<Host> host;

  // Returns the time at which the software ended.
  sc_time run(Software software) {
    host = std::make_unique<Host>("host", config, std::move(software));
    host->attach_memory(memory.socket, memory.irq);
    sc_core::sc_start();
    host->cpu.rethrow();
    return host->cpu.now();
  }

  sc_time post(int bbops) {
    return run([=](HostInterface& cpu) {
      for (int i = 0; i < bbops; ++i) EXPECT_TRUE(cpu.post(queue, {}));
    });
  }

  // An access that the driver's interface has no call for.
  tlm::tlm_response_status access(tlm::tlm_command command, uint64_t address, unsigned bytes = 8) {
    std::array<uint64_t, 8> data{};
    tlm::tlm_generic_payload payload;
    sc_time delay;
    prepare(payload, command, address, data.data(), bytes);
    host->cpu.socket->b_transport(payload, delay);
    return payload.get_response_status();
  }
};

TEST_F(HostTest, RegisterReadIsARoundTrip) {
  const sc_time end = run([](HostInterface& cpu) { EXPECT_EQ(cpu.read_register(queue), 42U); });
  EXPECT_THAT(memory.arrivals, ElementsAre(ns(20 + 100)));
  EXPECT_EQ(end, ns(20 + 100 + 1 + 100));
}

TEST_F(HostTest, RegisterWriteEndsAtTheTarget) {
  memory.hook = [](auto&, sc_time& delay) { delay += ns(7); };
  EXPECT_EQ(run([](HostInterface& cpu) { cpu.write_register(queue, 1); }), ns(20 + 1 + 100 + 7));
}

TEST_F(HostTest, PostedBbopsCostOnlyTheirIssue) {
  EXPECT_EQ(post(3), ns(12));
  EXPECT_THAT(memory.arrivals, ElementsAre(ns(105), ns(109), ns(113)));
}

TEST_F(HostTest, PostingLetsTheKernelCatchUpEvery4096Bbops) {
  std::set<sc_time> seen;
  memory.hook = [&](auto&, auto&) { seen.insert(sc_core::sc_time_stamp()); };
  EXPECT_EQ(post(10000), ns(40000));
  EXPECT_THAT(seen, ElementsAre(ns(0), ns(4 * 4096), ns(8 * 4096)));
}

TEST_F(HostTest, PostingKeepsToTheGlobalQuantum) {
  tlm::tlm_global_quantum::instance().set(ns(100));
  std::set<sc_time> seen;
  memory.hook = [&](auto&, auto&) { seen.insert(sc_core::sc_time_stamp()); };
  EXPECT_EQ(post(60), ns(240));
  EXPECT_THAT(seen, ElementsAre(ns(0), ns(100), ns(200)));
}

TEST_F(HostTest, FullWriteBufferStallsTheCpu) {
  config.posted_writes = 2;
  EXPECT_EQ(post(3), ns(105 + 4));
  EXPECT_THAT(memory.arrivals, ElementsAre(ns(105), ns(109), ns(210)));
}

TEST_F(HostTest, SlowBusSpacesBbopsOut) {
  config.bus_gb_s = 3.2;
  post(3);
  EXPECT_THAT(memory.arrivals, ElementsAre(ns(114), ns(124), ns(134)));
}

TEST_F(HostTest, FullQueueHoldsTheCpu) {
  memory.hook = [this](auto&, sc_time& delay) {
    if (memory.arrivals.size() == 2) sc_core::wait(std::exchange(delay, {}) + ns(391));
  };
  EXPECT_EQ(post(3), ns(504));
  EXPECT_THAT(memory.arrivals, ElementsAre(ns(105), ns(109), ns(605)));
}

// In nanoseconds, in the order of `uses`.
std::vector<double> parts_of(const TimeSpent& spent) {
  std::vector<double> parts;
  for (const auto& [name, part] : uses) parts.push_back(std::round(spent.*part * 1e9));
  return parts;
}

// With one posted write at a time, the second waits for the first to cross the bus at 105 ns, and
// then for its queue.
TEST_F(HostTest, TellsTheBusFromTheQueue) {
  config.posted_writes = 1;
  memory.hook = [](auto&, sc_time& delay) { delay += ns(1000); };
  EXPECT_EQ(post(2), ns(1109));
  EXPECT_THAT(parts_of(host->cpu.time_spent()), ElementsAre(8, 1000, 101, 0, 0, 0, 0, 0));
}

// Three entries and a doorbell take 23 ns, which arrives at 124. The engine reads three beats in
// 253 ns, and writes them in 103.
TEST_F(HostTest, ARingDeliversItsBbopsInOneBurst) {
  config.submission = Submission::ring;
  memory.hook = [](auto& payload, auto&) {
    EXPECT_EQ(payload.get_address(), queue);
    EXPECT_EQ(payload.get_data_length(), 96U);
    EXPECT_EQ(payload.get_streaming_width(), 32U);
  };
  post(3);
  EXPECT_THAT(memory.arrivals, ElementsAre(ns(480)));
  EXPECT_THAT(parts_of(host->cpu.time_spent()), ElementsAre(23, 0, 0, 0, 0, 0, 0, 0));
}

// The doorbell ends at 22 ns and arrives at 123. The burst arrives at 477, and its count reaches
// the RAM 151 ns later.
TEST_F(HostTest, AFullRingStallsTheCpuAndKeepsItsOrder) {
  config.submission = Submission::ring;
  config.ring_entries = 2;
  std::vector<int> delivered;
  memory.hook = [&](auto& payload, auto&) {
    for (unsigned i = 0; i < payload.get_data_length(); i += 32) {
      delivered.push_back(payload.get_data_ptr()[i]);
    }
  };
  run([this](HostInterface& cpu) {
    for (uint8_t i = 1; i <= 7; ++i) {
      cpu.post(queue, {i});
      if (i != 3) continue;
      EXPECT_THAT(parts_of(host->cpu.time_spent()), ElementsAre(23, 0, 0, 606, 0, 0, 0, 0));
    }
  });
  EXPECT_THAT(delivered, ElementsAre(1, 2, 3, 4, 5, 6, 7));
}

TEST_F(HostTest, AFullQueueHoldsUpNoOtherRing) {
  config.submission = Submission::ring;
  std::vector<uint64_t> done;
  memory.hook = [&](auto& payload, auto&) {
    if (payload.get_address() == queue) sc_core::wait(ns(9000));
    done.push_back(payload.get_address());
  };
  run([](HostInterface& cpu) {
    cpu.post(queue, {});
    cpu.post(isa::reg::controller(4), {});
  });
  EXPECT_THAT(done, ElementsAre(isa::reg::controller(4), queue));
}

// A poll and its pause take 421 ns. The thirteenth arrives at 5172, and is back 101 ns later.
TEST_F(HostTest, PollingNoticesAtTheNextRead) {
  config.completion = Completion::poll;
  memory.hook = [this](auto& payload, auto&) {
    if (memory.arrivals.size() == 1) memory.raise.notify(ns(5000) - sc_core::sc_time_stamp());
    if (memory.arrivals.back() < ns(5000)) std::memset(payload.get_data_ptr(), 0, 8);
  };
  EXPECT_EQ(run([](HostInterface& cpu) { EXPECT_EQ(cpu.wait_for_status(), 42U); }), ns(5273));
  EXPECT_THAT(parts_of(host->cpu.time_spent()), ElementsAre(0, 0, 0, 0, 5000, 273, 0, 0));
}

TEST_F(HostTest, PollingADeadMemoryEnds) {
  config.completion = Completion::poll;
  memory.hook = [](auto& payload, auto&) { std::memset(payload.get_data_ptr(), 0, 8); };
  run([](HostInterface& cpu) { cpu.wait_for_status(); });
  EXPECT_FALSE(host->cpu.finished());
  EXPECT_THAT(host->cpu.waiting_for(), HasSubstr("polls"));
}

TEST_F(HostTest, SoDoesPollingByTwoHosts) {
  config.completion = Completion::poll;
  MockMemory second_memory("second_memory");
  memory.hook = [](auto& payload, auto&) { std::memset(payload.get_data_ptr(), 0, 8); };
  second_memory.hook = memory.hook;
  Config slower = config;
  slower.poll_interval_ns = 250'007;
  Host second("second", slower, [](HostInterface& cpu) { cpu.wait_for_status(); });
  second.attach_memory(second_memory.socket, second_memory.irq);
  run([](HostInterface& cpu) { cpu.wait_for_status(); });
  EXPECT_EQ(sc_core::sc_time_stamp(), ns(100'000));
  EXPECT_THAT(second.cpu.waiting_for(), HasSubstr("polls"));
}

TEST_F(HostTest, RefusedBbopIsNoException) {
  memory.hook = [](auto& payload, auto&) {
    payload.set_response_status(tlm::TLM_GENERIC_ERROR_RESPONSE);
  };
  run([](HostInterface& cpu) { EXPECT_FALSE(cpu.post(queue, {})); });
}

TEST_F(HostTest, InterruptCostsItsLatency) {
  memory.hook = [this](auto&, auto&) { memory.raise.notify(ns(5000)); };
  const sc_time end = run([this](HostInterface& cpu) {
    cpu.post(queue, {});
    cpu.wait_for_interrupt();
    EXPECT_EQ(host->cpu.now(), ns(6000));
    cpu.wait_for_interrupt();  // the line is still high
  });
  EXPECT_EQ(end, ns(7000));
}

TEST_F(HostTest, SaysWhichInterruptNeverCame) {
  run([](HostInterface& cpu) { cpu.wait_for_interrupt(); });
  EXPECT_FALSE(host->cpu.finished());
  EXPECT_EQ(host->cpu.waiting_for(), "the memory's interrupt");
}

TEST_F(HostTest, SaysWhichQueueStayedFull) {
  memory.hook = [this](auto&, auto&) { sc_core::wait(memory.raise); };
  post(1);
  EXPECT_FALSE(host->cpu.finished());
  EXPECT_EQ(host->cpu.waiting_for(), "room in the bbop queue of controller 3");
}

TEST_F(HostTest, ExceptionsKeepTheirType) {
  EXPECT_THAT([this] { run([](HostInterface&) { throw InputError("bad image"); }); },
              ThrowsMessage<InputError>("bad image"));
  EXPECT_TRUE(host->cpu.finished());
}

TEST_F(HostTest, SoftwareHasALargeStack) {
  run([](HostInterface&) {
    std::array<uint8_t, 4 << 20> local{};
    local.fill(1);
    EXPECT_EQ(std::accumulate(local.begin(), local.end(), 0), 4 << 20);
  });
}

TEST_F(HostTest, UnmappedRegisterIsAnError) {
  EXPECT_THAT([this] { run([](HostInterface& cpu) { cpu.read_register(isa::reg::space_bytes); }); },
              ThrowsMessage<PlatformError>(HasSubstr("TLM_ADDRESS_ERROR_RESPONSE")));
  EXPECT_TRUE(memory.arrivals.empty());
}

TEST_F(HostTest, TimeDoesNotWrap) {
  memory.hook = [](auto&, sc_time& delay) { delay += sc_time(5e6, sc_core::SC_SEC); };
  const auto software = [](HostInterface& cpu) {
    for (int i = 0; i < 4; ++i) cpu.write_register(queue, 0);  // 2^64 ps is 1.8e7 s
  };
  EXPECT_THAT([&] { run(software); }, ThrowsMessage<PlatformError>(HasSubstr("simulated time")));
  EXPECT_EQ(memory.arrivals.size(), 2U);
}

TEST_F(HostTest, DelaysMustSuitTheResolution) {
  EXPECT_EQ(nanoseconds(0.001).value(), 1U);
  EXPECT_THROW(nanoseconds(0.0001), InputError);
  EXPECT_THROW(nanoseconds(-1), InputError);
  EXPECT_THROW(nanoseconds(1e17), InputError);
}

TEST_F(HostTest, BusRefusesOverlappingRanges) {
  host = std::make_unique<Host>("host", config, Software{});
  EXPECT_THROW(host->bus.attach(memory.socket, dma_base - 8, 9), InputError);
  EXPECT_THROW(host->bus.attach(memory.socket, dma_base + 0xfff, 1), InputError);
  EXPECT_NO_THROW(host->bus.attach(memory.socket, dma_base - 8, 8));
}

TEST_F(HostTest, DmaScattersAndGathers) {
  config.dma_lanes = 3;
  std::vector<uint64_t> out(4 * 320);
  std::iota(out.begin(), out.end(), 1);
  std::vector<uint64_t> back(out.size());
  run([&](HostInterface& cpu) {
    const driver::DmaRegion region{.address = 64, .run_bytes = 2560, .stride_bytes = 8192};
    cpu.dma_write(region, out);
    cpu.dma_read(region, back);
  });
  EXPECT_EQ(back, out);
  std::vector<unsigned char> expected(memory.storage.size());
  for (size_t k = 0; k < 4; ++k) std::memcpy(&expected[64 + k * 8192], &out[k * 320], 2560);
  EXPECT_EQ(memory.storage, expected);
}

// Seven register writes of 121 ns start a transfer. A burst of 1 KiB is read from the RAM in
// 100 + 50 + 32 + 100 ns and written in 32 + 100. The interrupt, a read and a write end it.
constexpr double dma_start = 7 * 121;
constexpr double dma_burst = 282 + 132;
constexpr double dma_end = 1000 + 221 + 121;

void write_two_bursts(HostInterface& cpu) {
  cpu.dma_write({0, 1024, 4096}, std::vector<uint64_t>(256));
}

TEST_F(HostTest, OneDmaLaneTakesBurstsInTurn) {
  EXPECT_EQ(run(write_two_bursts), ns(dma_start + 2 * dma_burst + dma_end));
}

TEST_F(HostTest, TwoDmaLanesShareOnlyTheLinks) {
  config.dma_lanes = 2;
  EXPECT_EQ(run(write_two_bursts), ns(dma_start + dma_burst + 32 + dma_end));
}

TEST_F(HostTest, FailedDmaNamesTheAddressAndRecovers) {
  run([](HostInterface& cpu) {
    const std::vector<uint64_t> words(256);
    const auto past_the_end = [&] { cpu.dma_write({0xfc00, 2048, 0}, words); };
    EXPECT_THAT(past_the_end, ThrowsMessage<PlatformError>(HasSubstr("0x10000")));
    EXPECT_THROW(cpu.dma_write({0, 1000, 0}, words), PlatformError);
    EXPECT_NO_THROW(cpu.dma_write({0, 2048, 0}, words));
  });
  EXPECT_TRUE(host->cpu.finished());
}

TEST_F(HostTest, DmaRefusesBadAccesses) {
  run([this](HostInterface&) {
    const auto write = tlm::TLM_WRITE_COMMAND;
    EXPECT_EQ(access(write, dma_base + 4), tlm::TLM_ADDRESS_ERROR_RESPONSE);
    EXPECT_EQ(access(write, dma_base + 0x48), tlm::TLM_ADDRESS_ERROR_RESPONSE);
    EXPECT_EQ(access(write, dma_base, 16), tlm::TLM_BURST_ERROR_RESPONSE);
    EXPECT_EQ(access(write, dma_base + dma_reg::error_address), tlm::TLM_COMMAND_ERROR_RESPONSE);
    EXPECT_EQ(access(write, dma_base + dma_reg::start), tlm::TLM_OK_RESPONSE);
    EXPECT_EQ(access(write, dma_base + dma_reg::runs), tlm::TLM_GENERIC_ERROR_RESPONSE);
  });
}

TEST_F(HostTest, RamShowsOnlyWhatIsPinned) {
  run([this](HostInterface&) {
    const std::array<std::byte, 16> constants{};
    {
      const Ram::Pin pin(host->ram, std::span<const std::byte>(constants));
      EXPECT_EQ(access(tlm::TLM_READ_COMMAND, ram_base + 8), tlm::TLM_OK_RESPONSE);
      EXPECT_EQ(access(tlm::TLM_READ_COMMAND, ram_base + 9), tlm::TLM_ADDRESS_ERROR_RESPONSE);
      EXPECT_EQ(access(tlm::TLM_WRITE_COMMAND, ram_base), tlm::TLM_COMMAND_ERROR_RESPONSE);
    }
    EXPECT_EQ(access(tlm::TLM_READ_COMMAND, ram_base), tlm::TLM_ADDRESS_ERROR_RESPONSE);
  });
}

}  // namespace
}  // namespace fhemem::host
