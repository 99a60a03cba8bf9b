#include "fhemem/models/hbm/port/pipeline.hpp"

#include <fmt/core.h>

#include <utility>

#include "fhemem/models/hbm/memory_controller.hpp"
#include "fhemem/support/error.hpp"

namespace fhemem::hbm {

using sc_core::sc_time;

namespace {

// Controllers and kernels run on the stack of the worker that calls them.
constexpr int worker_stack_bytes = 1 << 20;

[[noreturn]] void violation(const sc_core::sc_object& port, std::string_view what) {
  throw PlatformError(fmt::format("{}: at {} the initiator broke the TLM-2.0 base protocol: {}",
                                  port.name(), sc_core::sc_time_stamp().to_string(), what));
}

}  // namespace

Pipeline::Pipeline(const sc_core::sc_module_name& name, const PortContext& context,
                   const Socket& socket, Decoder& decoder)
    : sc_module(name),
      c_(context),
      socket_(socket),
      decoder_(decoder),
      lines_(1 + socket.view.geometry().channels()) {
  SC_METHOD(step);
  sensitive << wake_;
  dont_initialize();
}

tlm::tlm_sync_enum Pipeline::forward(Payload& payload, const tlm::tlm_phase& phase,
                                     const sc_time& delay) {
  const Ticks time = c_.clock.ticks_after(delay);
  if (phase == tlm::END_REQ || phase == tlm::BEGIN_RESP) {
    violation(*this, fmt::format("it sent {}, which only a target may", phase.get_name()));
  }
  if (phase != tlm::BEGIN_REQ && phase != tlm::END_RESP) return tlm::TLM_ACCEPTED;  // ignorable
  wake_.notify(delay);
  if (phase == tlm::BEGIN_REQ) return begin_request(payload, time);
  if (!response_ || &response_->payload != &payload) {
    violation(*this, "it sent END_RESP for a transaction that has had no BEGIN_RESP");
  }
  end_response(time);
  return tlm::TLM_COMPLETED;
}

tlm::tlm_sync_enum Pipeline::begin_request(Payload& payload, Ticks time) {
  if (request_) violation(*this, "it sent BEGIN_REQ before the END_REQ of the request before");
  // TLM_COMPLETED stands for a BEGIN_RESP, so it too must not overlap another response.
  if (outstanding_ == 0 && time >= response_ended_ && decoder_.answer_at_once(payload)) {
    response_ended_ = time;
    return tlm::TLM_COMPLETED;
  }
  if (payload.has_mm()) payload.acquire();
  ++outstanding_;
  request_ = std::make_shared<Request>(Request{payload, time});
  return tlm::TLM_ACCEPTED;
}

void Pipeline::end_response(Ticks time) {
  response_ended_ = time;
  retire(*std::exchange(response_, nullptr));
}

void Pipeline::retire(const Request& request) {
  --outstanding_;
  if (request.payload.has_mm()) request.payload.release();
}

// Does all that is due, and asks to be woken for what comes next. Workers wake it themselves.
void Pipeline::step() {
  while (start_request() || end_request() || begin_response()) {
  }
  if (!ready_lines_.empty()) call_worker();
  const auto wake_at = [this](Ticks time) {
    if (time > c_.clock.now()) wake_.notify(sc_time::from_value(time - c_.clock.now()));
  };
  if (request_) wake_at(request_->entered);
  if (!response_ && !responses_.empty()) {
    wake_at(std::max(response_ended_, responses_.begin()->first));
  }
  if (const MemoryController* controller = obstacle()) next_trigger(wake_ | controller->progress());
}

bool Pipeline::responses_fill_their_room() const {
  return responses_.size() >= response_room &&
         std::next(responses_.begin(), response_room - 1)->first <= c_.clock.now();
}

bool Pipeline::start_request() {
  if (!request_ || request_->started || request_->entered > c_.clock.now() ||
      responses_fill_their_room()) {
    return false;
  }
  Request& request = *request_;
  Payload& payload = request.payload;
  request.started = true;
  if (decoder_.answer_at_once(payload)) {
    responses_.emplace(c_.clock.now(), request_);
  } else if (Decoder::is_register(payload.get_address())) {
    line_up(Decoder::block_at(payload.get_address()), {});
  } else {
    for (unsigned offset = 0; offset < payload.get_data_length();) {
      const Decoder::Part part = decoder_.part_at(payload, offset);
      line_up(1 + c_.channel_at(part.address) - socket_.view.first_channel(), part);
      offset += part.bytes;
    }
  }
  return true;
}

void Pipeline::line_up(uint32_t line, Decoder::Part part) {
  if (lines_[line].tasks.empty() && !lines_[line].held) ready_lines_.push_back(line);
  lines_[line].tasks.push_back({request_, part});
  request_->first_line = std::min(request_->first_line, line);
  request_->last_line = std::max(request_->last_line, line);
  ++request_->parts_outside;
  ++request_->parts_unfinished;
}

MemoryController* Pipeline::controller_of(uint32_t line) const {
  return c_.controllers[socket_.view.first_channel() + line - 1];
}

// The controller that keeps the present request outside, and cannot yet say for how long.
MemoryController* Pipeline::obstacle() const {
  if (!request_ || request_->parts_outside == 0) return nullptr;
  for (uint32_t line = std::max(request_->first_line, 1U); line <= request_->last_line; ++line) {
    if (lines_[line].held) return controller_of(line);
  }
  return nullptr;
}

// A request ends when it has entered its queue. But a queue that waits for a token, or for the
// other half of a move, may be waiting for the very next request. Then this one stays in its line
// and frees the socket.
bool Pipeline::end_request() {
  if (!request_ || !request_->started) return false;
  const bool entered = request_->parts_outside == 0 && request_->entered <= c_.clock.now();
  const MemoryController* controller = obstacle();
  if (!entered && (controller == nullptr || !controller->logic().awaits_peer())) return false;

  const RequestPtr request = std::exchange(request_, nullptr);
  tlm::tlm_phase phase = tlm::END_REQ;
  sc_time delay;
  const tlm::tlm_sync_enum status =
      (*socket_.backward)->nb_transport_bw(request->payload, phase, delay);
  request->wants_response = status != tlm::TLM_COMPLETED;
  return true;
}

bool Pipeline::begin_response() {
  if (response_ || responses_.empty() ||
      std::max(response_ended_, responses_.begin()->first) > c_.clock.now()) {
    return false;
  }
  const RequestPtr request = std::move(responses_.extract(responses_.begin()).mapped());
  if (!request->wants_response) {
    retire(*request);
    return true;
  }
  response_ = request;
  tlm::tlm_phase phase = tlm::BEGIN_RESP;
  sc_time delay;
  const tlm::tlm_sync_enum status =
      (*socket_.backward)->nb_transport_bw(request->payload, phase, delay);
  const bool ended =
      status == tlm::TLM_COMPLETED || (status == tlm::TLM_UPDATED && phase == tlm::END_RESP);
  if (ended && response_) end_response(c_.clock.ticks_after(delay));
  return true;
}

void Pipeline::call_worker() {
  if (std::exchange(worker_called_, true)) return;
  if (!idle_workers_.empty()) {
    idle_workers_.back()->notify();
    return idle_workers_.pop_back();
  }
  sc_core::sc_spawn_options options;
  options.set_stack_size(worker_stack_bytes);
  sc_core::sc_spawn([this] { work(); }, sc_core::sc_gen_unique_name("worker"), &options);
}

void Pipeline::work() {
  sc_core::sc_event& call = calls_.emplace_back();
  for (;;) {
    worker_called_ = false;
    while (!ready_lines_.empty()) {
      const uint32_t line = ready_lines_.front();
      ready_lines_.pop_front();
      serve(line);
    }
    idle_workers_.push_back(&call);
    wait(call);
  }
}

// wake_ is notified before every call that may wait, so that step() then finds a worker for the
// other lines.
void Pipeline::serve(uint32_t line) {
  const Task task = std::move(lines_[line].tasks.front());
  Request& request = *task.request;
  lines_[line].tasks.pop_front();
  lines_[line].held = true;
  wake_.notify();

  if (task.part.bytes == 0) {
    sc_time delay;
    decoder_.access_registers(request.payload, delay);
    leave_line(line, request, c_.clock.ticks_after(delay));
    return end_part(task.request, delay);
  }
  controller_of(line)->wait_for_room(task.part.address, request.payload.is_write());
  leave_line(line, request, c_.clock.duration(c_.clock.cycle(sc_core::SC_ZERO_TIME)).value());
  decoder_.queue_part(
      request.payload, task.part,
      [this, whole = task.request](const sc_time& delay) { end_part(whole, delay); });
}

void Pipeline::end_part(const RequestPtr& request, const sc_time& delay) {
  request->end = std::max({request->end, request->entered, c_.clock.ticks_after(delay)});
  if (--request->parts_unfinished != 0) return;
  if (!Decoder::is_register(request->payload.get_address()))
    decoder_.end_storage_access(request->payload);
  responses_.emplace(request->end, request);
  wake_.notify();
}

void Pipeline::leave_line(uint32_t line, Request& request, Ticks entered) {
  request.entered = std::max(request.entered, entered);
  --request.parts_outside;
  lines_[line].held = false;
  if (!lines_[line].tasks.empty()) ready_lines_.push_back(line);
  wake_.notify();
}

}  // namespace fhemem::hbm
