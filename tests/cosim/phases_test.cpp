// nb_transport, and the monitor that watches it.
#include <gmock/gmock.h>
#include <tlm_utils/passthrough_target_socket.h>

#include "bench.hpp"
#include "fhemem/support/error.hpp"

namespace fhemem::test::phases_test {
namespace {

using hbm::Fidelity;
using isa::Opcode;
using testing::ElementsAre;
using testing::HasSubstr;
using Ending = Initiator::Ending;

DECLARE_EXTENDED_PHASE(IGNORABLE);

std::vector<hbm::Config> machines_with_queues_of(uint32_t depth) {
  std::vector configs{small_machine(Fidelity::cycle), small_machine(Fidelity::fast),
                      strict_machine(Fidelity::cycle), strict_machine(Fidelity::fast)};
  for (hbm::Config& config : configs) config.queue_depth = depth;
  return configs;
}

TEST(Phases, RequestsOverlapAndAreAnsweredAsTheyEnd) {
  at_both_fidelities([](Bench& b) {
    const Transfer& row = b.cpu.request(read(0, 1024), ns(100));
    const Transfer& word = b.cpu.request(read(address_at(16), 8));
    b.cpu.drain();
    EXPECT_EQ(row.accepted, ns(100));
    EXPECT_EQ(word.accepted, ns(100));
    // tRCD, a tCCD_L for each further burst, tCL and a burst.
    EXPECT_EQ(row.answered, ns(100 + 2 * (4 + 31 * 2 + 7 + 1)));
    EXPECT_EQ(word.answered, ns(100 + 2 * (4 + 7 + 1)));
    EXPECT_TRUE(row.dmi_hint);
  });
}

TEST(Phases, EndReqWaitsForRoomInTheQueue) {
  simulate(machines_with_queues_of(2), [](Bench& b) {
    b.cpu.transport(post(0, {add_const(0, 1)}));
    b.finish({0});
    const sc_time one = now();
    for (int i = 0; i < 5; ++i) {
      EXPECT_EQ(b.cpu.request(post(0, {add_const(0, 1)})).accepted, std::max(i, 1) * one) << i;
    }
    const Transfer& result = b.cpu.request(read(0, 8));
    b.cpu.drain();
    EXPECT_EQ(result.accepted, 4 * one);  // it needs no place among the bbops
    EXPECT_EQ(result.answered, 6 * one + ns(2 * (4 + 7 + 1)));
    EXPECT_THAT(words_of(result.data), ElementsAre(6));
  });
}

TEST(Phases, ResponsesWaitForEachOtherAndThenHoldRequests) {
  at_both_fidelities([](Bench& b) {
    for (const Ending how : {Ending::completed, Ending::updated, Ending::forward_call}) {
      b.cpu.ending = [how] { return std::pair(how, ns(1000)); };
      const sc_time start = now();
      std::vector<const Transfer*> reads;
      for (int i = 0; i < 20; ++i)
        reads.push_back(&b.cpu.request(read(reg::controller(0) + reg::accepted, 8)));
      b.cpu.drain();
      // One response is under way, and 16 may wait behind it.
      for (int i = 0; i < 20; ++i) {
        EXPECT_EQ(reads[i]->answered - start, i * ns(1000));
        EXPECT_EQ(reads[i]->accepted - start, std::max(i - 16, 0) * ns(1000)) << i;
      }
      sc_core::wait(ns(1000));
    }
  });
}

TEST(Phases, AnErrorCompletesEarlyUnlessAResponseIsInItsWay) {
  at_both_fidelities([](Bench& b) {
    const Transfer nowhere = read(reg::base - 8, 8);
    size_t backward_responses = 0;
    b.cpu.ending = [&] {
      ++backward_responses;
      return std::pair(Ending::completed, ns(500));
    };
    EXPECT_EQ(b.cpu.request(nowhere).status, tlm::TLM_ADDRESS_ERROR_RESPONSE);
    EXPECT_EQ(backward_responses, 0U);
    b.cpu.request(read(reg::id, 8));
    b.cpu.drain();
    const Transfer& second = b.cpu.request(nowhere);
    b.cpu.drain();
    EXPECT_EQ(second.status, tlm::TLM_ADDRESS_ERROR_RESPONSE);
    EXPECT_EQ(second.answered, ns(500));
  });
}

TEST(Phases, AWriteThatItsInitiatorCompletesEarlyStillHappens) {
  at_both_fidelities([](Bench& b) {
    b.cpu.completes_at_end_req = true;
    b.cpu.request(post(0, {{.op = Opcode::wait, .imm = 1}, add_const(0, 1)}));
    const Transfer& early = b.cpu.request(write(8, bytes_of({7})));
    sc_core::wait(ns(100));
    EXPECT_EQ(b.cpu.payloads_in_use(), 1U);  // the memory alone holds it
    b.cpu.request(post(1, {{.op = Opcode::signal}}));
    b.cpu.drain();
    EXPECT_EQ(early.status, tlm::TLM_INCOMPLETE_RESPONSE);  // no BEGIN_RESP came
    EXPECT_THAT(words_of(b.cpu.transport(read(0, 16)).data), ElementsAre(1, 7));
  });
}

// With a queue of 4, most of these find it full. With one of 1024, they all wait in it.
void pass_a_waiting_bbop(uint32_t depth) {
  simulate(machines_with_queues_of(depth), [](Bench& b) {
    const isa::Bbop move{.op = Opcode::move, .log_n = 7, .dst = row_at(32), .a = row_at(16)};
    b.cpu.request(write(address_at(16), bytes_of({9})));
    b.cpu.request(post(0, {{.op = Opcode::wait, .imm = 1}}));
    b.cpu.request(post(2, {move}));
    std::vector<const Transfer*> sums;
    std::vector<const Transfer*> copies;
    for (int i = 0; i < 40; ++i) {
      b.cpu.request(post(0, {add_const(0, 1)}));
      sums.push_back(&b.cpu.request(read(0, 8)));
      copies.push_back(&b.cpu.request(read(address_at(32), 8)));
    }
    // This one has a part in each of two subarrays, and both must stay ahead of the bbop after it.
    b.cpu.request(write(address_at(0, 1) - 8, bytes_of({5, 6})));
    b.cpu.request(post(0, {add_const(row_at(0, 1), 10)}));
    sc_core::wait(ns(1e5));
    EXPECT_EQ(sums.front()->status, tlm::TLM_INCOMPLETE_RESPONSE);
    EXPECT_EQ(copies.front()->status, tlm::TLM_INCOMPLETE_RESPONSE);

    b.cpu.request(post(3, {{.op = Opcode::signal}}));
    b.cpu.request(post(1, {move}));
    b.cpu.drain();
    for (size_t i = 0; i < sums.size(); ++i) {
      EXPECT_THAT(words_of(sums[i]->data), ElementsAre(i + 1));
      EXPECT_THAT(words_of(copies[i]->data), ElementsAre(9));
    }
    EXPECT_THAT(words_of(b.cpu.transport(read(address_at(0, 1) - 8, 16)).data), ElementsAre(5, 16));
  });
}

TEST(Phases, AccessesThatWaitForABbopLetOthersPass) { pass_a_waiting_bbop(1024); }
TEST(Phases, AFullQueueThatWaitsForAnotherControllerLetsOthersPass) { pass_a_waiting_bbop(4); }

// A payload that a test sends phase by phase.
struct Loose : Payload, tlm::tlm_mm_interface {
  std::array<uint8_t, 4> bytes{};

