#include "fhemem/models/hbm/memory_controller.hpp"

#include <fmt/core.h>

#include "fhemem/isa/registers.hpp"
#include "fhemem/models/hbm/bank/bank.hpp"
#include "fhemem/models/hbm/micro/custom.hpp"
#include "fhemem/models/hbm/register_access.hpp"
#include "fhemem/models/interconnect/packet.hpp"
#include "fhemem/support/error.hpp"

namespace fhemem::hbm {

using sc_core::sc_time;
namespace reg = isa::reg;

namespace {

Access access_of(const Payload& payload) {
  return {payload.get_address(),
          {payload.get_data_ptr(), payload.get_data_length()},
          payload.is_write(),
          {payload.get_byte_enable_ptr(), payload.get_byte_enable_length()}};
}

}  // namespace

MemoryController::MemoryController(const sc_core::sc_module_name& name, const Machine& machine,
                                   uint32_t channel, const Clock& clock, RaiseInterrupt raise)
    : sc_module(name),
      config_(machine.config),
      view_(machine.view),
      channel_(channel),
      clock_(clock),
      raise_(std::move(raise)),
      logic_(machine, channel, *this) {
  host.register_b_transport(this, &MemoryController::on_host);
  host.register_nb_transport_fw(this, &MemoryController::on_request);
  host.register_transport_dbg(this, &MemoryController::on_debug);
  messages_in.register_b_transport(this, &MemoryController::on_message);
  SC_METHOD(on_wake);
  sensitive << wake_;
  dont_initialize();
  SC_METHOD(on_work_ended);
  sensitive << work_ends_;
  dont_initialize();
}

template <typename Condition>
void MemoryController::wait_until(Condition condition) {
  while (!condition()) {
    ++waiters_;
    wait(progress_);
    --waiters_;
  }
}

void MemoryController::wait_for_room(uint64_t address, bool write) {
  wait_until([&] { return logic_.has_room_to_queue(address, write); });
}

// Work whose end is known needs no event. But a simulation must not run out of events before it.
void MemoryController::report_progress() {
  if (waiters_ != 0) progress_.notify();
  const Cycle end = logic_.busy_until();
  if (watching_ || end == watched_end_ || !clock_.reaches(end)) return;
  work_ends_.notify(clock_.delay_until(watched_end_ = end));
  watching_ = true;
}

void MemoryController::on_work_ended() {
  watching_ = false;
  work_ended_();
  report_progress();
}

void MemoryController::on_wake() {
  logic_.advance();
  report_progress();
}

void MemoryController::on_message(Payload& payload, sc_time& delay) {
  logic_.receive(contents<Message>(payload), clock_.cycle(delay));
  respond(payload, true);
  report_progress();
}

void MemoryController::on_host(int /*initiator*/, Payload& payload, sc_time& delay) {
  if (payload.get_address() < reg::base) {
    access_storage(payload, delay);
  } else {
    payload.set_response_status(access_register(payload, delay));
  }
  report_progress();
}

void MemoryController::access_storage(Payload& payload, sc_time& delay) {
  Access access = access_of(payload);
  const Cycle arrival = clock_.cycle(delay);
  wait_until([this] { return logic_.takes_accesses(); });
  logic_.submit(access, arrival);
  wait_until([&] { return access.done; });
  delay = clock_.delay_until(access.end);
  respond(payload, true);
}

tlm::tlm_sync_enum MemoryController::on_request(int initiator, Payload& payload,
                                                tlm::tlm_phase& /*phase*/, sc_time& delay) {
  if (spare_.empty()) spare_.push_back(&queued_.emplace_back());
  Queued& access = *spare_.back();
  spare_.pop_back();
  access = {access_of(payload), &payload, initiator};
  access.queued = true;
  logic_.submit(access, clock_.cycle(delay));
  report_progress();
  return tlm::TLM_ACCEPTED;
}

void MemoryController::answer(Access& queued) {
  auto& access = static_cast<Queued&>(queued);
  spare_.push_back(&access);
  respond(*access.payload, true);
  tlm::tlm_phase phase = tlm::BEGIN_RESP;
  sc_time delay = clock_.delay_until(access.end);
  host[access.initiator]->nb_transport_bw(*access.payload, phase, delay);
}

tlm::tlm_response_status MemoryController::access_register(Payload& payload, sc_time& delay) {
  const uint64_t offset = payload.get_address() % reg::block_bytes;
  const uint64_t bytes = payload.get_data_length();
  if (offset < reg::queue + isa::bbop_bytes) {
    if (!payload.is_write()) return tlm::TLM_COMMAND_ERROR_RESPONSE;
    if (bytes < 4 || bytes > isa::bbop_bytes || (bytes & (bytes - 1)) != 0 ||
        (offset & (bytes - 1)) != 0) {
      return tlm::TLM_BURST_ERROR_RESPONSE;
    }
    std::memcpy(&staged_[offset], payload.get_data_ptr(), bytes);
    return offset + bytes == isa::bbop_bytes ? enqueue(isa::decode(staged_), delay)
                                             : tlm::TLM_OK_RESPONSE;
  }
  if (!fits_a_register(payload)) return tlm::TLM_BURST_ERROR_RESPONSE;
  const uint64_t address = register_address(payload);
  const std::optional<uint64_t> value = register_value(address, clock_.cycle(delay));
  if (!value) return tlm::TLM_ADDRESS_ERROR_RESPONSE;
  if (payload.is_read() || address % reg::block_bytes != reg::error) {
    return read_only(payload, *value);
  }
  error_ = isa::BbopError::none;
  return tlm::TLM_OK_RESPONSE;
}

std::optional<uint64_t> MemoryController::register_value(uint64_t address, Cycle time) const {
  switch (address % reg::block_bytes) {
    case reg::queue_free:
      return logic_.free_entries(time);
    case reg::accepted:
      return accepted_;
    case reg::error:
      return static_cast<uint64_t>(error_);
    default:
      return std::nullopt;
  }
}

unsigned MemoryController::on_debug(int /*initiator*/, Payload& payload) {
  return peek(payload, register_value(payload.get_address(), now()));
}

tlm::tlm_response_status MemoryController::enqueue(isa::Bbop bbop, sc_time& delay) {
  const Cycle arrival = clock_.cycle(delay);
  if (const isa::BbopError error = view_.translate(bbop, channel_); error != isa::BbopError::none) {
    raise_error(error, arrival);
    return tlm::TLM_GENERIC_ERROR_RESPONSE;
  }
  const auto before = clock_.now();
  wait_until([this] { return logic_.has_room(); });
  const Cycle entered = logic_.submit(bbop, arrival);
  ++accepted_;
  if (entered != arrival || clock_.now() != before) delay = clock_.delay_until(entered);
  return tlm::TLM_OK_RESPONSE;
}

Cycle MemoryController::transport(Initiator<MemoryController>& socket, Cycle time) {
  sc_time delay = clock_.delay_until(time);
  socket->b_transport(payload_, delay);
  if (!payload_.is_response_ok()) {
    throw PlatformError(
        fmt::format("{} got {} at cycle {}", socket.name(), payload_.get_response_string(), time));
  }
  return clock_.cycle(delay);
}

Cycle MemoryController::send_commands(uint32_t bank, std::span<isa::CommandWord> words,
                                      bool ends_program, isa::Transfer banks, Cycle time) {
  prepare(payload_, tlm::TLM_WRITE_COMMAND, CommandAddress{false, ends_program, banks}.encode(),
          words.data(), words.size_bytes());
  return transport(bank_commands[bank % isa::banks_per_channel], time);
}

// A user's bbop has no vector kernel, so its commands give its result at `fast` fidelity too.
void MemoryController::send_micro_program(uint32_t bank, const isa::Bbop& bbop, Cycle time) {
  MicroProgram program;
  translate(config_, bbop, 0, program);
  std::vector<isa::CommandWord> words;
  words.reserve(program.size());
  for (const isa::Command& command : program) words.push_back(isa::encode(command));
  send_commands(bank, words, true, {}, time);
}

void MemoryController::send_bbop(uint32_t bank, isa::Bbop bbop, Cycle time) {
  if (isa::is_custom(bbop.op)) return send_micro_program(bank, bbop, time);
  prepare(payload_, tlm::TLM_WRITE_COMMAND, CommandAddress{true, true, {}}.encode(), &bbop,
          sizeof bbop);
  transport(bank_commands[bank % isa::banks_per_channel], time);
}

void MemoryController::send_access(const Access& access, Cycle time) {
  prepare(payload_, access.write ? tlm::TLM_WRITE_COMMAND : tlm::TLM_READ_COMMAND, access.address,
          access.data.data(), access.data.size());
  const uint32_t bank = isa::bank_of(config_.geometry.row_at(access.address));
  payload_.set_byte_enable_ptr(access.enables.data());
  payload_.set_byte_enable_length(static_cast<unsigned>(access.enables.size()));
  transport(bank_io[bank % isa::banks_per_channel], time);
  payload_.set_byte_enable_ptr(nullptr);
  payload_.set_byte_enable_length(0);
}

void MemoryController::send_message(Message message, uint32_t from_bank, uint32_t to_bank,
                                    Cycle time) {
  prepare(payload_, tlm::TLM_WRITE_COMMAND,
          interconnect::PacketAddress{true, {from_bank, to_bank}}.encode(), &message,
          sizeof message);
  transport(messages_out, time);
}

void MemoryController::raise_completion(Cycle time) { raise_(reg::irq_completion, time); }

void MemoryController::raise_error(isa::BbopError error, Cycle time) {
  error_ = error;
  raise_(reg::irq_error, time);
}

}  // namespace fhemem::hbm
