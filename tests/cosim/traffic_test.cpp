// Seeded random traffic from four initiators, against a shadow memory, while their bbops run.
#include <gtest/gtest.h>
#include <tlm_utils/multi_passthrough_target_socket.h>
#include <tlm_utils/peq_with_get.h>

#include <random>

#include "bench.hpp"

namespace fhemem::test::traffic_test {
namespace {

using hbm::Fidelity;
using isa::Opcode;

// Lets several initiators share one socket. Requests go out one at a time in the order of their
// arrival, so one that the target holds keeps all the others waiting.
class Funnel : public sc_core::sc_module {
 public:
  tlm_utils::multi_passthrough_target_socket<Funnel> in{"in"};
  tlm_utils::simple_initiator_socket<Funnel> out{"out"};

  using SC_CURRENT_USER_MODULE = Funnel;
  explicit Funnel(const sc_core::sc_module_name& name) : sc_module(name) {
    in.register_b_transport(this, &Funnel::transport);
    in.register_nb_transport_fw(this, &Funnel::forward);
    in.register_get_direct_mem_ptr(this, &Funnel::get_pointer);
    out.register_nb_transport_bw(this, &Funnel::backward);
    out.register_invalidate_direct_mem_ptr(this, &Funnel::invalidate);
    SC_THREAD(send_requests);
    SC_THREAD(send_responses);
  }

 private:
  using Queue = tlm_utils::peq_with_get<Payload>;
  struct Route {
    int initiator;
    bool completed_early;
  };

  void transport(int /*initiator*/, Payload& payload, sc_time& delay) {
    out->b_transport(payload, delay);
  }
  bool get_pointer(int /*initiator*/, Payload& payload, tlm::tlm_dmi& dmi) {
    return out->get_direct_mem_ptr(payload, dmi);
  }
  void invalidate(sc_dt::uint64 start, sc_dt::uint64 end) {
    for (int i = 0; i < static_cast<int>(in.size()); ++i)
      in[i]->invalidate_direct_mem_ptr(start, end);
  }

  tlm::tlm_sync_enum forward(int initiator, Payload& payload, tlm::tlm_phase& phase,
                             sc_time& delay) {
    if (phase == tlm::END_RESP) {
      response_ended_.notify(delay);
      return tlm::TLM_COMPLETED;
    }
    payload.acquire();
    routes_[&payload] = {initiator, false};
    requests_.notify(payload, delay);
    return tlm::TLM_ACCEPTED;
  }

  tlm::tlm_sync_enum backward(Payload& payload, tlm::tlm_phase& phase, sc_time& delay) {
    if (phase == tlm::BEGIN_RESP) {
      responses_.notify(payload, delay);
      return tlm::TLM_ACCEPTED;
    }
    request_ended_.notify(delay);
    return in[routes_[&payload].initiator]->nb_transport_bw(payload, phase, delay);
  }

  Payload& next(Queue& queue) {
    for (;; wait(queue.get_event())) {
      if (Payload* payload = queue.get_next_transaction()) return *payload;
    }
  }

  void send_requests() {
    for (;;) {
      Payload& payload = next(requests_);
      tlm::tlm_phase phase = tlm::BEGIN_REQ;
      sc_time delay;
      if (out->nb_transport_fw(payload, phase, delay) == tlm::TLM_COMPLETED) {
        routes_[&payload].completed_early = true;
        responses_.notify(payload, delay);
      } else {
        wait(request_ended_);
      }
    }
  }

  void send_responses() {
    for (;;) {
      Payload& payload = next(responses_);
      const Route route = routes_[&payload];
      tlm::tlm_phase phase = tlm::BEGIN_RESP;
      sc_time delay;
      const bool open =
          in[route.initiator]->nb_transport_bw(payload, phase, delay) == tlm::TLM_ACCEPTED;
      open ? wait(response_ended_) : wait(delay);
      phase = tlm::END_RESP;
      delay = sc_core::SC_ZERO_TIME;
      if (!route.completed_early) out->nb_transport_fw(payload, phase, delay);
      payload.release();
    }
  }

