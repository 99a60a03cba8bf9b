#include "fhemem/host/dma.hpp"

#include <algorithm>
#include <cstring>

#include "fhemem/host/payload.hpp"
#include "fhemem/host/time.hpp"
#include "fhemem/support/error.hpp"

namespace fhemem::host {

Dma::Dma(const sc_core::sc_module_name& name, const Config& config)
    : sc_module(name),
      lanes_(config.dma_lanes),
      burst_bytes_(config.dma_burst_bytes),
      timeline_(config.timeline) {
  if (lanes_.empty() || burst_bytes_ == 0) {
    throw InputError("the DMA engine needs at least one lane, and bursts of at least one byte");
  }
  if (timeline_ != nullptr) track_ = timeline_->track("host.dma");
  registers.register_b_transport(this, &Dma::b_transport);
  SC_METHOD(drive_irq);
  sensitive << status_changed_;

  sc_core::sc_spawn_options options;
  options.set_stack_size(lane_stack_bytes);
  for (Lane& lane : lanes_) {
    sc_core::sc_spawn([this, &lane] { run_lane(lane); }, sc_core::sc_gen_unique_name("lane"),
                      &options);
  }
}

void Dma::b_transport(tlm::tlm_generic_payload& payload, sc_core::sc_time& delay) {
  const uint64_t offset = payload.get_address();
  tlm::tlm_response_status status = check_plain(payload);
  if (offset % sizeof(uint64_t) != 0 || offset > dma_reg::error_address) {
    status = tlm::TLM_ADDRESS_ERROR_RESPONSE;
  } else if (payload.get_data_length() != sizeof(uint64_t)) {
    status = tlm::TLM_BURST_ERROR_RESPONSE;
  } else if (status == tlm::TLM_OK_RESPONSE && payload.is_read()) {
    std::memcpy(payload.get_data_ptr(), &reg(offset), sizeof(uint64_t));
  } else if (status == tlm::TLM_OK_RESPONSE && payload.is_write()) {
    uint64_t value = 0;
    std::memcpy(&value, payload.get_data_ptr(), sizeof value);
    status = write(offset, value, delay);
  }
  payload.set_response_status(status);
}

tlm::tlm_response_status Dma::write(uint64_t offset, uint64_t value,
                                    const sc_core::sc_time& delay) {
  if (offset == dma_reg::error_address) return tlm::TLM_COMMAND_ERROR_RESPONSE;
  uint64_t& status = reg(dma_reg::status);
  if ((status & dma_reg::busy) != 0) return tlm::TLM_GENERIC_ERROR_RESPONSE;

  if (offset == dma_reg::status) {
    status &= ~value;
  } else if (offset == dma_reg::start) {
    status = dma_reg::busy;
    busy_lanes_ = static_cast<uint32_t>(lanes_.size());
    next_run_ = 0;
    next_offset_ = 0;
    started_.notify(delay);
  } else {
    reg(offset) = value;
    return tlm::TLM_OK_RESPONSE;
  }
  status_changed_.notify(delay);
  return tlm::TLM_OK_RESPONSE;
}

void Dma::run_lane(Lane& lane) {
  auto& [buffer, payload] = lane;
  buffer.resize(burst_bytes_);
  for (;;) {
    wait(started_);
    while (const std::optional<Burst> burst = next_burst()) {
      prepare(payload, tlm::TLM_READ_COMMAND, burst->source, buffer.data(), burst->bytes);
      if (!transport(payload)) break;
      prepare(payload, tlm::TLM_WRITE_COMMAND, burst->destination, buffer.data(), burst->bytes);
      if (!transport(payload)) break;
    }
    if (--busy_lanes_ == 0) {
      reg(dma_reg::status) ^= dma_reg::busy | dma_reg::done;
      status_changed_.notify();
    }
  }
}

std::optional<Dma::Burst> Dma::next_burst() {
  const uint64_t run_bytes = reg(dma_reg::run_bytes);
  const bool failed = (reg(dma_reg::status) & dma_reg::error) != 0;
  if (failed || run_bytes == 0 || next_run_ == reg(dma_reg::runs)) return std::nullopt;

  const Burst burst{
      reg(dma_reg::source) + next_run_ * reg(dma_reg::source_stride) + next_offset_,
      reg(dma_reg::destination) + next_run_ * reg(dma_reg::destination_stride) + next_offset_,
      static_cast<unsigned>(std::min<uint64_t>(burst_bytes_, run_bytes - next_offset_))};
  next_offset_ += burst.bytes;
  if (next_offset_ == run_bytes) {
    next_offset_ = 0;
    ++next_run_;
  }
  return burst;
}

bool Dma::transport(tlm::tlm_generic_payload& payload) {
  const uint64_t address = payload.get_address();
  const sc_core::sc_time start = after(sc_core::SC_ZERO_TIME);
  sc_core::sc_time delay;
  socket->b_transport(payload, delay);
  after(delay);
  wait(delay);
  if (timeline_ != nullptr) {
    timeline_->add(track_, payload.is_read() ? "read" : "write", seconds(start),
                   seconds(kernel_time()));
  }
  if (payload.is_response_ok()) return true;
  if ((reg(dma_reg::status) & dma_reg::error) == 0) reg(dma_reg::error_address) = address;
  reg(dma_reg::status) |= dma_reg::error;
  return false;
}

void Dma::drive_irq() { irq.write((reg(dma_reg::status) & dma_reg::done) != 0); }

}  // namespace fhemem::host
