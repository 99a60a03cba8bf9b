#include "monitor.hpp"

namespace fhemem::test {

using sc_core::sc_delta_count;
using sc_core::sc_time;
using sc_core::sc_time_stamp;

namespace {

bool is_base_phase(const tlm::tlm_phase& phase) {
  return phase == tlm::BEGIN_REQ || phase == tlm::END_REQ || phase == tlm::BEGIN_RESP ||
         phase == tlm::END_RESP;
}

}  // namespace

Monitor::Attributes Monitor::Attributes::of(const Payload& payload) {
  return {payload.get_command(),           payload.get_address(),
          payload.get_data_ptr(),          payload.get_data_length(),
          payload.get_streaming_width(),   payload.get_byte_enable_ptr(),
          payload.get_byte_enable_length()};
}

Monitor::Monitor(const sc_core::sc_module_name& name) : sc_module(name) {
  in.bind(static_cast<tlm::tlm_fw_transport_if<>&>(*this));
  out.bind(static_cast<tlm::tlm_bw_transport_if<>&>(*this));
}

bool Monitor::require(bool holds, const std::string& violation) {
  if (!holds) violations.push_back(sc_time_stamp().to_string() + ": " + violation);
  return holds;
}

void Monitor::begin(Payload& payload, State state, const sc_time& time) {
  require(!open_.contains(&payload), "a payload was sent again while in use");
  require(payload.get_response_status() == tlm::TLM_INCOMPLETE_RESPONSE,
          "a request came with a response status");
  const unsigned char* data = payload.get_data_ptr();
  const unsigned bytes = data == nullptr ? 0 : payload.get_data_length();
  open_[&payload] = {state, time, Attributes::of(payload), {data, data + bytes}};
  most_open = std::max(most_open, open_.size());
}

void Monitor::check_response(const Payload& payload, const Transaction& transaction) {
  require(payload.get_response_status() != tlm::TLM_INCOMPLETE_RESPONSE,
          "a response came without a status");
  const Attributes& a = transaction.attributes;
  if (!require(a == Attributes::of(payload), "an attribute of the request was changed")) return;
  for (size_t i = 0; i < transaction.data.size(); ++i) {
    if (a.data[i] == transaction.data[i]) continue;
    const bool disabled =
        a.enables != nullptr && a.enables_length != 0 && a.enables[i % a.enables_length] == 0;
    if (!require(payload.is_read(), "the data of a write was changed") ||
        !require(!disabled, "a disabled byte of a read was changed")) {
      return;
    }
  }
}

void Monitor::finish(const Payload& payload) {
  open_.erase(&payload);
  ++completed;
}

void Monitor::b_transport(Payload& payload, sc_time& delay) {
  const sc_time start = sc_time_stamp() + delay;
  require(sc_core::sc_get_current_process_handle().proc_kind() != sc_core::SC_METHOD_PROC_,
          "b_transport was called from a method");
  begin(payload, State::blocking, start);
  out->b_transport(payload, delay);
  require(sc_time_stamp() + delay >= start, "time went backwards in b_transport");
  if (const auto found = open_.find(&payload); found != open_.end()) {
    check_response(payload, found->second);
  }
  finish(payload);
}

tlm::tlm_sync_enum Monitor::nb_transport_fw(Payload& payload, tlm::tlm_phase& phase,
                                            sc_time& delay) {
  return call(true, payload, phase, delay);
}

tlm::tlm_sync_enum Monitor::nb_transport_bw(Payload& payload, tlm::tlm_phase& phase,
                                            sc_time& delay) {
  return call(false, payload, phase, delay);
}

tlm::tlm_sync_enum Monitor::call(bool forward, Payload& payload, tlm::tlm_phase& phase,
                                 sc_time& delay) {
  const bool counted =
      require(payload.has_mm() && payload.get_ref_count() > 0,
              "nb_transport got a payload without a memory manager or a reference");
  if (counted) payload.acquire();
  const tlm::tlm_phase sent = phase;
  const sc_time sent_delay = delay;
  const sc_dt::uint64 deltas = sc_delta_count();
  if (is_base_phase(sent)) see(forward, payload, sent, sc_time_stamp() + delay);

  const tlm::tlm_sync_enum status = forward ? out->nb_transport_fw(payload, phase, delay)
                                            : in->nb_transport_bw(payload, phase, delay);
  require(sc_delta_count() == deltas, "nb_transport waited");
  if (status == tlm::TLM_ACCEPTED) {
    require(phase == sent && delay == sent_delay, "TLM_ACCEPTED came with a new phase or delay");
  } else if (!is_base_phase(sent)) {
    require(false, "an ignorable phase was not answered with TLM_ACCEPTED");
  } else if (status == tlm::TLM_UPDATED) {
    if (require(phase != sent, "TLM_UPDATED came with the same phase")) {
      see(!forward, payload, phase, sc_time_stamp() + delay);
    }
  } else if (sent != tlm::END_RESP) {
    complete(!forward, payload, sc_time_stamp() + delay);
  }
  if (counted) payload.release();
  return status;
}

// TLM_COMPLETED stands for the phases that are left.
void Monitor::complete(bool by_initiator, Payload& payload, const sc_time& time) {
  const auto found = open_.find(&payload);
  if (found == open_.end()) return;
  if (by_initiator && found->second.state == State::accepted) return finish(payload);
  if (!by_initiator) see(false, payload, tlm::BEGIN_RESP, time);
  see(true, payload, tlm::END_RESP, time);
}

void Monitor::take(Channel& channel, const Payload& payload, const sc_time& time,
                   const char* rule) {
  require(channel.user == nullptr && time >= channel.free, rule);
  channel.user = &payload;
}

void Monitor::end_request(Transaction& transaction, const sc_time& time) {
  held_requests += time > transaction.time ? 1 : 0;
  request_ = {nullptr, time};
  transaction.state = State::accepted;
}

void Monitor::see(bool from_initiator, Payload& payload, const tlm::tlm_phase& phase,
                  const sc_time& time) {
  const std::string name = phase.get_name();
  if (!require(from_initiator == (phase == tlm::BEGIN_REQ || phase == tlm::END_RESP),
               name + " came from the wrong side")) {
    return;
  }
  if (phase == tlm::BEGIN_REQ) {
    take(request_, payload, time, "BEGIN_REQ broke the request exclusion rule");
    return begin(payload, State::requested, time);
  }
  const auto found = open_.find(&payload);
  if (!require(found != open_.end(), name + " came for no open transaction")) return;
  Transaction& transaction = found->second;
  const State state = transaction.state;
  require(time >= transaction.time, "time went backwards at " + name);
  if (phase == tlm::END_REQ && state == State::requested) {
    end_request(transaction, time);
  } else if (phase == tlm::BEGIN_RESP && (state == State::requested || state == State::accepted)) {
    if (state == State::requested) end_request(transaction, time);
    take(response_, payload, time, "BEGIN_RESP broke the response exclusion rule");
    check_response(payload, transaction);
    transaction.state = State::responding;
  } else if (phase == tlm::END_RESP && state == State::responding) {
    held_responses += time > transaction.time ? 1 : 0;
    response_ = {nullptr, time};
    return finish(payload);
  } else {
    require(false, name + " came out of turn");
  }
  transaction.time = time;
}

bool Monitor::get_direct_mem_ptr(Payload& payload, tlm::tlm_dmi& dmi) {
  const uint64_t address = payload.get_address();
  const sc_dt::uint64 deltas = sc_delta_count();
  const bool granted = out->get_direct_mem_ptr(payload, dmi);
  require(sc_delta_count() == deltas, "get_direct_mem_ptr waited");
  require(dmi.get_start_address() <= address && address <= dmi.get_end_address(),
          "a DMI range leaves out the address that was asked for");
  const bool allowed = payload.is_write() ? dmi.is_write_allowed() : dmi.is_read_allowed();
  require(!granted || (allowed && dmi.get_dmi_ptr() != nullptr),
          "DMI was granted without a pointer, or not for the access that was asked for");
  return granted;
}

void Monitor::invalidate_direct_mem_ptr(sc_dt::uint64 start, sc_dt::uint64 end) {
  require(start <= end, "an invalidated range is empty");
  ++invalidations;
  in->invalidate_direct_mem_ptr(start, end);
}

unsigned Monitor::transport_dbg(Payload& payload) {
  const Attributes before = Attributes::of(payload);
  const sc_dt::uint64 deltas = sc_delta_count();
  const unsigned bytes = out->transport_dbg(payload);
  require(sc_delta_count() == deltas, "transport_dbg waited");
  require(bytes <= before.length, "transport_dbg moved more bytes than were asked for");
  require(before == Attributes::of(payload), "an attribute of the request was changed");
  return bytes;
}

}  // namespace fhemem::test
