#include "fhemem/host/bus.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "fhemem/host/time.hpp"
#include "fhemem/support/dmi.hpp"
#include "fhemem/support/error.hpp"

namespace fhemem::host {
namespace {

constexpr uint64_t beat_bytes = bus_bits / 8;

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
  links_.push_back({base, bytes, {}, {}, false});
  auto plug = target.plug();
  targets_.bind(*plug.socket);
  adapters_.push_back(std::move(plug.adapter));
}

void Bus::connect(const AnyInitiator& initiator) {
  auto plug = initiator.plug();
  plug.socket->bind(initiators);
  adapters_.push_back(std::move(plug.adapter));
}

Bus::Link* Bus::link_at(uint64_t address) {
  const auto link = std::ranges::find_if(
      links_, [&](const Link& candidate) { return address - candidate.base < candidate.bytes; });
  return link == links_.end() ? nullptr : &*link;
}

tlm::tlm_fw_transport_if<>& Bus::target(const Link& link) {
  return *targets_[static_cast<int>(&link - links_.data())];
}

void Bus::b_transport(int /*initiator*/, tlm::tlm_generic_payload& payload,
                      sc_core::sc_time& delay) {
  const uint64_t address = payload.get_address();
  const unsigned bytes = payload.get_data_length();
  const unsigned streaming_width = payload.get_streaming_width();
  const unsigned extent = streaming_width == 0 ? bytes : std::min(bytes, streaming_width);
  Link* const link = link_at(address);
  if (link == nullptr || extent > link->bytes - (address - link->base)) {
    payload.set_response_status(tlm::TLM_ADDRESS_ERROR_RESPONSE);
    return;
  }

  if (payload.is_write()) {
    carry(bytes, link->outward_free, delay);
  } else {
    after(delay);  // refuses a delay that the sum might wrap
    delay += latency_;
  }
  payload.set_address(address - link->base);
  target(*link).b_transport(payload, delay);
  payload.set_address(address);
  if (payload.is_read()) carry(bytes, link->inward_free, delay);
}

// Times stay within half of sc_time's range and the latency within a quarter, so no sum wraps.
void Bus::carry(unsigned bytes, sc_core::sc_time& free, sc_core::sc_time& delay) const {
  const sc_core::sc_time ready = after(delay);
  const uint64_t beats = (bytes + beat_bytes - 1) / beat_bytes;
  uint64_t end = 0;
  if (__builtin_mul_overflow(beats, beat_.value(), &end) ||
      __builtin_add_overflow(end, std::max(free, ready).value(), &end) || end >> 63 != 0) {
    throw_time_overflow();
  }
  free = sc_core::sc_time::from_value(end);
  delay += free - ready + latency_;
}

// It ends where its target's range does.
unsigned Bus::transport_dbg(int /*initiator*/, tlm::tlm_generic_payload& payload) {
  const uint64_t address = payload.get_address();
  const unsigned bytes = payload.get_data_length();
  const Link* const link = link_at(address);
  if (link == nullptr) return 0;
  const uint64_t offset = address - link->base;
  payload.set_address(offset);
  payload.set_data_length(static_cast<unsigned>(std::min<uint64_t>(bytes, link->bytes - offset)));
  const unsigned done = target(*link).transport_dbg(payload);
  payload.set_address(address);
  payload.set_data_length(bytes);
  return done;
}

bool Bus::get_direct_mem_ptr(int /*initiator*/, tlm::tlm_generic_payload& payload,
                             tlm::tlm_dmi& dmi) {
  const uint64_t address = payload.get_address();
  Link* const link = link_at(address);
  if (link == nullptr) {
    dmi.allow_read_write();  // with a refusal, this says what is refused
    dmi.set_start_address(address);
    dmi.set_end_address(address);
    return false;
  }
  payload.set_address(address - link->base);
  const bool granted = target(*link).get_direct_mem_ptr(payload, dmi);
  payload.set_address(address);
  dmi.set_start_address(link->base + dmi.get_start_address());
  dmi.set_end_address(link->base + std::min<uint64_t>(dmi.get_end_address(), link->bytes - 1));
  if (!granted) return false;
  link->has_granted_dmi = true;
  const auto per_byte = [](const sc_core::sc_time& time) {
    return sc_core::sc_time::from_value(ticks_per_byte(time.value()));
  };
  dmi.set_read_latency(dmi.get_read_latency() + per_byte(latency_ + beat_ + latency_));
  dmi.set_write_latency(dmi.get_write_latency() + per_byte(beat_ + latency_));
  return true;
}

void Bus::invalidate_direct_mem_ptr(int target, sc_dt::uint64 start, sc_dt::uint64 end) {
  const Link& link = links_[target];
  if (!link.has_granted_dmi || start >= link.bytes) return;
  for (int i = 0; i < static_cast<int>(initiators.size()); ++i) {
    initiators[i]->invalidate_direct_mem_ptr(link.base + start,
                                             link.base + std::min<uint64_t>(end, link.bytes - 1));
  }
}

}  // namespace fhemem::host
