#pragma once

#include <cstdint>
#include <optional>
#include <span>

#include "fhemem/isa/bbop.hpp"
#include "fhemem/isa/description.hpp"
#include "fhemem/isa/registers.hpp"

namespace fhemem::driver {

// The part of storage that one DMA transfer covers. The host's buffer is contiguous, and is cut
// into runs of run_bytes, of which run k lies at address + k * stride_bytes.
struct DmaRegion {
  uint64_t address = 0;
  uint64_t run_bytes = 0;
  uint64_t stride_bytes = 0;
};

// All that software sees of the host. Addresses are those of isa/registers.hpp: the implementation
// adds the memory's base. Each call returns when its access is done, and throws a PlatformError if
// the access fails.
class HostInterface {
 public:
  HostInterface() = default;
  HostInterface(const HostInterface&) = delete;
  HostInterface& operator=(const HostInterface&) = delete;
  virtual ~HostInterface() = default;

  virtual uint64_t read_register(uint64_t address) = 0;
  virtual void write_register(uint64_t address, uint64_t value) = 0;

  // Writes a bbop to a controller's queue, and waits while that is full. A refused write gives
  // false and no exception, so that the driver can read the cause from the ERROR register. A
  // host that delivers the bbop later gives true, and the memory's interrupt tells of a refusal.
  virtual bool post(uint64_t address, const isa::EncodedBbop& bbop) = 0;

  virtual void dma_write(const DmaRegion& to, std::span<const uint64_t> words) = 0;
  virtual void dma_read(const DmaRegion& from, std::span<uint64_t> words) = 0;

  // Returns once the memory's interrupt line is high, which may be at once.
  virtual void wait_for_interrupt() = 0;

  // Returns IRQ_STATUS once it is not zero. A host that polls overrides this.
  virtual uint64_t wait_for_status() {
    wait_for_interrupt();
    return read_register(isa::reg::irq_status);
  }

  // What the host knows of its memory, for a job that was told only the geometry. It takes no time.
  virtual std::optional<isa::Description> memory_description() { return std::nullopt; }
};

}  // namespace fhemem::driver