  explicit Loose(tlm::tlm_command command = tlm::TLM_READ_COMMAND) {
    set_mm(this);
    acquire();
    set_command(command);
    set_data_ptr(bytes.data());
    set_data_length(4);
    set_streaming_width(4);
  }
  void free(Payload* /*payload*/) override {}
};

TEST(Phases, TheMemoryNamesAnInitiatorsViolation) {
  hbm::BasicMemorySystem<32> memory("memory", small_machine(Fidelity::fast));
  Initiator cpu("cpu");
  cpu.socket.bind(memory.socket);
  Loose first;
  Loose second;
  simulate({[&] {
    const auto send = [&](Payload& payload, tlm::tlm_phase phase) {
      sc_time delay = ns(10);
      return cpu.socket->nb_transport_fw(payload, phase, delay);
    };
    const auto refuses = [&](Payload& payload, tlm::tlm_phase phase, const char* text) {
      EXPECT_THAT([&] { send(payload, phase); },
                  testing::ThrowsMessage<PlatformError>(HasSubstr(text)));
    };
    EXPECT_EQ(send(first, tlm::BEGIN_REQ), tlm::TLM_ACCEPTED);
    EXPECT_EQ(send(first, IGNORABLE), tlm::TLM_ACCEPTED);
    refuses(second, tlm::BEGIN_REQ, "BEGIN_REQ before the END_REQ");
    refuses(first, tlm::END_RESP, "has had no BEGIN_RESP");
    refuses(first, tlm::BEGIN_RESP, "BEGIN_RESP, which only a target may");
    sc_core::sc_pause();
  }});
}

// Both ends of a monitored hop, which do whatever a test tells them.
struct Puppets : sc_core::sc_module {
  tlm_utils::simple_initiator_socket<Puppets> initiator{"initiator"};
  tlm_utils::passthrough_target_socket<Puppets> target{"target"};
  Monitor monitor{"monitor"};
  std::function<tlm::tlm_sync_enum(Payload&, tlm::tlm_phase&, sc_time&)> callee = [](auto&&...) {
    return tlm::TLM_ACCEPTED;
  };
  Loose a;
  Loose b{tlm::TLM_WRITE_COMMAND};

