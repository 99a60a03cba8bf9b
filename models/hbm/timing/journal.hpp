#pragma once

#include <array>
#include <functional>
#include <vector>

#include "fhemem/models/hbm/timing/shape.hpp"

namespace fhemem::hbm {

class ShapeCache;

// Counts work by the time at which it is done. Controllers work that out ahead of the kernel's
// time, so each piece stands here with its start and its end until the kernel has passed them.
class Journal {
 public:
  struct Work {
    Cycle start = 0;
    Cycle end = 0;
    PhaseCost* cost = nullptr;  // whose tally it has
    isa::Opcode completes{};    // a bbop, if not 0
    uint8_t size = 0;
    std::array<Stat, 4> stats{};
    std::array<uint64_t, 4> amounts{};

    Work& count(Stat stat, uint64_t amount) {
      stats[size] = stat;
      amounts[size++] = amount;
      return *this;
    }
  };

  Journal(const ShapeCache& shapes, std::function<Cycle()> now)
      : shapes_(shapes), now_(std::move(now)) {}

  // The reference lasts until the next call.
  Work& add(Cycle start, Cycle end) {
    if (work_.size() >= crowded_) tidy();
    Work& work = work_.emplace_back();
    work.start = start;
    work.end = end;
    return work;
  }
  void add(Cycle start, Cycle end, const Tally& tally);

  // All that is over, and the elapsed share of what is under way.
  Tally until_now();

 private:
  struct Lump {
    Cycle start;
    Cycle end;
    Tally tally;
  };

  void settle(Cycle now);
  void tidy();

  const ShapeCache& shapes_;
  std::function<Cycle()> now_;
  Tally over_;  // but for what the shapes' `uses` count
  std::vector<Work> work_;
  std::vector<Lump> lumps_;
  size_t crowded_ = 0;
};

}  // namespace fhemem::hbm
