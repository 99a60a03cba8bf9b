#pragma once

#include <boost/unordered/unordered_flat_map.hpp>
#include <functional>
#include <span>
#include <vector>

#include "fhemem/sw/mapper/planning/plan.hpp"

namespace fhemem::mapper {

// Receives bbops in order, a few hundred at a time.
using BbopSink = std::function<void(std::span<const isa::Bbop>)>;

// How many limbs a pipeline moves between banks, by isa::Transfer::encode().
using Transfers = boost::unordered_flat_map<uint64_t, uint64_t>;

// 0 to count - 1.
std::vector<uint32_t> first_pipelines(uint32_t count);

// Gives the first pipeline's bbops to several, tick by tick, in one order for all controllers.
//
// Where there is a data memory, each pipeline runs a little behind the one before. So a constant is
// read once, and each pipeline passes it to the next.
class Fanout {
 public:
  // Pipelines that pass constants on must be the first ones, in their order.
  Fanout(const Plan& plan, std::vector<uint32_t> pipelines, BbopSink sink);

  // Takes the bbops of the next tick, and leaves the vector empty.
  void tick(std::vector<isa::Bbop>& due);
  // Sends what it has gathered. The later pipelines still lag.
  void flush();
  // Sends all, so that every pipeline is level with the first.
  void drain();

  // Of the last pipeline behind the first.
  Tick lag() const { return lags_.back(); }
  // From a load's start until every pipeline can take the next.
  Tick relayed_load() const { return relayed_load_; }
  Tick now() const { return now_; }
  uint64_t bbops() const { return bbops_; }

  // Of the first pipeline's bbops.
  struct Counts {
    uint64_t products = 0;  // as in a Step
    Transfers transfers;
  };
  // Since the last call.
  Counts take_counts() { return std::exchange(counts_, {}); }

  // Is called after each tick.
  std::function<void()> on_tick;

 private:
  void send(const isa::Bbop& first, uint32_t pipeline);
  std::vector<isa::Bbop>& due_at(Tick tick) {
    return recent_[static_cast<size_t>(tick) & (recent_.size() - 1)];
  }

  const Plan& plan_;
  std::vector<uint32_t> pipelines_;
  BbopSink sink_;
  std::vector<Tick> lags_;
  Tick relayed_load_ = 0;
  Tick now_ = 0;
  std::vector<std::vector<isa::Bbop>> recent_;
  std::vector<isa::Bbop> outgoing_;
  uint64_t bbops_ = 0;
  Counts counts_;
};

}  // namespace fhemem::mapper