  std::map<const Payload*, Route> routes_;
  Queue requests_{"requests"};
  Queue responses_{"responses"};
  sc_core::sc_event request_ended_;
  sc_core::sc_event response_ended_;
};

// One initiator's random work, and the shadow of its rows.
//
// In each of these banks it has eight rows that straddle two subarrays. The first four hold
// residues, for arithmetic, and the rest any bytes. The memory keeps one initiator's requests in
// order, so the shadow changes when a request is sent.
class Traffic {
 public:
  static constexpr std::array<uint32_t, 6> banks{0, 1, 10, 16, 32, 48};
  static constexpr uint32_t rows = 8;
  static constexpr uint32_t residue_rows = 4;
  static constexpr uint32_t row_bytes = isa::bytes_per_row;

  size_t sent = 0;
  size_t direct_accesses = 0;

  // `pairs` keeps the bbops that involve two controllers in one overall order.
  Traffic(Initiator& cpu, uint32_t id, bool blocking, uint32_t seed, sc_core::sc_mutex& pairs)
      : cpu_(cpu), id_(id), blocking_(blocking), random_(seed * 4 + id), pairs_(pairs) {
    shadow_.fill(Bytes(size_t{rows} * row_bytes));
    cpu.ending = [this] {
      return std::pair(static_cast<Initiator::Ending>(below(3)),
                       ns(below(40) == 0 ? 3000 : below(2) * below(50)));
    };
  }

  void run(int steps) {
    for (int step = 0; step < steps; ++step) {
      const uint32_t choice = below(100);
      if (choice < 45) {
        access();
      } else if (choice < 55) {
        write_residues();
      } else if (choice < 75) {
        compute();
      } else if (choice < 83) {
        move();
      } else if (choice < 86) {
        pass_a_token();
      } else if (choice < 90) {
        send(read(reg::base - 1 - below(1000), 4), tlm::TLM_ADDRESS_ERROR_RESPONSE);
      } else if (choice < 93) {
        send(read(reg::id, 8), ok, bytes_of({reg::id_value}));
      } else if (blocking_) {
        access_directly();
      } else {
        sc_core::wait(ns(below(4000)));
      }
    }
    for (size_t i = 0; i < banks.size(); ++i) {
      send(read(address(i), shadow_[i].size()), ok, shadow_[i]);
    }
    settle();
    for (const auto& [transfer, status, data] : expected_) {
      ASSERT_EQ(transfer->status, status) << "at " << transfer->address;
      ASSERT_TRUE(transfer->data == data)
          << "at " << transfer->address << ", " << transfer->answered;
    }
  }

 private:
  struct Expected {
    const Transfer* transfer;
    tlm::tlm_response_status status;
    Bytes data;
  };

  uint32_t below(size_t limit) { return static_cast<uint32_t>(random_() % limit); }
  isa::RowAddress row(size_t bank, uint32_t index) const {
    return row_at(banks[bank], 1 + id_) - 6 + index;
  }
  uint64_t address(size_t bank) const { return isa::byte_address(row(bank, 0)); }
  static uint32_t channel(size_t bank) { return banks[bank] / isa::banks_per_channel; }
  Words words(size_t bank, uint32_t index) const {
    const auto first = shadow_[bank].begin() + ptrdiff_t{index} * row_bytes;
    return words_of({first, first + row_bytes});
  }
  void set_words(size_t bank, uint32_t index, const Words& values) {
    std::ranges::copy(bytes_of(values), &shadow_[bank][size_t{index} * row_bytes]);
  }

  void send(const Transfer& transfer, tlm::tlm_response_status status = ok,
            const std::optional<Bytes>& data = {}) {
    ++sent;
    const Transfer& result = blocking_ ? done_.emplace_back(cpu_.transport(transfer, ahead_))
                                       : cpu_.request(transfer, ns(below(2) * below(20)));
    expected_.push_back({&result, status, data.value_or(transfer.data)});
    if (ahead_ > ns(1000)) settle();
  }

