#include "fhemem/sw/mapper/stream.hpp"

#include "fhemem/sw/mapper/flow/flow.hpp"

namespace fhemem::mapper {

Stream::Stream(const Mapping& mapping, std::vector<uint32_t> pipelines, double worth)
    : mapping_(mapping),
      pipelines_(std::move(pipelines)),
      size_{.inputs = mapping.arrangement().batch,
            .full = mapping.arrangement().streams() || mapping.arrangement().flows,
            .worth = worth} {}

void Stream::emit(Tick lead, uint64_t batches, const BatchOutput& output) {
  struct Enough {};
  Fanout fanout(mapping_.plan(), pipelines_, output.bbops);
  const auto next_batch = [&](uint64_t number) {
    const Tick start = fanout.now();
    const auto progress = [&](uint64_t done, uint64_t total) {
      if (output.progress && number < batches)
        output.progress(number * total + done, batches * total);
    };
    usage_ = Flow::make(mapping_.plan(), size_, fanout)->emit({{}, {}, progress});
    batch_ticks_ = fanout.now() - start;
  };
  for (uint64_t number = 0; number < batches; ++number) next_batch(number);
  if (lead == 0) return fanout.drain();

  fanout.on_tick = [&fanout, end = fanout.now() + lead] {
    if (fanout.now() == end) throw Enough{};
  };
  try {
    do {
      next_batch(batches);
    } while (batch_ticks_ > 0);
  } catch (const Enough&) {
    return fanout.flush();
  }
}

}  // namespace fhemem::mapper
