#pragma once

#include <array>
#include <queue>
#include <utility>

#include "fhemem/models/hbm/timing/pseudo_channel.hpp"

namespace fhemem::hbm {

// Where a program's next command waits: with those of open rows, with the others, or with the
// activations. Those queue apart, since they may wait for their window without holding up the bus.
inline size_t queue_of(const Sequencer& sequencer) {
  return sequencer.next().op == isa::Op::act ? 2 : sequencer.has_open_row() ? 0 : 1;
}

// Chooses which of the streams on a bus issues next: the one that can start first. When they tie,
// streams with an open row go first, and then the one that has waited longest. A stream has its
// `sequencer`, its pseudo-`channel`, and that one's index as `side`.
template <typename Stream>
class Arbiter {
 public:
  void add(Stream& stream) {
    const Sequencer& sequencer = *stream.sequencer;
    const size_t queue = queue_of(sequencer);
    queues_[queue == 2 ? queue + stream.side : queue].push(
        {sequencer.earliest(), order_++, &stream});
  }

  // Removes that stream if it starts before `horizon`. `start` receives its time in any case.
  Stream* take(Cycle horizon, Cycle& start) {
    Queue* best = nullptr;
    std::pair<Cycle, Cycle> best_rank;
    start = never;
    for (Queue& queue : queues_) {
      if (queue.empty()) continue;
      const Sequencer& sequencer = *queue.top().stream->sequencer;
      const Cycle time = queue.top().stream->channel->earliest(sequencer);
      const std::pair rank{time - isa::issue_cycles(sequencer.next().op),
                           &queue == queues_.data() ? 0 : queue.top().ready};
      if (best != nullptr && rank >= best_rank) continue;
      best = &queue;
      best_rank = rank;
      start = time;
    }
    if (start >= horizon) return nullptr;
    Stream* stream = best->top().stream;
    best->pop();
    return stream;
  }

 private:
  struct Entry {
    Cycle ready;
    uint64_t order;
    Stream* stream;
    bool operator<(const Entry& other) const {
      return ready != other.ready ? ready > other.ready : order > other.order;
    }
  };
  using Queue = std::priority_queue<Entry>;

  std::array<Queue, 4> queues_;  // each pseudo-channel has its own for activations
  uint64_t order_ = 0;
};

}  // namespace fhemem::hbm
