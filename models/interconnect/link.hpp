#pragma once

#include <algorithm>

#include "fhemem/isa/bbop.hpp"
#include "fhemem/isa/links.hpp"
#include "fhemem/models/interconnect/config.hpp"
#include "fhemem/models/tlm/cycle.hpp"

namespace fhemem::interconnect {

// A transfer goes in packets of one row of each subarray of the set.
constexpr uint32_t packet_bytes(const isa::Bbop& move) {
  return move.shape().subarrays() * isa::bytes_per_row;
}

// Which other parts of its route would hold a link below a rate.
struct SlowerParts {
  bool port;
  bool channel_io;
};
constexpr SlowerParts caps(const LinkConfig& config, double clock_mhz, const isa::LinkInfo& link,
                           double rate_gb_s) {
  return {.port = port_gb_s(config, clock_mhz) < rate_gb_s,
          .channel_io = link.outer && gb_s(config, isa::Route::channel_io) < rate_gb_s};
}

// A link that carries one packet at a time. Packets cut through: one holds every link of its route
// until its tail has crossed the slowest.
class Link {
 public:
  explicit Link(double bytes_per_cycle, Cycle turnaround = 0)
      : bytes_per_cycle_(bytes_per_cycle), turnaround_(turnaround) {}

  Cycle cycles(uint64_t bytes) const {
    return turnaround_ + whole_cycles(static_cast<double>(bytes) / bytes_per_cycle_);
  }

  // Carries a packet whose head arrives at `time`, and returns when its tail has left. `onward`
  // does the same for the rest of the route.
  template <typename Onward>
  Cycle carry(Cycle time, uint64_t bytes, Onward onward) {
    const Cycle start = std::max(time, free_);
    free_ = std::max(start + cycles(bytes), onward(start));
    return free_;
  }

 private:
  double bytes_per_cycle_;
  Cycle turnaround_;  // before each packet
  Cycle free_ = 0;
};

// What the DRAM's timing rules ask of a packet on the channel IO.
struct BurstRules {
  Cycle spacing = 1;  // of a bank's bursts, each of which is as wide as its port
  Cycle turnaround = 0;
};

// The links of a configuration, in cycles.
class LinkTiming {
 public:
  LinkTiming(const isa::Geometry& geometry, const LinkConfig& config, double clock_mhz,
             BurstRules bursts);

  const isa::Geometry& geometry() const { return geometry_; }
  const LinkConfig& config() const { return config_; }
  isa::Route route(isa::Transfer banks) const { return isa::route(geometry_, config_, banks); }
  isa::Route route(uint32_t from_bank, uint32_t to_bank) const {
    return route(isa::Transfer{from_bank, to_bank});
  }
  isa::Route route(const isa::Bbop& move) const { return route(isa::transfer_of(move)); }

  // Leaves the time between stacks to a user's model: the built-in links then take none.
  void make_stack_links_external();
  // Whether a bbop is a move through that model.
  bool is_external(const isa::Bbop& bbop) const {
    return external_ && route(bbop) == isa::Route::stack_link;
  }

  // Calls visit(isa::HeldLink) for each link that a move between banks holds.
  template <typename Visit>
  void for_each_link(const isa::Bbop& move, Visit visit) const {
    isa::for_each_link(config_, route(move), isa::transfer_of(move), visit);
  }
  // How many of them are channel IOs.
  uint32_t channel_ios(const isa::Bbop& move) const {
    uint32_t count = 0;
    for_each_link(move, [&](isa::HeldLink link) { count += link.kind == isa::Route::channel_io; });
    return count;
  }

  // An idle link of the kind that names the route.
  Link link(isa::Route route) const {
    return Link(bytes_per_cycle_[index_of(route)],
                route == isa::Route::channel_io ? turnaround_ : 0);
  }
  Link port() const { return Link(port_bytes_per_cycle_); }
  // From one bank to the other, for a message or for the tail of a packet.
  Cycle latency(isa::Route route) const { return latency_[index_of(route)]; }
  // What a move adds to that, in the banks that forward it along a chain.
  Cycle forwarding(const isa::Bbop& move) const;
  Cycle latency(const isa::Bbop& move) const { return latency(route(move)) + forwarding(move); }
  // How long a packet takes to leave its bank, when all the links of the route are idle.
  Cycle transfer_cycles(isa::Route route, uint64_t bytes) const;
  // The same for all the packets of a move between banks.
  Cycle move_cycles(const isa::Bbop& move) const {
    return isa::rows_written(move) * transfer_cycles(route(move), packet_bytes(move));
  }

 private:
  isa::Geometry geometry_;
  LinkConfig config_;
  bool external_ = false;
  double port_bytes_per_cycle_;
  Cycle turnaround_;
  isa::ByRoute<double> bytes_per_cycle_{};
  isa::ByRoute<Cycle> latency_{};
};

}  // namespace fhemem::interconnect
