#pragma once

#include <cstdint>

namespace fhemem::host {

constexpr unsigned bus_bits = 256;

// The host's address space.
constexpr uint64_t memory_base = 0;  // isa/registers.hpp has the map within
constexpr uint64_t dma_base = uint64_t{1} << 38;
// The ring engine's doorbells, of 8 bytes for each controller. A write says how many entries the
// ring has had so far.
constexpr uint64_t doorbell_base = dma_base + 0x1000;
constexpr uint64_t doorbell_bytes = 0x1000;
constexpr uint64_t ram_base = uint64_t{1} << 40;
constexpr uint64_t ram_bytes = uint64_t{1} << 40;

// The DMA engine's registers, which take aligned accesses of 8 bytes. A transfer copies `runs` runs
// of `run_bytes`, run k from source + k * source_stride to destination + k * destination_stride.
namespace dma_reg {

constexpr uint64_t source = 0x00;
constexpr uint64_t source_stride = 0x08;
constexpr uint64_t destination = 0x10;
constexpr uint64_t destination_stride = 0x18;
constexpr uint64_t run_bytes = 0x20;
constexpr uint64_t runs = 0x28;
constexpr uint64_t start = 0x30;          // any write starts the transfer
constexpr uint64_t status = 0x38;         // the bits below; writing a one clears done or error
constexpr uint64_t error_address = 0x40;  // read: the access that failed
constexpr uint64_t block_bytes = 0x1000;

constexpr uint64_t busy = 1;
constexpr uint64_t done = 2;  // the interrupt line follows this bit
constexpr uint64_t error = 4;

}  // namespace dma_reg
}  // namespace fhemem::host
