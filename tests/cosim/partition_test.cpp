// A partition looks like a whole memory, and its software reaches nothing outside it.
#include <gmock/gmock.h>

#include "bench.hpp"
#include "fhemem/isa/window.hpp"
#include "fhemem/support/error.hpp"

namespace fhemem::test::partition_test {
namespace {

using isa::Opcode;
using testing::ElementsAre;
using testing::HasSubstr;
using testing::Pair;

constexpr uint64_t gib = uint64_t{1} << 30;  // a channel

hbm::Config with_partitions(std::vector<hbm::Partition> partitions) {
  hbm::Config config = small_machine(hbm::Fidelity::fast);
  config.partitions = std::move(partitions);
  return config;
}

// Channel 0 is free, `one` has channel 1, and `two` the second stack.
struct Partitions : testing::Test {
  hbm::BasicMemorySystem<32> memory{"memory", with_partitions({{1, 1}, {2, 2}})};
  Initiator whole{"whole"};
  Initiator one{"one"};
  Initiator two{"two"};
  sc_core::sc_vector<sc_core::sc_signal<bool>> irq{"irq", 3};

  Partitions() {
    whole.socket.bind(memory.socket);
    one.socket.bind(memory.partitions[0].socket);
    two.socket.bind(memory.partitions[1].socket);
    memory.irq.bind(irq[0]);
    memory.partitions[0].irq.bind(irq[1]);
    memory.partitions[1].irq.bind(irq[2]);
  }

  std::vector<bool> lines() {
    sc_core::wait(ns(1e5));
    return {irq[0].read(), irq[1].read(), irq[2].read()};
  }
};

TEST_F(Partitions, HaveAddressesAndAGeometryOfTheirOwn) {
  simulate({[&] {
    EXPECT_EQ(one.read_register(reg::geometry) & 0xffff, 0x0101U);
    EXPECT_EQ(two.read_register(reg::geometry) & 0xffff, 0x0201U);
    one.transport(write(5, {1}));
    two.request(write(gib + 5, {2}));
    two.drain();
    two.debug(write(isa::Window{0, 1}.address() + 64, {3}));
    one.pointer(6)[0] = 4;
    EXPECT_THAT(whole.transport(read(gib + 5, 2)).data, ElementsAre(1, 4));
    EXPECT_THAT(whole.transport(read(3 * gib + 5, 1)).data, ElementsAre(2));
    EXPECT_THAT(whole.transport(read(2 * gib + address_at(4), 1)).data, ElementsAre(3));
    for (const uint64_t outside :
         {gib, reg::controller(1) + reg::accepted, isa::Window{1, 2}.address()})
      EXPECT_EQ(one.transport(read(outside, 8)).status, tlm::TLM_ADDRESS_ERROR_RESPONSE);
  }});
}

TEST_F(Partitions, HaveCompletionsAndCountersOfTheirOwn) {
  simulate({[&] {
    const isa::Bbop move{.op = Opcode::move, .log_n = 7, .dst = row_at(16), .a = row_at(0)};
    const Bytes list = post(0, {add_const(0, 5), move}).data;
    two.transport(write(address_at(3), list));
    two.transport(post(0, {{.op = Opcode::replay, .a = row_at(3), .imm = 2}}));
    two.transport(post(1, {move, {.op = Opcode::signal, .a = 0}}));
    two.transport(post(0, {{.op = Opcode::wait, .imm = 1}, {.op = Opcode::notify}}));
    EXPECT_THAT(lines(), ElementsAre(false, false, true));
    EXPECT_EQ(two.read_register(reg::completions), 1U);
    EXPECT_EQ(one.read_register(reg::completions) + whole.read_register(reg::completions), 0U);
    EXPECT_THAT(words_of(whole.debug(read(3 * gib, 8)).data), ElementsAre(5));

    whole.transport(post(0, {add_const(0, 1), {.op = Opcode::notify}}));
    EXPECT_THAT(lines(), ElementsAre(true, false, true));
    EXPECT_EQ(memory.partitions[0].counters().bbops.at("add_const"), 0U);
    EXPECT_EQ(memory.partitions[1].counters().bbops.at("add_const"), 1U);
    EXPECT_EQ(memory.counters().bbops.at("add_const"), 2U);
  }});
}

TEST_F(Partitions, TakeNoBbopThatCrossesTheirEdge) {
  simulate({[&] {
    const isa::Bbop out{.op = Opcode::move, .log_n = 7, .dst = row_at(16), .a = row_at(0)};
    for (const isa::Bbop& bbop : {out, isa::Bbop{.op = Opcode::signal, .a = 1}}) {
      for (const auto& [cpu, error] : {std::pair(&one, isa::BbopError::address),
                                       std::pair(&whole, isa::BbopError::wrong_channel)}) {
        EXPECT_EQ(cpu->transport(post(0, {bbop})).status, tlm::TLM_GENERIC_ERROR_RESPONSE);
        EXPECT_EQ(cpu->read_register(reg::controller(0) + reg::error),
                  static_cast<uint64_t>(error));
      }
    }
    EXPECT_EQ(whole.transport(post(2, {add_const(row_at(32), 1)})).status,
              tlm::TLM_COMMAND_ERROR_RESPONSE);
    EXPECT_THAT(lines(), ElementsAre(true, true, false));
  }});
}

TEST_F(Partitions, TakePointersBackFromEverySocketThatSeesThem) {
  simulate({[&] {
    whole.pointer(3 * gib)[0] = 2;
    two.transport(post(1, {add_const(row_at(16), 1)}));
    EXPECT_THAT(whole.invalidated, ElementsAre(Pair(3 * gib, 4 * gib - 1)));
    EXPECT_THAT(two.invalidated, ElementsAre(Pair(gib, 2 * gib - 1)));
    EXPECT_THAT(one.invalidated, ElementsAre());
    EXPECT_EQ(memory.partitions[0].waiting().size(), 0U);
    EXPECT_EQ(memory.partitions[1].waiting().size(), 1U);
    EXPECT_THAT(whole.transport(read(3 * gib, 1)).data, ElementsAre(3));
  }});
}

TEST(Partition, ThatCannotBeIsRefusedWithItsCause) {
  const std::vector<std::pair<std::vector<hbm::Partition>, const char*>> cases = {
      {{{0, 0}}, "needs at least one"},
      {{{3, 2}}, "the memory has only 4"},
      {{{UINT32_MAX, 2}}, "the memory has only 4"},
      {{{1, 2}}, "must lie in one stack"},
      {{{0, 3}}, "must lie in one stack"},
      {{{0, 2}, {1, 1}},
       "partition 1 has 1 channels from channel 1 on, but an earlier one has channel 1"}};
  for (const auto& [partitions, cause] : cases) {
    const hbm::Config config = with_partitions(partitions);
    EXPECT_THAT([&] { validate(config); }, testing::ThrowsMessage<InputError>(HasSubstr(cause)));
  }
}

}  // namespace
}  // namespace fhemem::test::partition_test
