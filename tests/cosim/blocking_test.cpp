// b_transport, transport_dbg and DMI, and the limits of simulated time.
#include <gmock/gmock.h>

#include <cstring>
#include <numeric>

#include "bench.hpp"
#include "fhemem/support/error.hpp"

namespace fhemem::test::blocking_test {
namespace {

using hbm::Fidelity;
using isa::Opcode;
using testing::ElementsAre;
using testing::HasSubstr;
using testing::Pair;
using testing::ThrowsMessage;

constexpr uint64_t gib = uint64_t{1} << 30;        // a channel
constexpr uint64_t capacity = 4 * gib;             // of small_machine()
constexpr uint64_t subarray_bytes = 128 * 1024UL;  // at ARx4
constexpr uint8_t on = 0xff;

Bytes counting(size_t count) {
  Bytes bytes(count);
  std::iota(bytes.begin(), bytes.end(), 1);
  return bytes;
}

uint64_t word_at(const uint8_t* pointer) {
  uint64_t word = 0;
  std::memcpy(&word, pointer, sizeof word);
  return word;
}

TEST(ByteEnables, RepeatAlongTheDataAcrossSubarraysAndChannels) {
  at_both_fidelities([](Bench& b) {
    for (const uint64_t address : {uint64_t{5}, subarray_bytes - 4, gib - 2}) {
      b.cpu.transport(write(address, Bytes(8, 9)));
      EXPECT_EQ(b.cpu.transport(write(address, counting(8)).masked({on, 0, 0})).status, ok);
      EXPECT_THAT(b.cpu.transport(read(address, 8)).data, ElementsAre(1, 9, 9, 4, 9, 9, 7, 9));
      EXPECT_THAT(b.cpu.transport(read(address, 5).masked({0, on})).data,
                  ElementsAre(0xee, 9, 0xee, 4, 0xee));
    }
  });
}

TEST(ByteEnables, AMaskedWriteIsOneAccess) {
  at_both_fidelities([](Bench& b) {
    // tRCD for writes, 31 tCCD_L, tCWL and a burst.
    EXPECT_EQ(b.cpu.transport(write(0, Bytes(1024)).masked({on, 0})).answered,
              ns(2 * (3 + 31 * 2 + 3 + 1)));
    EXPECT_EQ(b.memory.counters().dram.at("act"), 1U);
  });
}

TEST(ByteEnables, PickARegisterOutOfAWideBeat) {
  at_both_fidelities([](Bench& b) {
    Bytes lanes(32, 0);
    std::fill_n(&lanes[reg::irq_enable - reg::base], 4, on);
    EXPECT_EQ(b.cpu.transport(write(reg::base, bytes_of({7, 7, 7, 2})).masked(lanes)).status, ok);
    EXPECT_EQ(b.cpu.read_register(reg::irq_enable), 2U);
    EXPECT_THAT(b.cpu.transport(read(reg::id, 4).masked({0, on, 0, on})).data,
                ElementsAre(0xee, 'H', 0xee, 'm'));

    const Transfer bbop = post(0, {add_const(0, 42)});
    Bytes half(32, 0);
    std::fill_n(half.begin(), 16, on);
    b.cpu.transport(bbop.masked(half));
    b.cpu.transport(bbop.masked({0}));
    EXPECT_EQ(b.cpu.read_register(reg::controller(0) + reg::accepted), 0U);
    std::ranges::reverse(half);
    b.cpu.transport(bbop.masked(half));
    EXPECT_EQ(words_of(b.cpu.transport(read(0, 1024)).data), Words(128, 42));
  });
}

TEST(Streaming, EachBeatGoesToTheSameStorage) {
  at_both_fidelities([](Bench& b) {
    const uint64_t address = subarray_bytes - 2;
    EXPECT_EQ(b.cpu.transport(write(address, counting(10)).streamed(4)).status, ok);
    EXPECT_THAT(b.cpu.transport(read(address, 6)).data, ElementsAre(9, 10, 7, 8, 0, 0));
    EXPECT_THAT(b.cpu.transport(read(address, 7).streamed(3)).data,
                ElementsAre(9, 10, 7, 9, 10, 7, 9));
    b.cpu.transport(write(0, counting(6)).streamed(2).masked({on, 0, 0}));
    EXPECT_THAT(b.cpu.transport(read(0, 3)).data, ElementsAre(1, 4, 0));
    // Only one beat has to fit, and a width beyond the length means no streaming.
    EXPECT_EQ(b.cpu.transport(read(capacity - 4, 64).streamed(4)).status, ok);
    EXPECT_EQ(b.cpu.transport(read(capacity - 4, 4).streamed(64)).status, ok);
  });
}

TEST(Streaming, BbopsEnterTheQueueInTurn) {
  std::vector configs{small_machine(Fidelity::cycle), small_machine(Fidelity::fast),
                      strict_machine(Fidelity::cycle), strict_machine(Fidelity::fast)};
  for (hbm::Config& config : configs) config.queue_depth = 2;
  simulate(configs, [](Bench& b) {
    b.cpu.transport(post(0, {add_const(0, 1)}));
    b.finish({0});
    const sc_time one = now();
    // The seventh enters when the fifth has ended.
    const Transfer stream = b.cpu.transport(post(0, std::vector(7, add_const(0, 10))));
    EXPECT_EQ(stream.status, ok);
    EXPECT_EQ(stream.answered - one, 5 * one);
    EXPECT_EQ(words_of(b.cpu.transport(read(0, 1024)).data), Words(128, 71));
  });
}

TEST(Streaming, StopsAtARefusedBbop) {
  at_both_fidelities([](Bench& b) {
    EXPECT_EQ(b.cpu.transport(post(0, {add_const(0, 1), add_const(0, q), add_const(0, 4)})).status,
              tlm::TLM_GENERIC_ERROR_RESPONSE);
    EXPECT_EQ(b.cpu.read_register(reg::controller(0) + reg::accepted), 1U);
    EXPECT_THAT(words_of(b.cpu.transport(read(0, 8)).data), ElementsAre(1));
  });
}

TEST(Responses, NameTheFaultThroughBothTransports) {
  const Transfer word = write(0, counting(8));
  const Transfer enable = write(reg::irq_enable, Bytes(8));
  const std::vector<std::pair<Transfer, tlm::tlm_response_status>> cases = {
      {write(capacity - 4, counting(8)), tlm::TLM_ADDRESS_ERROR_RESPONSE},
      {write(capacity - 4, counting(16)).streamed(8), tlm::TLM_ADDRESS_ERROR_RESPONSE},
      {read(reg::controller(4), 8), tlm::TLM_ADDRESS_ERROR_RESPONSE},
      {read(~uint64_t{3}, 8), tlm::TLM_ADDRESS_ERROR_RESPONSE},
      {read(reg::base + 0xff8, 8), tlm::TLM_ADDRESS_ERROR_RESPONSE},
      {{tlm::TLM_IGNORE_COMMAND, capacity}, tlm::TLM_ADDRESS_ERROR_RESPONSE},
      {{tlm::TLM_IGNORE_COMMAND, 0}, ok},
      {{tlm::TLM_IGNORE_COMMAND, 0, counting(8)}, ok},
      {write(0, {}), tlm::TLM_BURST_ERROR_RESPONSE},
      {word.streamed(0), tlm::TLM_BURST_ERROR_RESPONSE},
      {enable.streamed(2), tlm::TLM_BURST_ERROR_RESPONSE},
      {write(reg::controller(0), Bytes(48)).streamed(32), tlm::TLM_BURST_ERROR_RESPONSE},
      {write(reg::controller(0) - 4, Bytes(8)).masked({0, 0, 0, 0, on, on, on, on}),
       tlm::TLM_BURST_ERROR_RESPONSE},
      {word.masked({}), tlm::TLM_BYTE_ENABLE_ERROR_RESPONSE},
      {word.masked({on, 1}), tlm::TLM_BYTE_ENABLE_ERROR_RESPONSE},
      {enable.masked({on, 0}), tlm::TLM_BYTE_ENABLE_ERROR_RESPONSE},
      {enable.masked({on, 0, 0, 0, 0, 0, 0, 0}), tlm::TLM_BYTE_ENABLE_ERROR_RESPONSE},
      {write(reg::id, Bytes(8)).masked({on}), tlm::TLM_COMMAND_ERROR_RESPONSE},
      {read(reg::controller(0), 64).streamed(32), tlm::TLM_COMMAND_ERROR_RESPONSE}};
  at_both_fidelities([&](Bench& b) {
    for (size_t i = 0; i < cases.size(); ++i) {
      EXPECT_EQ(b.cpu.transport(cases[i].first).status, cases[i].second) << i;
      const Transfer& request = b.cpu.request(cases[i].first);
      b.cpu.drain();
      EXPECT_EQ(request.status, cases[i].second) << i;
    }
    EXPECT_EQ(b.memory.counters().dram.at("act"), 0U);
    EXPECT_EQ(b.cpu.read_register(reg::irq_enable), 3U);

    Payload no_data;
    no_data.set_read();
    no_data.set_data_length(4);
    no_data.set_streaming_width(4);
    sc_time delay;
    b.cpu.socket->b_transport(no_data, delay);
    EXPECT_EQ(no_data.get_response_status(), tlm::TLM_GENERIC_ERROR_RESPONSE);
  });
}

TEST(Debug, ReachesStorageAndLeavesNoTrace) {
  at_both_fidelities([](Bench& b) {
    const hbm::Counters before = b.memory.counters();
    EXPECT_EQ(b.cpu.debug(write(gib - 100, counting(200))).data.size(), 200U);
    EXPECT_EQ(b.cpu.debug(read(gib - 100, 200)).data, counting(200));
    EXPECT_EQ(b.cpu.debug(write(capacity - 3, counting(8))).data.size(), 3U);
    EXPECT_EQ(b.cpu.debug(read(capacity - 3, 8)).data, counting(3));
    EXPECT_EQ(b.cpu.debug(read(capacity, 8)).data.size(), 0U);
    EXPECT_EQ(b.cpu.debug({tlm::TLM_IGNORE_COMMAND, 0, Bytes(8)}).data.size(), 0U);
    EXPECT_EQ(b.memory.counters().dram, before.dram);
    // The bank is still idle: tRCD, tCL and a burst.
    const Transfer first = b.cpu.transport(read(gib - 100, 4));
    EXPECT_EQ(first.answered, ns(2 * (4 + 7 + 1)));
    EXPECT_EQ(first.data, counting(4));
  });
}

TEST(Debug, ReadsRegistersAndWritesNone) {
  at_both_fidelities([](Bench& b) {
    EXPECT_THAT(b.cpu.debug(read(reg::id + 3, 7)).data, ElementsAre('m', 'e', 'm', 1, 0, 2, 2));
    b.cpu.transport(post(1, {add_const(row_at(16), 1)}));
    EXPECT_THAT(words_of(b.cpu.debug(read(reg::controller(1) + reg::queue_free, 16)).data),
                ElementsAre(1023, 1));
    for (const uint64_t address : {reg::controller(0), reg::controller(4), ~uint64_t{3}}) {
      EXPECT_EQ(b.cpu.debug(read(address, 8)).data.size(), 0U);
    }
    EXPECT_EQ(b.cpu.debug(post(1, {add_const(row_at(16), 1)})).data.size(), 0U);
    EXPECT_EQ(b.cpu.debug(write(reg::irq_enable, Bytes(8))).data.size(), 0U);
    EXPECT_EQ(b.cpu.read_register(reg::controller(1) + reg::accepted), 1U);
    EXPECT_EQ(b.cpu.read_register(reg::irq_enable), 3U);
  });
}

TEST(Dmi, GivesASubarrayThatTheOtherInterfacesSeeToo) {
  at_both_fidelities([](Bench& b) {
    const uint64_t start = address_at(17, 3);
    EXPECT_TRUE(b.cpu.transport(write(start + 1020, counting(8))).dmi_hint);
    tlm::tlm_dmi dmi;
    ASSERT_TRUE(b.cpu.ask_for_pointer(start + 5000, dmi));
    EXPECT_EQ(dmi.get_start_address(), start);
    EXPECT_EQ(dmi.get_end_address(), start + subarray_bytes - 1);
    EXPECT_EQ(32 * dmi.get_read_latency(), ns(2 * (4 + 7 + 1)));         // tRCD, tCL, a burst
    EXPECT_NEAR(32 * dmi.get_write_latency() / ns(2), 3 + 3 + 1, 0.01);  // tRCD, tCWL, a burst

    uint8_t* const cells = dmi.get_dmi_ptr();
    EXPECT_EQ(Bytes(cells + 1020, cells + 1028), counting(8));
    cells[subarray_bytes - 1] = 77;
    EXPECT_THAT(b.cpu.transport(read(start + subarray_bytes - 1, 2)).data, ElementsAre(77, 0));
    EXPECT_THAT(b.cpu.debug(read(start + subarray_bytes - 1, 1)).data, ElementsAre(77));
    b.cpu.transport(write(start, counting(2)).masked({0, on}));
    b.cpu.debug(write(start + 2, {3}));
    EXPECT_THAT(Bytes(cells, cells + 3), ElementsAre(0, 2, 3));
    EXPECT_EQ(b.cpu.pointer(start), cells);
    EXPECT_THAT(b.cpu.invalidated, ElementsAre());
  });
}

TEST(Dmi, EndsBeforeABbopAndComesBackWithItsResult) {
  std::vector configs{small_machine(Fidelity::cycle), small_machine(Fidelity::fast),
                      strict_machine(Fidelity::cycle)};
  configs[1].threads = 2;  // limbs of this size are left to the workers
  simulate(configs, [](Bench& b) {
    b.cpu.pointer(8)[0] = 5;
    uint8_t* const elsewhere = b.cpu.pointer(gib);
    b.cpu.transport(post(0, {add_const(0, 100, 12)}));
    EXPECT_THAT(b.cpu.invalidated, ElementsAre(Pair(0, gib - 1)));

    tlm::tlm_dmi dmi;
    EXPECT_FALSE(b.cpu.ask_for_pointer(address_at(9), dmi));
    EXPECT_EQ(dmi.get_end_address(), gib - 1);
    EXPECT_EQ(b.cpu.pointer(gib), elsewhere);
    b.finish({0});
    ASSERT_NE(b.cpu.pointer(8), nullptr);
    EXPECT_EQ(word_at(b.cpu.pointer(8)), 105U);
    EXPECT_EQ(word_at(b.cpu.pointer(32 * 1024 - 8)), 100U);
    EXPECT_TRUE(b.cpu.transport(read(0, 8)).dmi_hint);

    b.cpu.transport(post(0, {add_const(0, 100, 12)}));
    EXPECT_FALSE(b.cpu.transport(read(address_at(9), 8)).dmi_hint);
    if (b.memory.waiting().empty()) {
      EXPECT_THAT(words_of(b.cpu.debug(read(8, 8)).data), ElementsAre(205));
    }
  });
}

TEST(Dmi, IsRefusedWhileABbopWaits) {
  at_both_fidelities([](Bench& b) {
    b.cpu.transport(post(0, {{.op = Opcode::wait, .imm = 1}, add_const(0, 3)}));
    sc_core::wait(ns(1e6));
    EXPECT_EQ(b.cpu.pointer(0), nullptr);
    b.cpu.transport(post(1, {{.op = Opcode::signal}}));
    sc_core::wait(ns(1e6));
    ASSERT_NE(b.cpu.pointer(0), nullptr);
    EXPECT_EQ(word_at(b.cpu.pointer(0)), 3U);
  });
}

TEST(Dmi, ARefusalIsTakenBackBeforeAnyGrant) {
  simulate({small_machine(Fidelity::fast), strict_machine(Fidelity::cycle)}, [](Bench& b) {
    b.cpu.transport(post(1, {add_const(row_at(16), 3)}));
    EXPECT_EQ(b.cpu.pointer(gib), nullptr);
    sc_core::wait(ns(10));
    EXPECT_THAT(b.cpu.invalidated, ElementsAre());
    // It comes unasked, since an initiator that remembers the refusal would never ask.
    sc_core::wait(ns(1e4));
    EXPECT_THAT(b.cpu.invalidated, ElementsAre(Pair(gib, 2 * gib - 1)));
    EXPECT_NE(b.cpu.pointer(gib), nullptr);
    EXPECT_EQ(b.cpu.invalidated.size(), 1U);
  });
}

TEST(Dmi, AWriteSparesOtherCopiesOfTheLimb) {
  simulate({small_machine(Fidelity::fast)}, [](Bench& b) {
    const isa::Bbop move{.op = Opcode::move, .log_n = 16, .dst = row_at(1), .a = row_at(0)};
    b.cpu.pointer(0)[0] = 1;
    b.cpu.transport(post(0, {move}));
    b.finish({0});
    b.cpu.pointer(address_at(1))[0] += 1;
    b.cpu.pointer(address_at(2))[0] = 9;  // all that was never written shares one tile of zeros
    b.finish({0});
    for (const auto& [bank, value] : {std::pair(0, 1), {1, 2}, {2, 9}, {3, 0}}) {
      EXPECT_THAT(b.cpu.transport(read(address_at(bank), 1)).data, ElementsAre(value));
    }
  });
}

TEST(Dmi, TheOldestPointerGoesAfter256MiB) {
  simulate({small_machine(Fidelity::fast)}, [](Bench& b) {
    b.cpu.pointer(0)[0] = 1;
    for (uint64_t i = 1; i < 2048; ++i) b.cpu.pointer(i * subarray_bytes);
    EXPECT_THAT(b.cpu.invalidated, ElementsAre());
    b.cpu.pointer(gib);
    EXPECT_THAT(b.cpu.invalidated, ElementsAre(Pair(0, subarray_bytes - 1)));
    EXPECT_EQ(b.cpu.pointer(0)[0], 1);
  });
}

TEST(Dmi, IsRefusedForRegistersAndWithoutData) {
  std::vector configs(2, small_machine(Fidelity::fast));
  configs[1].data = false;
  size_t granted = 0;
  simulate(configs, [&](Bench& b) {
    EXPECT_EQ(b.cpu.pointer(capacity), nullptr);
    EXPECT_EQ(b.cpu.pointer(reg::id), nullptr);
    EXPECT_FALSE(b.cpu.transport(read(reg::id, 8)).dmi_hint);
    const bool has_data = b.cpu.pointer(0) != nullptr;
    granted += has_data ? 1 : 0;
    EXPECT_EQ(b.cpu.transport(write(0, {6})).dmi_hint, has_data);
    EXPECT_THAT(b.cpu.debug(read(0, 1)).data, ElementsAre(has_data ? 6 : 0));
  });
  EXPECT_EQ(granted, 1U);
}

// One runs at half the other's clock, and both use the same addresses at the same time.
void run_two_memory_systems(sc_core::sc_time_unit resolution) {
  sc_core::sc_set_time_resolution(1, resolution);
  hbm::Config slow = small_machine(Fidelity::fast);
  slow.clock_mhz = 250;
  Bench first("first", small_machine(Fidelity::cycle));
  Bench second("second", slow);
  const auto use = [](Bench& b, uint64_t value, double read_ns) {
    EXPECT_EQ(b.cpu.transport(read(0, 8)).answered, ns(read_ns));
    b.cpu.request(write(0, bytes_of(Words(128, value))));
    b.cpu.request(post(0, {add_const(0, value)}));
    for (uint64_t i = 0; i < value; ++i) b.finish({0});
    EXPECT_EQ(words_of(b.cpu.transport(read(0, 1024)).data), Words(128, 2 * value));
    EXPECT_EQ(b.cpu.read_register(reg::completions), value);
    EXPECT_EQ(b.memory.counters().bbops.at("add_const"), 1U);
  };
  // tRCD of 7 ns, tCL of 14 and a burst of 2, each in whole cycles.
  simulate({[&] { use(first, 2, 8 + 14 + 2); }, [&] { use(second, 3, 8 + 16 + 4); }});
  EXPECT_EQ(sc_core::sc_get_time_resolution(), sc_time(1, resolution));
}

TEST(Time, TwoMemorySystemsWorkAt1ps) { run_two_memory_systems(sc_core::SC_PS); }
TEST(Time, TwoMemorySystemsWorkAt1fs) { run_two_memory_systems(sc_core::SC_FS); }

TEST(Time, ACoarseResolutionIsRefused) {
  sc_core::sc_set_time_resolution(1, sc_core::SC_NS);
  hbm::Config config = small_machine(Fidelity::fast);
  config.clock_mhz = 400;
  EXPECT_THAT([&] { const hbm::MemorySystem memory("memory", config); },
              ThrowsMessage<InputError>(
                  HasSubstr("resolution of 1 ns is too coarse for a clock of 400 MHz")));
}

// At 1 fs, sc_time holds 18,446.74 s.
const auto overflows = ThrowsMessage<PlatformError>(
    HasSubstr("has passed 18446.7 s, the most that SystemC holds at a resolution of 1 fs"));

TEST(Time, ADelayThatWouldWrapIsRefused) {
  sc_core::sc_set_time_resolution(1, sc_core::SC_FS);
  hbm::BasicMemorySystem<32> memory("memory", small_machine(Fidelity::fast));
  Initiator cpu("cpu");
  cpu.socket.bind(memory.socket);  // and the interrupt line is left unbound
  simulate({[&] {
    sc_core::wait(sc_time(5'000, sc_core::SC_SEC) + sc_time(5'000, sc_core::SC_SEC));
    for (const sc_time& huge : {sc_time(9'000, sc_core::SC_SEC), sc_core::sc_max_time()}) {
      for (const Transfer& transfer :
           {write(0, {1}), read(reg::id, 8), post(0, {add_const(0, 1)})}) {
        sc_time delay = huge;
        EXPECT_THAT([&] { cpu.transport(transfer, delay); }, overflows);
        EXPECT_THAT([&] { cpu.request(transfer, huge); }, overflows);
      }
    }
    cpu.transport(post(0, {{.op = Opcode::notify}}));
    EXPECT_EQ(cpu.read_register(reg::irq_status), reg::irq_completion);
    EXPECT_THAT(cpu.transport(read(0, 1)).data, ElementsAre(0));
  }});
}

TEST(Time, WorkThatWouldEndBeyondItIsRefused) {
  sc_core::sc_set_time_resolution(1, sc_core::SC_FS);
  hbm::BasicMemorySystem<32> memory("memory", small_machine(Fidelity::fast));
  Initiator cpu("cpu");
  cpu.socket.bind(memory.socket);
  simulate({[&] {
    sc_core::wait(sc_core::sc_max_time() - ns(100));
    sc_time delay;
    EXPECT_EQ(cpu.transport(read(0, 8), delay).status, ok);
    const Transfer bbops = post(1, {add_const(row_at(16), 1, 12), {.op = Opcode::notify}});
    EXPECT_THAT([&] { cpu.transport(bbops, delay); }, overflows);
    EXPECT_THAT([&] { cpu.transport(read(0, 1024), delay); }, overflows);
  }});
}

}  // namespace
}  // namespace fhemem::test::blocking_test
