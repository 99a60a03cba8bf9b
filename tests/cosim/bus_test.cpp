// The host's bus, with memory systems of other widths behind it.
#include "fhemem/host/bus.hpp"

#include <gmock/gmock.h>

#include "bench.hpp"
#include "fhemem/support/error.hpp"

namespace fhemem::test {
namespace {

struct BusTest : testing::Test {
  static constexpr uint64_t base = uint64_t{1} << 50;
  static constexpr uint64_t bytes = 1000;  // of the memory that the bus shows

  hbm::BasicMemorySystem<64> memory{"memory", small_machine(hbm::Fidelity::fast)};
  hbm::BasicMemorySystem<512> whole{"whole", small_machine(hbm::Fidelity::fast)};
  host::Bus bus{"bus", {.bus_gb_s = 1, .bus_latency_ns = 64}};
  Initiator first{"first"};
  Initiator second{"second"};

  BusTest() {
    bus.attach(memory.socket, base, bytes);
    bus.attach(whole.socket, 2 * base, reg::space_bytes);
    bus.connect(first.socket);
    bus.connect(second.socket);
  }
};

TEST_F(BusTest, CutsDebugAndDmiToTheTargetsRange) {
  simulate({[&] {
    EXPECT_EQ(first.debug(write(base + bytes - 2, {1, 2, 3})).data.size(), 2U);
    EXPECT_EQ(first.debug(read(base + bytes, 1)).data.size(), 0U);
    EXPECT_TRUE(first.transport(read(base, 1)).dmi_hint);
    tlm::tlm_dmi dmi;
    EXPECT_FALSE(first.ask_for_pointer(base - 1, dmi));
    ASSERT_TRUE(first.ask_for_pointer(base + 5, dmi));
    EXPECT_EQ(dmi.get_start_address(), base);
    EXPECT_EQ(dmi.get_end_address(), base + bytes - 1);
    EXPECT_EQ(dmi.get_dmi_ptr()[bytes - 1], 2);

    // Either way, a burst takes 64 ns there, 24 in the memory, and 32 + 64 back.
    sc_core::wait(ns(1000));
    const sc_time start = now();
    EXPECT_EQ(first.transport(read(base, 32)).answered - start, ns(184));
    EXPECT_EQ(32 * dmi.get_read_latency(), ns(184));
  }});
}

TEST_F(BusTest, TellsEveryInitiatorOfAnInvalidation) {
  simulate({[&] {
    first.pointer(2 * base)[0] = 4;
    Transfer bbops = post(0, {add_const(0, 1), add_const(0, 2)});
    bbops.address += 2 * base;
    EXPECT_EQ(second.transport(bbops).status, ok);
    for (const Initiator* cpu : {&first, &second}) {
      EXPECT_THAT(cpu->invalidated,
                  testing::ElementsAre(testing::Pair(2 * base, 2 * base + (1U << 30) - 1)));
    }
    EXPECT_EQ(first.transport(read(2 * base, 1)).data, Bytes{7});
  }});
}

TEST_F(BusTest, RefusesRangesAndDelaysThatWrap) {
  EXPECT_THROW(bus.attach(memory.socket, 0, 0), InputError);
  EXPECT_THROW(bus.attach(memory.socket, ~uint64_t{0}, 2), InputError);
  simulate({[&] {
    for (const Transfer& transfer : {read(base, 1), write(base, {1})}) {
      sc_time delay = sc_core::sc_max_time();
      EXPECT_THROW(first.transport(transfer, delay), PlatformError);
    }
  }});
}

}  // namespace
}  // namespace fhemem::test
