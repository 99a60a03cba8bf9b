// Link models of one's own between the stacks.
#include <gmock/gmock.h>
#include <tlm_utils/multi_passthrough_initiator_socket.h>
#include <tlm_utils/multi_passthrough_target_socket.h>

#include <numeric>

#include "bench.hpp"
#include "fhemem/support/error.hpp"

namespace fhemem::test::link_test {
namespace {

using hbm::Fidelity;
using hbm::StackLinkAddress;
using isa::Opcode;
using testing::HasSubstr;

// One wire for all the traffic between stacks. Packets cut through at its bandwidth, and messages
// take its latency.
struct Wire : sc_core::sc_module {
  tlm_utils::multi_passthrough_target_socket<Wire, hbm::link_socket_bits> in{"in"};
  tlm_utils::multi_passthrough_initiator_socket<Wire, hbm::link_socket_bits> out{"out"};
  double gb_s = 4;
  double latency_ns = 100;
  // Takes the place of the model.
  std::function<void(Payload&, sc_time&)> mischief;

  sc_time free;
  std::vector<sc_time> packet_times;
  std::vector<StackLinkAddress> packet_addresses;
  Bytes carried;
  size_t messages = 0;

  Wire(const sc_core::sc_module_name& name, hbm::MemorySystemBase& memory) : sc_module(name) {
    in.register_b_transport(this, &Wire::transport);
    for (size_t stack = 0; stack < memory.link_out.size(); ++stack) {
      memory.link_out[stack].bind(in);
      out.bind(memory.link_in[stack]);
    }
  }

  void transport(int from_stack, Payload& payload, sc_time& delay) {
    EXPECT_EQ(StackLinkAddress::decode(payload.get_address()).from_stack, from_stack);
    mischief ? mischief(payload, delay) : carry(payload, delay);
  }