  explicit Puppets(const sc_core::sc_module_name& name) : sc_module(name) {
    initiator.bind(monitor.in);
    monitor.out.bind(target);
    initiator.register_nb_transport_bw(this, &Puppets::on_phase);
    target.register_nb_transport_fw(this, &Puppets::on_phase);
    target.register_b_transport(this, &Puppets::on_blocking);
    target.register_get_direct_mem_ptr(this, &Puppets::on_dmi);
    target.register_transport_dbg(this, &Puppets::on_debug);
  }

  tlm::tlm_sync_enum on_phase(Payload& payload, tlm::tlm_phase& phase, sc_time& delay) {
    return callee(payload, phase, delay);
  }
  void on_blocking(Payload& payload, sc_time& delay) {
    payload.set_response_status(ok);
    delay = sc_core::SC_ZERO_TIME;
  }
  bool on_dmi(Payload& /*payload*/, tlm::tlm_dmi& /*dmi*/) { return true; }
  unsigned on_debug(Payload& /*payload*/) { return 5; }

  void forward(Payload& payload, tlm::tlm_phase phase, sc_time delay = {}) {
    initiator->nb_transport_fw(payload, phase, delay);
  }
  void backward(Payload& payload, tlm::tlm_phase phase, sc_time delay = {}) {
    target->nb_transport_bw(payload, phase, delay);
  }
  void request(Payload& payload) { forward(payload, tlm::BEGIN_REQ); }
  void respond(Payload& payload) {
    payload.set_response_status(ok);
    backward(payload, tlm::BEGIN_RESP);
  }
};

TEST(Monitor, CatchesEachKindOfViolationAndNothingElse) {
  using P = Puppets;
  // clang-format off
  const std::vector<std::pair<std::string, std::function<void(P&)>>> scripts = {
      {"", [](P& p) { p.request(p.a); p.backward(p.a, tlm::END_REQ); p.request(p.b);
                      p.respond(p.b); p.forward(p.b, tlm::END_RESP); p.forward(p.a, IGNORABLE);
                      p.respond(p.a); p.forward(p.a, tlm::END_RESP); }},
      {"request exclusion", [](P& p) { p.request(p.a); p.request(p.b); }},
      {"request exclusion", [](P& p) { p.request(p.a); p.backward(p.a, tlm::END_REQ, ns(1));
                                       p.request(p.b); }},
      {"response exclusion", [](P& p) { p.request(p.a); p.respond(p.a); p.request(p.b);
                                        p.respond(p.b); }},
      {"response exclusion", [](P& p) { p.request(p.a); p.respond(p.a);
                                        p.forward(p.a, tlm::END_RESP, ns(1)); p.request(p.b);
                                        p.respond(p.b); }},
      {"response exclusion", [](P& p) { p.request(p.a); p.respond(p.a);
                                        p.callee = [](Payload& t, auto&&...) {
                                          t.set_response_status(ok);
                                          return tlm::TLM_COMPLETED;
                                        };
                                        p.request(p.b); }},
      {"END_RESP came out of turn", [](P& p) { p.request(p.a); p.forward(p.a, tlm::END_RESP); }},
      {"END_REQ came out of turn", [](P& p) { p.request(p.a); p.respond(p.a);
                                              p.backward(p.a, tlm::END_REQ); }},
      {"wrong side", [](P& p) { p.request(p.a); p.forward(p.a, tlm::END_REQ); }},
      {"no open transaction", [](P& p) { p.respond(p.a); }},
      {"while in use", [](P& p) { p.request(p.a); p.backward(p.a, tlm::END_REQ); p.request(p.a); }},
      {"backwards at END_REQ", [](P& p) { p.forward(p.a, tlm::BEGIN_REQ, ns(1));
                                          p.backward(p.a, tlm::END_REQ); }},
      {"without a status", [](P& p) { p.request(p.a); p.backward(p.a, tlm::BEGIN_RESP); }},
      {"with a response status", [](P& p) { p.a.set_response_status(ok); p.request(p.a); }},
      {"attribute", [](P& p) { p.request(p.a); p.a.set_data_length(2); p.respond(p.a); }},
      {"data of a write", [](P& p) { p.request(p.b); p.b.bytes[3] = 1; p.respond(p.b); }},
      {"disabled byte", [](P& p) { p.a.set_byte_enable_ptr(p.b.bytes.data());
                                   p.a.set_byte_enable_length(1); p.request(p.a);
                                   p.a.bytes[3] = 1; p.respond(p.a); }},
      {"memory manager", [](P& p) { p.a.release(); p.request(p.a); }},
      {"same phase", [](P& p) { p.callee = [](auto&&...) { return tlm::TLM_UPDATED; };
                                p.request(p.a); }},
      {"new phase or delay", [](P& p) { p.callee = [](auto&, auto&, sc_time& delay) {
                                          delay += ns(1);
                                          return tlm::TLM_ACCEPTED;
                                        };
                                        p.request(p.a); }},
      {"nb_transport waited", [](P& p) { p.callee = [](auto&&...) {
                                           sc_core::wait(ns(1));
                                           return tlm::TLM_ACCEPTED;
                                         };
                                         p.request(p.a); }},
      {"backwards in b_transport", [](P& p) { sc_time delay = ns(1);
                                              p.initiator->b_transport(p.a, delay); }},
      {"without a pointer", [](P& p) { tlm::tlm_dmi dmi;
                                       p.initiator->get_direct_mem_ptr(p.a, dmi); }},
      {"more bytes", [](P& p) { p.initiator->transport_dbg(p.a); }}};
  // clang-format on
  std::deque<Puppets> hops;
  for (size_t i = 0; i < scripts.size(); ++i) hops.emplace_back(sc_core::sc_gen_unique_name("hop"));
  simulate({[&] {
    for (size_t i = 0; i < scripts.size(); ++i) scripts[i].second(hops[i]);
  }});
  EXPECT_THAT(hops[0].monitor.violations, ElementsAre());
  EXPECT_EQ(hops[0].monitor.completed, 2U);
  for (size_t i = 1; i < scripts.size(); ++i) {
    EXPECT_THAT(hops[i].monitor.violations, ElementsAre(HasSubstr(scripts[i].first))) << i;
  }
}

}  // namespace
}  // namespace fhemem::test::phases_test
