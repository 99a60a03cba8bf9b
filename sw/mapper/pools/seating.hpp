#pragma once

#include <deque>
#include <vector>

#include "fhemem/sw/mapper/planning/arrangement.hpp"

namespace fhemem::mapper {

// Who sits in which unit. Each pool serves the inputs that wait for it in their order.
class Seating {
 public:
  explicit Seating(const Arrangement& arrangement);

  // Seats an input in the pool's first emptiest unit, and returns that. Or else it waits, and this
  // returns nowhere.
  uint32_t enter(uint32_t input, uint32_t pool);
  // Frees a seat. Returns the input that takes it, or nowhere.
  uint32_t leave(uint32_t unit);

 private:
  const std::vector<Pool>& pools_;
  std::vector<uint32_t> pool_of_;  // by unit
  std::vector<uint32_t> seated_;
  std::vector<std::deque<uint32_t>> queues_;  // by pool
};

// So many inputs going round the stages, each of which takes its estimated time, until that is
// steady.
struct QueueingModel {
  QueueingModel(const LimbProgram& program, const Arrangement& arrangement, uint32_t inputs);

  double interval_cycles = 0;       // of one pipeline
  std::vector<Position> positions;  // at the end, with those that sit first
};

}  // namespace fhemem::mapper
