// The host's bus, with memory systems of other widths behind it.
#include "fhemem/host/bus.hpp"

#include <gmock/gmock.h>
#include <tlm_utils/passthrough_target_socket.h>

#include "bench.hpp"
#include "fhemem/isa/window.hpp"
#include "fhemem/support/error.hpp"

namespace fhemem::test::bus_test {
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
    // Either way, a burst takes 64 ns there, 24 in the memory, and 32 + 64 back.
    const Transfer burst = first.transport(read(base, 32));
    EXPECT_EQ(burst.answered, ns(184));
    EXPECT_TRUE(burst.dmi_hint);
    tlm::tlm_dmi dmi;
    EXPECT_FALSE(first.ask_for_pointer(base - 1, dmi));
    ASSERT_TRUE(first.ask_for_pointer(base + 5, dmi));
    EXPECT_EQ(dmi.get_start_address(), base);
    EXPECT_EQ(dmi.get_end_address(), base + bytes - 1);
    EXPECT_EQ(dmi.get_dmi_ptr()[bytes - 1], 2);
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

TEST_F(BusTest, PassesOnTheEndOfARefusal) {
  simulate({[&] {
    Transfer bbop = post(0, {add_const(0, 1)});
    bbop.address += 2 * base;
    sc_time delay;
    second.transport(bbop, delay);
    EXPECT_EQ(first.pointer(2 * base), nullptr);
    sc_core::wait(ns(1e4));
    EXPECT_EQ(first.invalidated.size(), 1U);
  }});
}

TEST_F(BusTest, ACallFarAheadLeavesTheLinksFreeBeforeIt) {
  simulate({[&] {
    for (const Transfer& early : {read(2 * base, 32), write(2 * base, Bytes(32))}) {
      sc_time delay = ns(10'000);
      second.transport(early, delay);
    }
    EXPECT_EQ(first.transport(read(2 * base + address_at(8), 32)).answered, ns(184));
    // 32 + 64 ns there, and tRCD, tCWL and a burst.
    EXPECT_EQ(first.transport(write(2 * base + address_at(9), Bytes(32))).answered,
              ns(184 + 96 + 14));
  }});
}

TEST_F(BusTest, GivesAFurtherRangeWhereNoTargetHasIt) {
  constexpr isa::Window window{0, 1};
  bus.pass_on(0, ~uint64_t{0}, 2 * base);
  simulate({[&] {
    first.transport(write(window.address() + 64, {9}));
    EXPECT_EQ(first.debug(read(2 * base + address_at(4), 1)).data, Bytes{9});
    EXPECT_EQ(first.debug(read(window.address() + 64, 1)).data, Bytes{9});
    EXPECT_EQ(first.pointer(window.address()), nullptr);
    EXPECT_EQ(first.transport(read(base, 1)).status, ok);
  }});
}

// Looks at the initiator's own payload during each call.
struct Witness : sc_core::sc_module {
  tlm_utils::passthrough_target_socket<Witness> socket{"socket"};
  Payload payload;
  std::vector<unsigned> lengths;

  explicit Witness(const sc_core::sc_module_name& name) : sc_module(name) {
    socket.register_b_transport(this, &Witness::transport);
    socket.register_transport_dbg(this, &Witness::debug);
  }
  void transport(Payload& /*given*/, sc_time& /*delay*/) {
    lengths.push_back(payload.get_data_length());
  }
  unsigned debug(Payload& given) {
    lengths.push_back(payload.get_data_length());
    return given.get_data_length();
  }
};

TEST_F(BusTest, ChangesNoLengthAndNoAddressThatItHasSentOn) {
  Witness witness("witness");
  bus.attach(witness.socket, 64, 16);
  simulate({[&] {
    Payload& payload = witness.payload;
    Bytes data(8);
    payload.set_read();
    payload.set_data_ptr(data.data());
    payload.set_data_length(8);
    payload.set_streaming_width(8);
    sc_time delay;
    tlm::tlm_dmi dmi;
    const std::vector<std::function<void()>> calls = {
        [&] { first.socket->b_transport(payload, delay); },
        [&] { first.socket->transport_dbg(payload); },
        [&] { first.socket->get_direct_mem_ptr(payload, dmi); }};
    for (const auto& call : calls) {
      payload.set_address(70);
      call();
      EXPECT_EQ(payload.get_address(), 6U);
    }
    payload.set_address(77);
    EXPECT_EQ(first.socket->transport_dbg(payload), 3U);
    EXPECT_THAT(witness.lengths, testing::ElementsAre(8, 8, 8));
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
}  // namespace fhemem::test::bus_test