  void settle() {
    sc_core::wait(std::exchange(ahead_, sc_core::SC_ZERO_TIME));
    cpu_.drain();
  }

  void access() {
    const size_t bank = below(banks.size());
    const bool writes = below(2) == 0;
    const uint32_t lowest = writes ? residue_rows * row_bytes : 0;
    const uint32_t first = lowest + below(rows * row_bytes - lowest);
    const uint32_t width =
        1 + below(std::min(rows * row_bytes - first, below(4) == 0 ? 3000U : 64U));
    const uint32_t length = width + (below(4) == 0 ? below(3UL * width) : 0);
    Transfer transfer = read(address(bank) + first, length).streamed(width);
    if (below(3) == 0) {
      transfer.enables = Bytes(1 + below(length + 2));
      for (uint8_t& enable : *transfer.enables) enable = below(2) == 0 ? 0 : 0xff;
    }
    if (writes) {
      transfer.command = tlm::TLM_WRITE_COMMAND;
      for (uint8_t& byte : transfer.data) byte = below(256);
    }
    Bytes data = transfer.data;
    for (uint32_t i = 0; i < length; ++i) {
      if (transfer.enables && (*transfer.enables)[i % transfer.enables->size()] == 0) continue;
      uint8_t& cell = shadow_[bank][first + i % width];
      writes ? cell = data[i] : data[i] = cell;
    }
    send(transfer, ok, data);
  }

  void write_residues() {
    const size_t bank = below(banks.size());
    const uint32_t index = below(residue_rows);
    Words values(isa::words_per_row);
    for (uint64_t& value : values) value = below(q);
    set_words(bank, index, values);
    send(write(isa::byte_address(row(bank, index)), bytes_of(values)));
  }

  void compute() {
    const size_t bank = below(banks.size());
    std::vector<isa::Bbop> bbops(1 + below(2) * below(6));
    for (isa::Bbop& bbop : bbops) {
      const uint32_t dst = below(residue_rows);
      const uint32_t a = below(residue_rows);
      const uint32_t b = below(residue_rows);
      const uint64_t factor = below(q);
      bbop = {Opcode::mac_const, 7, 0, row(bank, dst), row(bank, a), row(bank, b), q, factor};
      Words values = words(bank, b);
      const Words scaled = words(bank, a);
      for (size_t i = 0; i < values.size(); ++i) values[i] = (values[i] + scaled[i] * factor) % q;
      set_words(bank, dst, values);
    }
    send(post(channel(bank), bbops));
  }

  void move() {
    const size_t from = below(banks.size());
    const size_t to = (from + 1 + below(banks.size() - 1)) % banks.size();
    const uint32_t index = below(rows);
    const isa::Bbop bbop{
        .op = Opcode::move, .log_n = 7, .dst = row(to, index), .a = row(from, index)};
    set_words(to, index, words(from, index));
    if (channel(from) == channel(to)) return send(post(channel(to), {bbop}));
    send_pair(post(channel(from), {bbop}), post(channel(to), {bbop}));
  }

  void pass_a_token() {
    const uint32_t waiter = below(4);
    send_pair(post(waiter, {{.op = Opcode::wait, .b = id_, .imm = 1}}),
              post((waiter + 1 + below(3)) % 4, {{.op = Opcode::signal, .a = waiter, .b = id_}}));
  }

  // In the pause, the other initiators fill the queue that waits for the second.
  void send_pair(const Transfer& first, const Transfer& second) {
    pairs_.lock();
    send(first);
    sc_core::wait(ns(below(3000)));
    send(second);
    settle();
    pairs_.unlock();
  }

  void access_directly() {
    settle();
    for (size_t bank = 0; bank < banks.size(); ++bank) {
      const uint32_t offset = below(size_t{rows} * row_bytes);
      uint8_t* const cell = cpu_.pointer(address(bank) + offset);
      if (cell == nullptr) continue;
      ++direct_accesses;
      EXPECT_EQ(*cell, shadow_[bank][offset]);
      if (offset >= residue_rows * row_bytes) *cell = shadow_[bank][offset] = below(256);
    }
  }

