#include "fhemem/sw/mapper/batch.hpp"

#include "fhemem/sw/mapper/flow/flow.hpp"

namespace fhemem::mapper {

Batch::Batch(const Mapping& mapping, Size size)
    : mapping_(mapping),
      fanout_(mapping.plan(), first_pipelines(size.pipelines),
              [this](std::span<const isa::Bbop> bbops) { output_->bbops(bbops); }),
      flow_(Flow::make(mapping.plan(), size, fanout_)) {}

Batch::~Batch() = default;

const std::vector<PlacedLimb>& Batch::inputs(uint32_t input) const {
  return flow_->input(input).inputs;
}
const std::vector<PlacedLimb>& Batch::outputs(uint32_t input) const {
  return flow_->input(input).outputs;
}

BatchUsage Batch::emit(const BatchOutput& output) {
  output_ = &output;
  BatchUsage usage = flow_->emit(output);
  fanout_.drain();
  usage.bbops = fanout_.bbops();
  return usage;
}

}  // namespace fhemem::mapper
