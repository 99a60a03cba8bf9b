#pragma once

#include "fhemem/sw/mapper/batch.hpp"

namespace fhemem::mapper {

// The bbops of a full machine: the same batch again and again, with nothing between one and the
// next. A pipeline starts its next batch while those behind it still work on their last.
class Stream {
 public:
  // If inputs flow, a batch is a stretch of that flow, as long as `worth` inputs should take.
  Stream(const Mapping& mapping, std::vector<uint32_t> pipelines, double worth = 0);

  // So many batches, and then `lead` ticks more. Where that cuts a batch short, it leaves no half
  // of a move without the other. With no lead, every pipeline finishes its batches.
  void emit(Tick lead, uint64_t batches, const BatchOutput& output);

  Tick lag() const { return Fanout(mapping_.plan(), pipelines_, {}).lag(); }

  // These are known once a whole batch has been emitted.
  Tick batch_ticks() const { return batch_ticks_; }
  const BatchUsage& usage() const { return usage_; }

 private:
  const Mapping& mapping_;
  std::vector<uint32_t> pipelines_;
  Batch::Size size_;
  Tick batch_ticks_ = 0;
  BatchUsage usage_;
};

}  // namespace fhemem::mapper
