// counters() and waiting() follow the kernel's time, however far ahead the controllers have worked.
#include <gmock/gmock.h>

#include "bench.hpp"
#include "fhemem/models/hbm/timing/tally.hpp"

namespace fhemem::test::counters_test {
namespace {

using hbm::Fidelity;
using isa::Opcode;
using testing::ElementsAre;
using testing::HasSubstr;

TEST(EarlyStop, LeavesWorkWaitingAndUncounted) {
  at_both_fidelities([](Bench& b) {
    const isa::Bbop bbop = add_const(0, 1, 12);
    b.cpu.transport(post(0, {bbop}));
    b.finish({0});
    const sc_time one = now();
    const hbm::Counters first = b.memory.counters();

    b.cpu.transport(post(0, std::vector(100, bbop)));
    EXPECT_EQ(b.memory.counters().activity, first.activity);
    sc_core::wait(40.5 * one);
    EXPECT_THAT(b.memory.waiting(), ElementsAre(HasSubstr("channel 0 has work until")));
    const hbm::Counters since = b.memory.counters() - first;
    EXPECT_EQ(since.bbops.at("add_const"), 40U);
    EXPECT_NEAR(1.0 * since.activity.at("adder_steps") / first.activity.at("adder_steps"), 40.5,
                0.01);
    sc_core::wait(59.5 * one);
    EXPECT_THAT(b.memory.waiting(), ElementsAre());
    EXPECT_EQ(b.memory.counters().commands.at("nmu_add"), 101 * first.commands.at("nmu_add"));
  });
}

TEST(EarlyStop, AnAccessFarAheadIsNotCountedYet) {
  at_both_fidelities([](Bench& b) {
    sc_time delay = ns(10'000);
    b.cpu.transport(read(0, 64), delay);
    EXPECT_EQ(b.memory.counters().dram.at("rd"), 0U);
    EXPECT_EQ(b.memory.waiting().size(), 1U);
    sc_core::wait(delay);
    EXPECT_EQ(b.memory.counters().dram.at("rd"), 2U);
  });
}

TEST(EarlyStop, ASimulationThatIsLeftAloneRunsToTheEndOfItsWork) {
  Bench b("bench", small_machine(Fidelity::fast));
  simulate({[&] { b.cpu.transport(post(0, std::vector(10, add_const(0, 1)))); }});
  EXPECT_EQ(b.memory.counters().bbops.at("add_const"), 10U);
  EXPECT_EQ(now(), ns(2) * static_cast<double>(b.memory.counters().cycles.at("compute_busy")));
}

void expect_no_count_to_fall(Bench& b, const sc_time& step) {
  hbm::Counters before = b.memory.counters();
  while (!b.memory.waiting().empty()) {
    sc_core::wait(step);
    const hbm::Counters after = b.memory.counters();
    for (const auto map : hbm::counter_maps) {
      for (const auto& [name, count] : before.*map) ASSERT_GE((after.*map).at(name), count) << name;
    }
    before = after;
  }
}

TEST(EarlyStop, NoCountEverFalls) {
  simulate({small_machine(Fidelity::cycle), small_machine(Fidelity::fast),
            strict_machine(Fidelity::cycle), strict_machine(Fidelity::fast)},
           [](Bench& b) {
             const isa::Bbop move{
                 .op = Opcode::move, .log_n = 12, .dst = row_at(16), .a = row_at(0)};
             b.cpu.request(post(0, {add_const(0, 1, 12), move, add_const(0, 1, 12)}));
             b.cpu.request(post(1, {move}));
             b.cpu.request(read(address_at(16), 4096));
             expect_no_count_to_fall(b, ns(74));
             b.cpu.drain();
             EXPECT_EQ(b.memory.counters().activity.at("crossbar_bits"), 64U * 4096);
           });
}

TEST(EarlyStop, AnInitiatorThatNeverWaitsIsStillCountedRightly) {
  hbm::Config config = small_machine(Fidelity::fast);
  config.data = false;
  simulate({config}, [](Bench& b) {
    // Each row is a piece of work, and there are more than the memory keeps apart.
    constexpr uint64_t rows = 1'200'000;
    Bytes bytes(1000 * 1024);
    Payload payload;
    payload.set_read();
    payload.set_data_ptr(bytes.data());
    payload.set_data_length(bytes.size());
    payload.set_streaming_width(bytes.size());
    sc_time delay;
    for (uint64_t row = 0; row < rows; row += 1000) {
      payload.set_address(row * 1024);
      b.memory.socket.get_base_export()->b_transport(payload, delay);
    }
    sc_core::wait(delay / 2);
    EXPECT_NEAR(b.memory.counters().dram.at("act"), rows / 2.0, 1024);  // the pieces of one lump
    expect_no_count_to_fall(b, delay / 20);
    EXPECT_EQ(b.memory.counters().dram.at("rd"), 32 * rows);
  });
}

}  // namespace
}  // namespace fhemem::test::counters_test
