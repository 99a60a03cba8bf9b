#pragma once

#include <string_view>
#include <vector>

#include "fhemem/host/pace.hpp"
#include "fhemem/platform/scenario/scenario.hpp"
#include "fhemem/sw/mapper/mapping.hpp"

namespace fhemem::platform {

// The part of a full machine that is simulated for its steady state.
struct Sample {
  enum class Kind : uint8_t {
    whole,
    symmetric,  // every other pipeline is the image of one of these
    estimate,   // nothing proves that these stand for the others
  };

  Kind kind = Kind::whole;
  std::vector<uint32_t> pipelines;
  double weight = 1;           // how many pipelines each stands for
  double worth = 0;            // if inputs flow: for how many of them each pipeline has the time
  uint32_t queue_sharers = 1;  // 2 if each controller has an image of its sample too

  // The machine that gives these pipelines their share of the host and of the queues. It carries no
  // data, and records nothing.
  Scenario machine(Scenario scenario) const;
};

std::string_view name(Sample::Kind kind);

// A batch is long if it is this many times what can overlap with the next.
constexpr double long_batch = 32;
// Whether so many limb operations are long beside what one queue holds.
bool outlasts_queue(double operations, const hbm::Config& hardware);

// docs/concepts/interval.md has the rules, and why they hold.
Sample choose_sample(const Scenario& scenario, const mapper::Mapping& mapping);

}  // namespace fhemem::platform
