#include "bench.hpp"

#include <gtest/gtest.h>

#include <cstring>
#include <utility>

namespace fhemem::test {
namespace {

void fill(Payload& payload, Transfer& transfer) {
  const auto bytes = static_cast<unsigned>(transfer.data.size());
  payload.set_command(transfer.command);
  payload.set_address(transfer.address);
  payload.set_data_ptr(transfer.data.data());
  payload.set_data_length(bytes);
  payload.set_streaming_width(transfer.streaming_width.value_or(bytes));
  if (transfer.enables) transfer.enables->reserve(1);  // an empty pattern has a pointer too
  payload.set_byte_enable_ptr(transfer.enables ? transfer.enables->data() : nullptr);
  payload.set_byte_enable_length(transfer.enables ? transfer.enables->size() : 0);
  payload.set_dmi_allowed(false);
  payload.set_response_status(tlm::TLM_INCOMPLETE_RESPONSE);
}

void note(Transfer& transfer, const Payload& payload, const sc_time& delay) {
  transfer.status = payload.get_response_status();
  transfer.dmi_hint = payload.is_dmi_allowed();
  transfer.answered = now() + delay;
}

}  // namespace

Bytes bytes_of(const Words& words) {
  const auto* first = reinterpret_cast<const uint8_t*>(words.data());
  return {first, first + 8 * words.size()};
}

Words words_of(const Bytes& bytes) {
  Words words(bytes.size() / 8);
  std::copy_n(bytes.begin(), 8 * words.size(), reinterpret_cast<uint8_t*>(words.data()));
  return words;
}

Transfer Transfer::streamed(unsigned width) const {
  Transfer copy = *this;
  copy.streaming_width = width;
  return copy;
}

Transfer Transfer::masked(const Bytes& pattern) const {
  Transfer copy = *this;
  copy.enables = pattern;
  return copy;
}

Transfer read(uint64_t address, size_t bytes) {
  return {tlm::TLM_READ_COMMAND, address, Bytes(bytes, 0xee)};
}

Transfer write(uint64_t address, const Bytes& data) {
  return {tlm::TLM_WRITE_COMMAND, address, data};
}

Transfer post(uint32_t channel, const std::vector<isa::Bbop>& bbops) {
  Bytes data;
  for (const isa::Bbop& bbop : bbops) {
    const isa::EncodedBbop bytes = isa::encode(bbop);
    data.insert(data.end(), bytes.begin(), bytes.end());
  }
  return write(reg::controller(channel) + reg::queue, data).streamed(isa::bbop_bytes);
}

Initiator::Initiator(const sc_core::sc_module_name& name) : sc_module(name) {
  socket.register_nb_transport_bw(this, &Initiator::backward);
  socket.register_invalidate_direct_mem_ptr(this, &Initiator::invalidate);
  SC_METHOD(end_response);
  sensitive << response_ends_;
  dont_initialize();
}

Transfer Initiator::transport(Transfer transfer) {
  sc_time delay;
  transfer = transport(std::move(transfer), delay);
  wait(delay);
  return transfer;
}

Transfer Initiator::transport(Transfer transfer, sc_time& delay) {
  Payload payload;
  fill(payload, transfer);
  socket->b_transport(payload, delay);
  note(transfer, payload, delay);
  return transfer;
}

uint64_t Initiator::read_register(uint64_t address) {
  const Transfer transfer = transport(read(address, 8));
  EXPECT_EQ(transfer.status, ok);
  return words_of(transfer.data)[0];
}

const Transfer& Initiator::request(Transfer transfer, sc_time delay) {
  if (free_.empty()) free_.push_back(&payloads_.emplace_back(static_cast<tlm_mm_interface*>(this)));
  Payload& payload = *free_.back();
  free_.pop_back();
  Transfer& kept = transfers_.emplace_back(std::move(transfer));
  fill(payload, kept);
  transfer_of_[&payload] = &kept;
  payload.acquire();
  request_ = &payload;
  tlm::tlm_phase phase = tlm::BEGIN_REQ;
  const tlm::tlm_sync_enum status = socket->nb_transport_fw(payload, phase, delay);
  EXPECT_NE(status, tlm::TLM_UPDATED) << "no target of these tests answers so";
  if (status == tlm::TLM_COMPLETED) {
    note_response(payload, delay);
    payload.release();
  }
  wait(request_ended_);
  return kept;
}

void Initiator::end_request(const sc_time& delay) {
  transfer_of_[std::exchange(request_, nullptr)]->accepted = now() + delay;
  request_ended_.notify(delay);
}

void Initiator::note_response(Payload& payload, const sc_time& delay) {
  if (request_ == &payload) end_request(delay);
  note(*transfer_of_[&payload], payload, delay);
}

tlm::tlm_sync_enum Initiator::backward(Payload& payload, tlm::tlm_phase& phase, sc_time& delay) {
  if (phase == tlm::END_REQ) {
    end_request(delay);
    if (!completes_at_end_req) return tlm::TLM_ACCEPTED;
    payload.release();
    return tlm::TLM_COMPLETED;
  }
  note_response(payload, delay);
  const auto [how, later] = ending();
  if (how == Ending::forward_call) {
    response_ = &payload;
    response_ends_.notify(delay + later);
    return tlm::TLM_ACCEPTED;
  }
  payload.release();
  delay += later;
  if (how == Ending::completed) return tlm::TLM_COMPLETED;
  phase = tlm::END_RESP;
  return tlm::TLM_UPDATED;
}

void Initiator::end_response() {
  Payload& payload = *std::exchange(response_, nullptr);
  tlm::tlm_phase phase = tlm::END_RESP;
  sc_time delay;
  socket->nb_transport_fw(payload, phase, delay);
  payload.release();
}

void Initiator::free(Payload* payload) {
  EXPECT_NE(payload->get_response_status(), tlm::TLM_INCOMPLETE_RESPONSE) << "let go too early";
  free_.push_back(payload);
  freed_.notify(sc_core::SC_ZERO_TIME);
}

void Initiator::drain() {
  while (payloads_in_use() != 0) wait(freed_);
}

Transfer Initiator::debug(Transfer transfer) {
  Payload payload;
  fill(payload, transfer);
  payload.set_streaming_width(0);  // a debug transaction need not set it
  transfer.data.resize(socket->transport_dbg(payload));
  return transfer;
}

bool Initiator::ask_for_pointer(uint64_t address, tlm::tlm_dmi& dmi) {
  Payload payload;
  payload.set_write();
  payload.set_address(address);
  return socket->get_direct_mem_ptr(payload, dmi);
}

uint8_t* Initiator::pointer(uint64_t address) {
  for (const tlm::tlm_dmi& dmi : grants_) {
    if (dmi.get_start_address() <= address && address <= dmi.get_end_address()) {
      return dmi.get_dmi_ptr() + (address - dmi.get_start_address());
    }
  }
  tlm::tlm_dmi dmi;
  if (!ask_for_pointer(address, dmi)) return nullptr;
  grants_.push_back(dmi);
  return dmi.get_dmi_ptr() + (address - dmi.get_start_address());
}

void Initiator::invalidate(sc_dt::uint64 start, sc_dt::uint64 end) {
  invalidated.emplace_back(start, end);
  std::erase_if(grants_, [=](const tlm::tlm_dmi& dmi) {
    return dmi.get_start_address() <= end && start <= dmi.get_end_address();
  });
}

Bench::Bench(const sc_core::sc_module_name& name, const hbm::Config& config)
    : sc_module(name), memory("memory", config) {
  cpu.socket.bind(monitor.in);
  monitor.out.bind(memory.socket);
  memory.irq.bind(irq);
}

void Bench::finish(const std::vector<uint32_t>& channels) {
  const uint64_t goal = cpu.read_register(reg::completions) + channels.size();
  for (const uint32_t channel : channels) {
    EXPECT_EQ(cpu.transport(post(channel, {{.op = isa::Opcode::notify}})).status, ok);
  }
  do {
    if (!irq.read()) wait(irq.posedge_event());
    cpu.transport(write(reg::irq_status, bytes_of({reg::irq_completion | reg::irq_error})));
  } while (cpu.read_register(reg::completions) < goal);
}

Bench::~Bench() { EXPECT_EQ(monitor.violations, std::vector<std::string>{}) << name(); }

hbm::Config small_machine(hbm::Fidelity fidelity) {
  hbm::Config config;
  config.geometry.channels_per_stack = 2;
  config.dram.refresh = false;
  config.fidelity = fidelity;
  return config;
}

hbm::Config strict_machine(hbm::Fidelity fidelity) {
  hbm::Config config = small_machine(fidelity);
  config.activation_limit = hbm::ActivationLimit::subarray;
  config.shared_command_bus = config.channel_command_bus = config.burst_rules = true;
  return config;
}

void simulate(const std::vector<std::function<void()>>& bodies) {
  size_t ended = 0;
  sc_core::sc_spawn_options options;
  options.set_stack_size(4 << 20);
  for (const auto& body : bodies) {
    sc_core::sc_spawn(
        [&] {
          body();
          ++ended;
        },
        nullptr, &options);
  }
  sc_core::sc_start();
  EXPECT_EQ(ended, bodies.size()) << "a thread of the test hangs";
}

void simulate(const std::vector<hbm::Config>& configs, const std::function<void(Bench&)>& body) {
  std::deque<Bench> benches;
  std::vector<std::function<void()>> bodies;
  for (const hbm::Config& config : configs) {
    Bench& bench = benches.emplace_back(sc_core::sc_gen_unique_name("bench"), config);
    bodies.emplace_back([&] { body(bench); });
  }
  simulate(bodies);
  for (const Bench& bench : benches) {
    EXPECT_EQ(bench.monitor.open(), 0U) << bench.name();
    EXPECT_EQ(bench.cpu.payloads_in_use(), 0U) << bench.name();
    EXPECT_EQ(bench.memory.waiting(), std::vector<std::string>{});
  }
}

void at_both_fidelities(const std::function<void(Bench&)>& body) {
  simulate({small_machine(hbm::Fidelity::cycle), small_machine(hbm::Fidelity::fast)}, body);
}

}  // namespace fhemem::test
