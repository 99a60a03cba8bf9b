#include "fhemem/host/bus.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "fhemem/host/payload.hpp"
#include "fhemem/host/time.hpp"
#include "fhemem/support/dmi.hpp"
#include "fhemem/support/error.hpp"

namespace fhemem::host {
namespace {

constexpr uint64_t beat_bytes = bus_bits / 8;
// Of a link. An initiator that runs further ahead has its earliest ones forgotten.
constexpr size_t most_bookings = 32768;

}  // namespace

Bus::Bus(const sc_core::sc_module_name& name, const Config& config)
    : sc_module(name),
      beat_(nanoseconds(beat_bytes / config.bus_gb_s)),
      latency_(nanoseconds(config.bus_latency_ns)) {
  initiators.register_b_transport(this, &Bus::b_transport);
  initiators.register_transport_dbg(this, &Bus::transport_dbg);
  initiators.register_get_direct_mem_ptr(this, &Bus::get_direct_mem_ptr);
  targets_.register_invalidate_direct_mem_ptr(this, &Bus::invalidate_direct_mem_ptr);
}

void Bus::attach(const AnyTarget& target, uint64_t base, uint64_t bytes) {
  if (bytes == 0 || base + (bytes - 1) < base) {
    throw InputError(fmt::format("{}: the range of {} at {:#x} cannot have {:#x} bytes", name(),
                                 target.name(), base, bytes));
  }
  for (const Link& link : links_) {
    if (base - link.base < link.bytes || link.base - base < bytes) {
      throw InputError(fmt::format("{}: the range of {} at {:#x} overlaps the one at {:#x}", name(),
                                   target.name(), base, link.base));
    }
  }
  links_.push_back({base, bytes});
  auto plug = target.plug();
  targets_.bind(*plug.socket);
  adapters_.push_back(std::move(plug.adapter));
}

void Bus::pass_on(uint64_t first, uint64_t bytes, uint64_t base) {
  Link& link = *route(base).link;
  link.further_first = first;
  link.further_bytes = bytes;
}

void Bus::connect(const AnyInitiator& initiator) {
  auto plug = initiator.plug();
  plug.socket->bind(initiators);
  adapters_.push_back(std::move(plug.adapter));
}

Bus::Route Bus::route(uint64_t address) {
  for (Link& link : links_) {
    if (const uint64_t offset = address - link.base; offset < link.bytes)
      return {&link, offset, link.bytes - offset};
  }
  for (Link& link : links_) {
    if (const uint64_t offset = address - link.further_first; offset < link.further_bytes)
      return {&link, address, link.further_bytes - offset};
  }
  return {};
}

tlm::tlm_fw_transport_if<>& Bus::target(const Link& link) {
  return *targets_[static_cast<int>(&link - links_.data())];
}

[[gnu::flatten]] void Bus::b_transport(int /*initiator*/, tlm::tlm_generic_payload& payload,
                                       sc_core::sc_time& delay) {
  const unsigned bytes = payload.get_data_length();
  const unsigned streaming_width = payload.get_streaming_width();
  const unsigned extent = streaming_width == 0 ? bytes : std::min(bytes, streaming_width);
  const Route to = route(payload.get_address());
  if (to.link == nullptr || extent > to.bytes) {
    payload.set_response_status(tlm::TLM_ADDRESS_ERROR_RESPONSE);
    return;
  }

  if (payload.is_write()) {
    carry(bytes, to.link->outward, delay);
  } else {
    after(delay);  // refuses a delay that the sum might wrap
    delay += latency_;
  }
  payload.set_address(to.address);
  target(*to.link).b_transport(payload, delay);
  if (payload.is_read()) carry(bytes, to.link->inward, delay);
}

// Times stay within half of sc_time's range and the latency within a quarter, so no sum wraps.
void Bus::carry(unsigned bytes, Calendar& wire, sc_core::sc_time& delay) const {
  const auto ready = static_cast<int64_t>(after(delay).value());
  int64_t length = 0;
  int64_t end = 0;
  if (__builtin_mul_overflow((bytes + beat_bytes - 1) / beat_bytes, beat_.value(), &length) ||
      __builtin_add_overflow(wire.fit(ready, length), length, &end)) {
    throw_time_overflow();
  }
  wire.forget_before(static_cast<int64_t>(kernel_time().value()));
  wire.book(end - length, end);
  wire.drop_all_but(most_bookings);
  delay += sc_core::sc_time::from_value(end - ready) + latency_;
}

// It ends where its target's range does. Only an initiator may set a length, so the bus then sends
// a payload of its own.
unsigned Bus::transport_dbg(int /*initiator*/, tlm::tlm_generic_payload& payload) {
  const Route to = route(payload.get_address());
  if (to.link == nullptr) return 0;
  if (payload.get_data_length() <= to.bytes) {
    payload.set_address(to.address);
    return target(*to.link).transport_dbg(payload);
  }
  tlm::tlm_generic_payload shorter;
  prepare(shorter, payload.get_command(), to.address, payload.get_data_ptr(),
          static_cast<unsigned>(to.bytes));
  return target(*to.link).transport_dbg(shorter);
}

bool Bus::get_direct_mem_ptr(int /*initiator*/, tlm::tlm_generic_payload& payload,
                             tlm::tlm_dmi& dmi) {
  const uint64_t address = payload.get_address();
  const Route to = route(address);
  const Link* const link = to.link;
  if (link == nullptr || address - link->base >= link->bytes) {
    dmi.allow_read_write();  // with a refusal, this says what is refused
    dmi.set_start_address(address);
    dmi.set_end_address(address);
    return false;
  }
  payload.set_address(to.address);
  const bool granted = target(*link).get_direct_mem_ptr(payload, dmi);
  dmi.set_start_address(link->base + dmi.get_start_address());
  dmi.set_end_address(link->base + std::min<uint64_t>(dmi.get_end_address(), link->bytes - 1));
  if (!granted) return false;
  const auto per_byte = [](const sc_core::sc_time& time) {
    return sc_core::sc_time::from_value(ticks_per_byte(time.value()));
  };
  dmi.set_read_latency(dmi.get_read_latency() + per_byte(latency_ + beat_ + latency_));
  dmi.set_write_latency(dmi.get_write_latency() + per_byte(beat_ + latency_));
  return true;
}

void Bus::invalidate_direct_mem_ptr(int target, sc_dt::uint64 start, sc_dt::uint64 end) {
  const Link& link = links_[target];
  if (start >= link.bytes) return;
  for (int i = 0; i < static_cast<int>(initiators.size()); ++i) {
    initiators[i]->invalidate_direct_mem_ptr(link.base + start,
                                             link.base + std::min<uint64_t>(end, link.bytes - 1));
  }
}

}  // namespace fhemem::host
