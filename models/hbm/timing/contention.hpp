#pragma once

#include <boost/unordered/unordered_flat_map.hpp>
#include <deque>
#include <span>

#include "fhemem/models/hbm/timing/trial.hpp"

namespace fhemem::hbm {

// How fast the phases of a mix advance on one command bus.
//
// A trial yields the load that the bus and the activation windows carried, the mean wait of each
// class of command, and the delay of a transfer's packet. Mixes of one kind share their trials, and
// take their mean. A kind fixes the size of the sets, and within narrow ranges the number of
// phases, their load and its split between the bus and the windows, the share of commands with no
// row open, and the number of transfers.
//
// A phase is slowed by the waits of its own commands, leaving out what it would wait for itself.
// All those losses are then scaled by one factor, until the servers carry the measured load. A
// transfer loses the measured delay for each packet, and ends with its slower half.
class Contention {
 public:
  // What is known about one kind of mix. The means are over its trials.
  struct Kind {
    double cycles = 0;  // for which such mixes have run
    double next_trial = 0;
    double trials = 0;
    double efficiency = 0;  // the load carried, over what an ideal server would carry
    // These two are for each unit of the offered load.
    Waits waits{};
    std::array<double, 2> packet_delays{};
  };

  Contention(const Config& config, const Rules& rules) : config_(config), rules_(rules) {}

  // Sets each group's slowdown. The caller adds the time for which the mix lasts to the kind that
  // this returns. That is null for a phase on its own.
  Kind* set_rates(std::span<Group> mix);

 private:
  struct Loss {
    Group* group;
    double share;  // of its time alone
    Load load;     // that it offers
  };

  double scale_for(double target) const;
  void learn(Kind& kind, std::span<const Group> mix, double offered);

  const Config& config_;
  const Rules& rules_;
  std::deque<Kind> kinds_;
  boost::unordered_flat_map<uint64_t, Kind*> by_key_;
  std::vector<Loss> losses_;
  uint64_t trials_ = 0;
};

}  // namespace fhemem::hbm
