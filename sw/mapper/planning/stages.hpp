#pragma once

#include "fhemem/sw/mapper/planning/arrangement.hpp"
#include "fhemem/sw/mapper/planning/problem.hpp"

namespace fhemem::mapper {

// Cuts a program into stages for units of one size.
class StageCutter {
 public:
  StageCutter(const Problem& problem, uint32_t unit_banks, bool parks_inputs);

  // With these units, and nothing else chosen yet.
  const Arrangement& blank() const { return blank_; }
  // The slots of a unit, but for its tables and for what a conversion gathers in each bank.
  uint32_t room() const { return room_; }
  // A limb's time on the way into a unit and out again.
  double limb_cycles() const { return limb_cycles_; }

  // The fewest stages whose constants fit beside the work of `batch` inputs over `units` units, or
  // if there are several units, the next multiple of them, as even as possible.
  std::vector<Stage> fine(uint32_t units, uint32_t batch) const;
  // At most `count` stages, of which the slowest is as fast as possible.
  std::vector<Stage> even(uint32_t count) const;

  // Loading, computation and transfer for one input, if constants stay as far as they fit.
  double cycles_alone(const Stage& stage) const;
  // The room that a constant takes. One of few primes fills a few banks, and leaves the others.
  uint32_t room_for(uint32_t group) const { return constant_room_[group]; }
  // In a unit.
  uint32_t live_before(uint32_t step) const;

 private:
  struct Limits {
    double cycles;
    bool must_fit;
    double parked;  // other inputs that wait in a unit, at the size of the stage's live limbs
  };

  std::vector<Stage> cut(const Limits& limits) const;
  std::vector<Stage> fastest(Limits limits, size_t count) const;
  // Extends a stage by one step. `stamp` marks the constants that it has read.
  void extend(Stage& stage, uint32_t stamp) const;
  bool within(const Stage& stage, const Limits& limits) const;

  const Problem& problem_;
  Arrangement blank_;
  uint32_t room_;
  double limb_cycles_;
  std::vector<uint32_t> constant_room_;
  mutable std::vector<uint32_t> read_by_;  // by group: the stamp of the last stage that did
  mutable uint32_t stamp_ = 0;
};

}  // namespace fhemem::mapper
