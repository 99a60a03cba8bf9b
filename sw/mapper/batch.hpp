#pragma once

#include <memory>

#include "fhemem/sw/mapper/flow/usage.hpp"
#include "fhemem/sw/mapper/mapping.hpp"

namespace fhemem::mapper {

class Flow;

// Inputs on their way through a mapping. Their bbops are generated as they are sent, once.
// Addresses here are those of Plan: give them to Plan::physical with a pipeline's number.
//
// One input runs in the first unit of each pool. More may use all: see Mapping::replicate().
class Batch {
 public:
  using Size = BatchSize;

  explicit Batch(const Mapping& mapping, Size size = {});
  ~Batch();

  const Mapping& mapping() const { return mapping_; }
  // Where the host writes an input's limbs before emit(), and reads its results after.
  const std::vector<PlacedLimb>& inputs(uint32_t input) const;
  const std::vector<PlacedLimb>& outputs(uint32_t input) const;

  // The bbops keep the tables and the constants' homes as they are.
  BatchUsage emit(const BatchOutput& output);

 private:
  const Mapping& mapping_;
  const BatchOutput* output_ = nullptr;
  Fanout fanout_;
  std::unique_ptr<Flow> flow_;
};

}  // namespace fhemem::mapper
