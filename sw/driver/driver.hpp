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

// Pipelines whose limbs one transfer covers together, so that the DMA engine's lanes go to
// different banks.
struct Stripe {
  uint32_t first = 0;
  uint32_t count = 1;
  uint32_t step = 1;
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

  // Into the first unit of each pool of the first pipeline.
  void load_tables(const mapper::Mapping& mapping);
  // The words are those of one limb for each pipeline of the stripe.
  void write(const mapper::Mapping& mapping, mapper::PlacedLimb limb, Form form,
             std::span<const uint64_t> words, Stripe stripe = {});
  void read(const mapper::Mapping& mapping, mapper::PlacedLimb limb, Form form,
            std::span<uint64_t> words, Stripe stripe = {});

  // Streams the bbops of a batch and waits for them. `after_pulse` follows each of its barriers.
  mapper::BatchUsage run(mapper::Batch& batch, const Progress& progress = {},
                         const std::function<void()>& after_pulse = {});

  // The same in two steps, for a mapping from map_beside_lists().
  mapper::BatchUsage store(mapper::Batch& batch) { return lists_.store(batch, host_); }
  void replay() { lists_.replay(queues_); }

  // The same two ways for a stream. See Stream::emit().
  void run(mapper::Stream& stream, mapper::Tick lead, uint64_t batches, const Progress& progress);
  void store(mapper::Stream& stream, const mapper::Plan& plan) {
    lists_.store(stream, plan, host_);
  }
  void replay(uint64_t batches);

  // Posts a bbop to the controller of its result, and for a move to that of its source too.
  void post(const isa::Bbop& bbop) { queues_.post(bbop); }
  // Waits until all posted bbops have finished.
  void finish() { queues_.finish(); }

 private:
  template <typename Transfer>
  void for_each_transfer(const mapper::Plan& plan, isa::RowAddress limb, Stripe stripe,
                         Transfer transfer);
  void post(std::span<const isa::Bbop> bbops);

  HostInterface& host_;
  bool data_;
  Queues queues_;
  Lists lists_;
  std::vector<uint64_t> positions_;
  std::vector<uint64_t> image_;
  std::vector<uint64_t> striped_;  // by subarray, and then by pipeline
};

}  // namespace fhemem::driver
