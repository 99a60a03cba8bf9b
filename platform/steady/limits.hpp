#pragma once

#include <string>
#include <vector>

#include "fhemem/platform/steady/steady.hpp"

// What holds a full machine back. docs/guides/limits.md defines each figure.
namespace fhemem::platform {

// One kind of resource, with times for one input.
struct Resource {
  std::string name;
  double mean_s = 0;     // if its work were spread over all that the machine has
  double busiest_s = 0;  // of the busiest one
  std::string pace;      // the resource whose rate decides that time, which may be another
  bool between_banks = false;
};

// Why the machine holds no more inputs at once.
enum class InFlightLimit : uint8_t {
  capacity,
  planner,
  units,
  seats,
  seats_key,
  batch_key,
  pipelines_key
};

struct Limits {
  std::vector<Resource> resources;
  double lower_bound_s = 0;  // the largest mean
  Resource busiest;
  bool saturated = false;  // that one is so busy that it is the bottleneck
  std::string bottleneck;  // a resource, "queues", or "latency" for none

  uint32_t in_flight = 0;
  InFlightLimit in_flight_limit = InFlightLimit::capacity;
};

// How many subarray sets, each of which holds a limb, one bank has.
double sets_per_bank(const isa::Geometry& geometry, isa::LimbShape shape);

Limits find_limits(const Scenario& scenario, const mapper::Mapping& mapping, const Steady& steady);

}  // namespace fhemem::platform