  Initiator& cpu_;
  uint32_t id_;
  bool blocking_;
  std::mt19937 random_;
  sc_core::sc_mutex& pairs_;
  sc_time ahead_;  // of the kernel, with b_transport
  std::array<Bytes, banks.size()> shadow_;
  std::deque<Transfer> done_;
  std::vector<Expected> expected_;
};

// Three initiators use nb_transport. The fourth uses DMI, and b_transport ahead of the kernel.
// Every hop has a monitor. --gtest_random_seed gives other traffic.
void run_four_initiators(hbm::Config config, uint32_t seed, bool own_links = false) {
  seed += 8 * GTEST_FLAG_GET(random_seed);
  config.queue_depth = 4;
  config.dram.refresh = true;
  hbm::BasicMemorySystem<32> memory("memory", config);
  for (size_t stack = 0; own_links && stack < 2; ++stack) {
    memory.link_out[stack].bind(memory.link_in[1 - stack]);
  }
  Funnel funnel("funnel");
  sc_core::sc_vector<Initiator> cpus("cpus", 4);
  sc_core::sc_vector<Monitor> monitors("monitors", 5);
  Monitor& port = monitors[4];
  funnel.out.bind(port.in);
  port.out.bind(memory.socket);
  sc_core::sc_mutex pairs;
  std::deque<Traffic> traffic;
  std::vector<std::function<void()>> bodies;
  for (uint32_t id = 0; id < 4; ++id) {
    cpus[id].socket.bind(monitors[id].in);
    monitors[id].out.bind(funnel.in);
    bodies.emplace_back(
        [&own = traffic.emplace_back(cpus[id], id, id == 3, seed, pairs)] { own.run(600); });
  }
  simulate(bodies);

  size_t sent = 0;
  for (const Traffic& own : traffic) sent += own.sent;
  for (const Monitor& monitor : monitors) {
    EXPECT_EQ(monitor.violations, std::vector<std::string>{}) << monitor.name();
    EXPECT_EQ(monitor.open(), 0U) << monitor.name();
  }
  EXPECT_EQ(port.completed, sent);
  EXPECT_EQ(memory.waiting(), std::vector<std::string>{});
  // The run must have met what it is meant to try.
  EXPECT_GT(port.held_requests, 200U);
  EXPECT_GT(port.held_responses, 200U);
  EXPECT_GT(port.most_open, 16U);
  EXPECT_GT(port.invalidations, 5U);
  EXPECT_GT(traffic[3].direct_accesses, 10U);
  EXPECT_GT(memory.counters().bbops.at("mac_const"), 500U);
  EXPECT_GT(memory.counters().activity.at("stack_link_bits"), 0U);
}

TEST(RandomTraffic, AtCycle) { run_four_initiators(small_machine(Fidelity::cycle), 1); }
TEST(RandomTraffic, AtFast) { run_four_initiators(small_machine(Fidelity::fast), 2); }
TEST(RandomTraffic, AtCycleUnderStrict) { run_four_initiators(strict_machine(Fidelity::cycle), 3); }
TEST(RandomTraffic, AtFastUnderStrict) { run_four_initiators(strict_machine(Fidelity::fast), 4); }
TEST(RandomTraffic, WithOwnLinks) { run_four_initiators(small_machine(Fidelity::fast), 5, true); }
TEST(RandomTraffic, WithOwnLinksUnderStrict) {
  run_four_initiators(strict_machine(Fidelity::fast), 6, true);
}

// With no funnel in between, the memory itself meets every way to end a response.
TEST(RandomTraffic, FromOneInitiator) {
  hbm::Config config = small_machine(Fidelity::fast);
  config.queue_depth = 3;
  sc_core::sc_mutex pairs;
  simulate({config}, [&](Bench& b) { Traffic(b.cpu, 0, false, 7, pairs).run(1500); });
}

}  // namespace
}  // namespace fhemem::test::traffic_test
