#pragma once

#include <cstdint>
#include <functional>
#include <span>
#include <vector>

#include "fhemem/sw/driver/lists.hpp"

namespace fhemem::driver {

// Told now and then how far a long step has come, and once at its end. It may throw to cancel.
using Progress = std::function<void(uint64_t done, uint64_t total)>;

// How the host holds a limb. The memory holds it in its own order and in Montgomery form; the
// driver converts.
enum class Form : uint8_t {
  coefficients,
  evaluations,  // in bit-reversed order
};

// Moves limbs and bbops between the host and the memory. Whatever the memory refuses or reports
// becomes a PlatformError.
class Driver {
 public:
  // Reads the memory's identity and geometry. Without `data`, transfers are the same but carry a
  // dummy buffer, and the spans of words below are neither read nor written.
  explicit Driver(HostInterface& host, bool data = true);

  const isa::Geometry& geometry() const { return queues_.geometry(); }
  bool has_data() const { return data_; }

  // Into the first pipeline.
  void load_tables(const mapper::Mapping& mapping);
  void write(const mapper::Mapping& mapping, mapper::PlacedLimb limb, Form form,
             std::span<const uint64_t> words, uint32_t pipeline = 0);
  void read(const mapper::Mapping& mapping, mapper::PlacedLimb limb, Form form,
            std::span<uint64_t> words, uint32_t pipeline = 0);

  // Streams the bbops of a batch and waits for them. `after_beat` follows each of its barriers.
  mapper::BatchUsage run(mapper::Batch& batch, const Progress& progress = {},
                         const std::function<void()>& after_beat = {});

  // The same in two steps, for a mapping from map_beside_lists().
  mapper::BatchUsage store(mapper::Batch& batch) { return lists_.store(batch, host_); }
  void replay() { lists_.replay(queues_); }

  // Posts a bbop to the controller of its result, and for a move to that of its source too.
  void post(const isa::Bbop& bbop) { queues_.post(bbop); }
  // Waits until all posted bbops have finished.
  void finish() { queues_.finish(); }

 private:
  void resize_buffers(isa::LimbShape shape);

  HostInterface& host_;
  bool data_;
  Queues queues_;
  Lists lists_;
  std::vector<uint64_t> positions_;
  std::vector<uint64_t> image_;
};

}  // namespace fhemem::driver
