#pragma once

#include <cstdint>

// The address map of the memory system. Storage starts at 0, and registers at `base`. Registers
// are 64 bits wide and little-endian, and take aligned accesses of 4 or 8 bytes.
namespace fhemem::isa::reg {

constexpr uint64_t base = uint64_t{1} << 37;  // just above the largest machine's storage
constexpr uint64_t block_bytes = 0x1000;
constexpr uint64_t space_bytes = base + block_bytes * 256;  // all that the memory system decodes

// The system block.
constexpr uint64_t id = base + 0x00;  // read: id_value
// Read: see geometry_register().
constexpr uint64_t geometry = base + 0x08;
constexpr uint64_t irq_status = base + 0x10;   // irq_ bits; writing a one clears it
constexpr uint64_t irq_enable = base + 0x18;   // irq_ bits; all set at reset
constexpr uint64_t completions = base + 0x20;  // read: `notify` bbops completed

constexpr uint64_t id_value = 0x0001'6d65'6d45'4846;  // "FHEmem", then the ISA's version
constexpr uint64_t irq_completion = 1;
constexpr uint64_t irq_error = 2;

// Each channel's memory controller has a block, with the offsets below.
constexpr uint64_t controller(uint32_t channel) { return base + block_bytes * (channel + 1); }

// Write: an encoded bbop, whole or in aligned parts. Writing its last byte puts it in the queue,
// and that write does not finish while the queue is full.
constexpr uint64_t queue = 0x00;
constexpr uint64_t queue_free = 0x20;  // read: free entries
constexpr uint64_t accepted = 0x28;    // read: bbops accepted
constexpr uint64_t error = 0x30;  // the BbopError of the last refused bbop; any write clears it

}  // namespace fhemem::isa::reg
