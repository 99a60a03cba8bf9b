#include "fhemem/host/ring_engine.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cstring>

#include "fhemem/host/payload.hpp"
#include "fhemem/host/time.hpp"
#include "fhemem/isa/registers.hpp"
#include "fhemem/support/error.hpp"

namespace fhemem::host {

RingEngine::RingEngine(const sc_core::sc_module_name& name, const Config& config)
    : sc_module(name),
      entries_(config.ring_entries),
      burst_entries_(std::max<uint32_t>(1, config.dma_burst_bytes / isa::bbop_bytes)),
      timeline_(config.timeline) {
  doorbells.register_b_transport(this, &RingEngine::on_doorbell);
  if (timeline_ != nullptr) track_ = timeline_->track("host.ring");
}

void RingEngine::open(uint32_t channel, uint64_t address) {
  Ring& ring = rings_[channel * sizeof(uint64_t)];
  ring.channel = channel;
  ring.address = address;
  sc_core::sc_spawn_options options;
  options.set_stack_size(lane_stack_bytes);
  sc_core::sc_spawn([this, &ring] { run_lane(ring); }, sc_core::sc_gen_unique_name("ring"),
                    &options);
}

void RingEngine::on_doorbell(tlm::tlm_generic_payload& payload, sc_core::sc_time& delay) {
  const auto ring = rings_.find(payload.get_address());
  tlm::tlm_response_status status = check_plain(payload);
  if (ring == rings_.end()) {
    status = tlm::TLM_ADDRESS_ERROR_RESPONSE;
  } else if (payload.get_data_length() != sizeof(uint64_t)) {
    status = tlm::TLM_BURST_ERROR_RESPONSE;
  } else if (payload.is_read()) {
    status = tlm::TLM_COMMAND_ERROR_RESPONSE;
  } else if (status == tlm::TLM_OK_RESPONSE && payload.is_write()) {
    Doorbell& doorbell = ring->second.coming.emplace_back(Doorbell{after(delay), 0});
    std::memcpy(&doorbell.written, payload.get_data_ptr(), sizeof(uint64_t));
    ring->second.rung.notify();
  }
  payload.set_response_status(status);
}

void RingEngine::run_lane(Ring& ring) {
  std::vector<isa::EncodedBbop>& buffer = ring.buffer;
  tlm::tlm_generic_payload& payload = ring.payload;
  buffer.resize(std::min(burst_entries_, entries_));
  for (uint64_t written = 0, delivered = 0;;) {
    for (; !ring.coming.empty() && ring.coming.front().time <= kernel_time();
         ring.coming.pop_front()) {
      written = std::max(written, ring.coming.front().written);
    }
    if (delivered == written) {
      ring.coming.empty() ? wait(ring.rung) : wait(ring.coming.front().time - kernel_time());
      continue;
    }
    const sc_core::sc_time start = after(sc_core::SC_ZERO_TIME);
    const uint64_t first = delivered % entries_;
    const uint64_t count =
        std::min<uint64_t>({written - delivered, entries_ - first, buffer.size()});
    const auto bytes = static_cast<unsigned>(count * isa::bbop_bytes);
    prepare(payload, tlm::TLM_READ_COMMAND, ring.address + first * isa::bbop_bytes, buffer.data(),
            bytes);
    transport(payload);

    prepare(payload, tlm::TLM_WRITE_COMMAND,
            memory_base + isa::reg::controller(ring.channel) + isa::reg::queue, buffer.data(),
            bytes);
    payload.set_streaming_width(isa::bbop_bytes);
    transport(payload);

    delivered += count;
    prepare(payload, tlm::TLM_WRITE_COMMAND, ring.address + uint64_t{entries_} * isa::bbop_bytes,
            &delivered, sizeof delivered);
    transport(payload);
    delivered_.notify();
    if (timeline_ != nullptr)
      timeline_->add(track_, "burst", seconds(start), seconds(kernel_time()));
  }
}

// A controller that refuses a bbop says so by its interrupt, which the driver takes.
void RingEngine::transport(tlm::tlm_generic_payload& payload) {
  const uint64_t address = payload.get_address();
  sc_core::sc_time delay;
  socket->b_transport(payload, delay);
  after(delay);
  wait(delay);
  if (payload.is_response_ok() ||
      payload.get_response_status() == tlm::TLM_GENERIC_ERROR_RESPONSE) {
    return;
  }
  throw PlatformError(fmt::format("the ring engine's access to {:#x} failed with {}", address,
                                  payload.get_response_string()));
}

}  // namespace fhemem::host
