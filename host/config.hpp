#pragma once

#include <cstdint>

namespace fhemem {
class Timeline;
}

namespace fhemem::host {

// How bbops reach a controller's queue.
enum class Submission : uint8_t {
  registers,  // the CPU writes each across the bus
  ring,       // the CPU writes it to a ring in its RAM, from which a DMA engine takes it
};

// How the CPU learns that the memory has finished.
enum class Completion : uint8_t { interrupt, poll };

// The paper does not describe its host, so all of these are assumed: a server CPU, with a link like
// 16 lanes of PCIe 5.0. Bandwidths are in 10^9 bytes a second.
struct Config {
  double bbop_issue_ns = 4;  // the CPU's own time; the bus and the target add theirs
  double register_access_ns = 20;
  double interrupt_latency_ns = 1000;
  uint32_t posted_writes = 128;  // bbops that the CPU may have on their way

  double bus_gb_s = 64;  // to each target, each way
  double bus_latency_ns = 100;
  double ram_latency_ns = 50;

  uint32_t dma_lanes = 4;  // bursts in flight together
  uint32_t dma_burst_bytes = 32768;

  Submission submission = Submission::registers;
  uint32_t ring_entries = 4096;  // for each controller
  uint32_t ring_batch = 512;     // bbops between two rounds of doorbells
  double ring_write_ns = 1;      // the CPU's time for an entry, which goes to its cache

  Completion completion = Completion::interrupt;
  double poll_interval_ns = 200;  // from the end of one read to the next

  Timeline* timeline = nullptr;  // receives what the CPU and the DMA engines do
};

}  // namespace fhemem::host