  void carry(Payload& payload, sc_time& delay) {
    const auto address = StackLinkAddress::decode(payload.get_address());
    if (address.is_message) {
      ++messages;
      delay += ns(latency_ns);
      return out[address.to_stack]->b_transport(payload, delay);
    }
    packet_times.push_back(now() + delay);
    packet_addresses.push_back(address);
    carried.insert(carried.end(), payload.get_data_ptr(),
                   payload.get_data_ptr() + payload.get_data_length());
    const sc_time start = std::max(free, now() + delay);
    delay = start - now();
    out[address.to_stack]->b_transport(payload, delay);
    free = std::max(start + ns(payload.get_data_length() / gb_s), now() + delay);
    delay = free - now();
  }
};

struct LinkedBench : Bench {
  Wire wire;
  LinkedBench(const sc_core::sc_module_name& name, const hbm::Config& config)
      : Bench(name, config), wire("wire", memory) {}
};

// Banks 0 to 31 are in the first stack, and 32 to 63 in the second.
constexpr isa::Bbop move(uint32_t from, uint32_t to, uint8_t log_n = 16, uint64_t rows = 0) {
  return {.op = Opcode::move, .log_n = log_n, .dst = row_at(to), .a = row_at(from), .imm = rows};
}

// Returns the cycles that the moves take.
double run(Bench& b, const std::vector<isa::Bbop>& moves) {
  const sc_time start = now();
  for (const isa::Bbop& bbop : moves) {
    for (const isa::RowAddress end : {bbop.a, bbop.dst}) {
      b.cpu.transport(post(isa::channel_of(end), {bbop}));
    }
  }
  b.finish({0, 1, 2, 3});
  return (now() - start) / ns(2);
}

void with_wires(const std::vector<hbm::Config>& configs,
                const std::function<void(LinkedBench&)>& body) {
  std::deque<LinkedBench> benches;
  for (const hbm::Config& config : configs) {
    benches.emplace_back(sc_core::sc_gen_unique_name("bench"), config);
  }
  simulate({[&] {
    for (LinkedBench& bench : benches) body(bench);
  }});
}

std::vector<hbm::Config> paper_machines() {
  return {small_machine(Fidelity::cycle), small_machine(Fidelity::fast)};
}

std::vector<hbm::Config> all_machines() {
  std::vector configs = paper_machines();
  configs[1].threads = 2;
  configs.push_back(strict_machine(Fidelity::cycle));
  configs.push_back(strict_machine(Fidelity::fast));
  return configs;
}

TEST(OwnLink, WithTheBuiltInFiguresGivesTheBuiltInTimesAndCounts) {
  Bench built_in("built_in", small_machine(Fidelity::cycle));
  LinkedBench cycle("cycle", small_machine(Fidelity::cycle));
  LinkedBench fast("fast", small_machine(Fidelity::fast));
  simulate({[&] {
    const std::vector moves{move(0, 32), move(32, 1), move(1, 48), move(48, 16, 12)};
    const double expected = run(built_in, moves);
    for (LinkedBench* b : {&cycle, &fast}) {
      b->wire.gb_s = 16;
      b->wire.latency_ns = 20;
      EXPECT_EQ(run(*b, moves), expected);
      const hbm::Counters counts = b->memory.counters();
      EXPECT_EQ(counts.commands, built_in.memory.counters().commands);
      EXPECT_EQ(counts.activity, built_in.memory.counters().activity);
      EXPECT_EQ(counts.cycles, built_in.memory.counters().cycles);
    }
  }});
}

TEST(OwnLink, DecidesTheTimeOfAMove) {
  with_wires(paper_machines(), [](LinkedBench& b) {
    // 16 KiB at 4 GB/s take 2,048 cycles. Between packets the receiver needs 43 to store one, and a
    // message goes each way: 50 cycles on the wire, and 2 in the buffers.
    const double whole = run(b, {move(0, 48)});
    EXPECT_EQ(b.memory.counters().cycles.at("stack_link"), 32 * 2048U);
    EXPECT_EQ(whole - run(b, {move(0, 48, 16, 16)}), 16 * (2048 + 43 + 2 * 52));
    // An offer and its answer come first, and then two messages for each packet.
    b.wire.latency_ns += 2;
    EXPECT_EQ(run(b, {move(0, 48)}) - whole, 2 + 2 * 32);
    // A faster wire leaves the channel IO as the limit.
    b.wire.gb_s = 1000;
    b.wire.latency_ns = 0;
    EXPECT_EQ(run(b, {move(0, 48)}) - run(b, {move(0, 48, 16, 16)}), 16 * (512 + 43 + 2 * 2));
  });
}

TEST(OwnLink, DecidesTheTimeOfAToken) {
  with_wires(all_machines(), [](LinkedBench& b) {
    const sc_time start = now();
    b.cpu.transport(post(0, {{.op = Opcode::wait, .imm = 1}}));
    b.cpu.transport(post(3, {{.op = Opcode::signal}}));
    b.finish({0});
    EXPECT_EQ(now() - start, ns(100 + 2 * 2));
    EXPECT_EQ(b.wire.messages, 1U);
  });
}

TEST(OwnLink, SeesPacketsInTheOrderOfTimeAndCanShareAWire) {
  with_wires(all_machines(), [](LinkedBench& b) {
    // The wire is never idle, as each move has a packet waiting while the other sends.
    const double both = run(b, {move(0, 32), move(48, 16)});
    EXPECT_GT(both, 64 * 2048);
    EXPECT_LT(both, 64 * 2048 + 500);
    ASSERT_EQ(b.wire.packet_times.size(), 64U);
    EXPECT_TRUE(std::ranges::is_sorted(b.wire.packet_times));
    const auto count = [&](StackLinkAddress address) {
      return std::ranges::count(b.wire.packet_addresses, address.encode(),
                                &StackLinkAddress::encode);
    };
    EXPECT_EQ(count({.to_stack = 1}), 32);
    EXPECT_EQ(count({.from_channel = 1, .to_channel = 1, .from_stack = 1}), 32);
  });
}

TEST(OwnLink, CarriesTheDataBetweenOtherBbops) {
  with_wires(all_machines(), [](LinkedBench& b) {
    Words limb(4096);
    std::iota(limb.begin(), limb.end(), 0);
    b.cpu.transport(write(0, bytes_of(limb)));
    b.cpu.transport(post(0, {add_const(0, 1000, 12), move(0, 32, 12), add_const(0, 1, 12)}));
    b.cpu.transport(
        post(2, {add_const(row_at(32), 7, 12), move(0, 32, 12), add_const(row_at(32), 20, 12)}));
    std::iota(limb.begin(), limb.end(), 1020);
    EXPECT_EQ(words_of(b.cpu.transport(read(address_at(32), 32768)).data), limb);
    Words carried = words_of(b.wire.carried);
    std::iota(limb.begin(), limb.end(), 1000);
    EXPECT_EQ(carried, limb);
    b.finish({0, 2});
  });
}

TEST(OwnLink, MayPassOnAChangedCopyOfAPacket) {
  with_wires(paper_machines(), [](LinkedBench& b) {
    b.wire.mischief = [&](Payload& payload, sc_time& delay) {
      if (StackLinkAddress::decode(payload.get_address()).is_message) {
        return b.wire.carry(payload, delay);
      }
      Bytes bytes(1 + payload.get_data_length(), 5);
      Payload copy;
      copy.deep_copy_from(payload);
      copy.set_address(0);
      copy.set_data_ptr(&bytes[1]);
      b.wire.out[1]->b_transport(copy, delay);
      payload.set_response_status(copy.get_response_status());
    };
    run(b, {move(0, 32, 7)});
    EXPECT_EQ(b.cpu.transport(read(address_at(32), 1024)).data, Bytes(1024, 5));
    EXPECT_EQ(b.cpu.transport(read(0, 1024)).data, Bytes(1024, 0));
  });
}

TEST(OwnLink, NeedsAllTheSocketsBound) {
  Bench b("bench", small_machine(Fidelity::fast));
  b.memory.link_out[0].bind(b.memory.link_in[1]);
  EXPECT_THAT([] { sc_core::sc_start(); },
              testing::ThrowsMessage<InputError>(HasSubstr("bench.memory.link_in_0 is not")));
}

struct Breach {
  const char* name;
  const char* message;
  void (*act)(Wire& wire, Payload& payload, sc_time& delay);
};

// clang-format off
constexpr std::array<Breach, 10> breaches{{
    {"Waits", "waited in b_transport", [](Wire&, Payload&, sc_time&) { sc_core::wait(ns(1)); }},
    {"Drops", "without passing a write on to link_in[0]",
     [](Wire&, Payload& p, sc_time&) { p.set_response_status(ok); }},
    {"Refuses", "answered TLM_ADDRESS_ERROR_RESPONSE",
     [](Wire&, Payload& p, sc_time&) { p.set_response_status(tlm::TLM_ADDRESS_ERROR_RESPONSE); }},
    {"Misroutes", "a write for stack 0 to link_in[1]",
     [](Wire& w, Payload& p, sc_time& d) { w.out[1]->b_transport(p, d); }},
    {"Repeats", "twice", [](Wire& w, Payload& p, sc_time& d) { w.carry(p, d); w.carry(p, d); }},
    {"Splits", "a write of 32 bytes whole",
     [](Wire& w, Payload& p, sc_time& d) { p.set_data_length(16); w.carry(p, d); }},
    {"ChangesAMessage", "changed the data of a message",
     [](Wire& w, Payload& p, sc_time& d) { p.get_data_ptr()[4] ^= 1; w.carry(p, d); }},
    {"EndsEarly", "returned a delay of 0 s, which is less than the 100 ns",
     [](Wire& w, Payload& p, sc_time& d) { w.carry(p, d); d = {}; }},
    {"Overflows", "simulated time",
     [](Wire& w, Payload& p, sc_time& d) { w.carry(p, d); d = sc_core::sc_max_time(); }},
    {"UsesPhases", "link_in takes only b_transport", [](Wire& w, Payload& p, sc_time& d) {
       tlm::tlm_phase phase = tlm::BEGIN_REQ;
       w.out[0]->nb_transport_fw(p, phase, d);
     }}}};
// clang-format on

class BrokenLink : public testing::TestWithParam<size_t> {};

TEST_P(BrokenLink, GetsAnError) {
  const Breach& breach = breaches[GetParam()];
  LinkedBench b("bench", small_machine(Fidelity::fast));
  b.wire.mischief = [&](Payload& payload, sc_time& delay) { breach.act(b.wire, payload, delay); };
  const auto start = [&] {
    simulate({[&] {
      for (const uint32_t channel : {0, 2}) b.cpu.transport(post(channel, {move(0, 32, 7)}));
      // A thread that ends leaves AddressSanitizer with the wrong stack for the coming exception.
      sc_core::wait(ns(1e6));
    }});
  };
  EXPECT_THAT(start, testing::ThrowsMessage<sc_core::sc_report>(HasSubstr(breach.message)));
}

INSTANTIATE_TEST_SUITE_P(That, BrokenLink, testing::Range<size_t>(0, breaches.size()),
                         [](const auto& test) { return breaches[test.param].name; });

}  // namespace
}  // namespace fhemem::test::link_test
