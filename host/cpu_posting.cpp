// How the CPU gets bbops to the controllers: by posted writes, or through rings.
#include <algorithm>
#include <cstring>

#include "fhemem/host/cpu.hpp"
#include "fhemem/host/payload.hpp"
#include "fhemem/host/time.hpp"
#include "fhemem/isa/registers.hpp"

namespace fhemem::host {

using sc_core::sc_time;
namespace reg = isa::reg;

bool Cpu::post(uint64_t address, const isa::EncodedBbop& bbop) {
  // The bus and the memory keep a record of all that lies ahead of the kernel's time.
  constexpr uint32_t most_writes_ahead = 4096;
  if (writes_ahead_ == most_writes_ahead || (quantum_.value() != 0 && offset_ >= quantum_))
    synchronise();
  const uint64_t offset = address - reg::controller(0) - reg::queue;
  const bool has_ring = config_.submission == Submission::ring && offset % reg::block_bytes == 0 &&
                        address >= reg::controller(0) && address < reg::space_bytes;
  if (!has_ring) return write_to_queue(address, bbop);
  write_to_ring(static_cast<uint32_t>(offset / reg::block_bytes), bbop);
  return true;
}

bool Cpu::write_to_queue(uint64_t address, const isa::EncodedBbop& bbop) {
  ++writes_ahead_;
  activity_ = Activity::post;
  address_ = address;
  PostedWrite& slot = posted_[oldest_posted_];
  if (++oldest_posted_ == posted_.size()) oldest_posted_ = 0;
  sc_time start = after(offset_);
  if (slot.ends > start) {
    const sc_time arrived = std::clamp(slot.arrives, start, slot.ends);
    ledger_.add(Use::bus, start, arrived);
    ledger_.add(Use::queue_full, arrived, slot.ends);
    start = slot.ends;
  }
  const sc_time issued = start + issue_cost_;
  ledger_.add(Use::issue, start, issued);
  bus_free_ = std::max(bus_free_, issued) + bus_beat_;
  slot.arrives = bus_free_ + bus_latency_;

  isa::EncodedBbop bytes = bbop;
  prepare(payload_, tlm::TLM_WRITE_COMMAND, memory_base + address, bytes.data(), isa::bbop_bytes);
  sc_time delay = issued - kernel_time();
  socket->b_transport(payload_, delay);
  slot.ends = after(delay);

  // The CPU goes on without waiting for the write to end, unless the target has held it up.
  const sc_time& resumed = kernel_time();
  ledger_.add(Use::queue_full, issued, resumed);
  offset_ = std::max(issued, resumed) - resumed;
  return payload_.is_response_ok();
}

Cpu::Ring::Ring(Ram& ram, uint32_t entries)
    : memory(size_t{entries} + 1), pin(ram, std::as_writable_bytes(std::span(memory))) {}

uint64_t Cpu::Ring::delivered() const {
  uint64_t count = 0;
  std::memcpy(&count, memory.back().data(), sizeof count);
  return count;
}

void Cpu::write_to_ring(uint32_t channel, const isa::EncodedBbop& bbop) {
  const uint32_t entries = config_.ring_entries;
  if (channel >= rings_.size()) rings_.resize(channel + 1);
  if (!rings_[channel]) {
    rings_[channel] = std::make_unique<Ring>(ram_, entries);
    ring_engine_.open(channel, ram_base + rings_[channel]->pin.address());
  }
  Ring& ring = *rings_[channel];
  if (ring.written >= entries) wait_for_delivery(channel, ring.written + 1 - entries);
  ring.memory[ring.written++ % entries] = bbop;
  const sc_time start = now();
  offset_ += issue_cost_;
  ledger_.add(Use::issue, start, start + issue_cost_);
  if (++unannounced_ == config_.ring_batch) ring_doorbells();
}

// Doorbells are posted writes.
void Cpu::ring_doorbells() {
  if (unannounced_ == 0) return;
  unannounced_ = 0;
  const sc_time start = now();
  for (size_t channel = 0; channel < rings_.size(); ++channel) {
    Ring* ring = rings_[channel].get();
    if (ring == nullptr || ring->announced == ring->written) continue;
    ring->announced = ring->written;
    offset_ += register_cost_;
    prepare(payload_, tlm::TLM_WRITE_COMMAND, doorbell_base + channel * sizeof(uint64_t),
            &ring->announced, sizeof(uint64_t));
    sc_time delay = offset_;
    socket->b_transport(payload_, delay);
  }
  ledger_.add(Use::issue, start, now());
}

// Before it stalls, the CPU rings every doorbell: this ring may wait for the other half of a move.
void Cpu::wait_for_delivery(uint32_t channel, uint64_t count) {
  const Ring& ring = *rings_[channel];
  if (ring.delivered() >= count) return;
  synchronise();
  if (ring.delivered() >= count) return;
  ring_doorbells();
  synchronise();
  const sc_time start = now();
  activity_ = Activity::ring;
  address_ = channel;
  while (ring.delivered() < count) wait(ring_engine_.delivered_event());
  ledger_.add(Use::ring_full, start, now());
}

void Cpu::drain_rings() {
  for (uint32_t channel = 0; channel < rings_.size(); ++channel) {
    if (rings_[channel]) wait_for_delivery(channel, rings_[channel]->written);
  }
}

}  // namespace fhemem::host
