#include "fhemem/models/hbm/timing/contention.hpp"

#include <bit>
#include <cmath>

namespace fhemem::hbm {
namespace {

// A kind gets a trial when it first appears, and again as the time that its mixes have run passes
// each term of this geometric series. So the cost grows with the logarithm of a program's length.
constexpr double first_repeat_cycles = 30'000;
constexpr double repeat_growth = 4;

// The 4-norm: the greatest of the loads, with the corners rounded off. It serves only to carry a
// measurement over to the other mixes of its kind, whose loads are close.
double cube(double x) { return x * x * x; }
double weighed(Load load, Load by) {
  return cube(load.bus) * by.bus + cube(load.window) * by.window +
         cube(load.lighter_window) * by.lighter_window;
}
double size(Load load) { return std::sqrt(std::sqrt(weighed(load, load))); }
// An ideal server carries what it is offered, up to all of its time.
double ideally_carried(double offered) { return offered / size({offered, 1}); }

// Numbers the ranges that begin at 1, 1.5, 2, 3, 4, 6 and so on, and likewise below 1.
uint64_t half_octave(double value) {
  return std::bit_cast<uint32_t>(static_cast<float>(value)) >> 22;
}

uint64_t part(double share, double whole, double parts) {
  return whole > 0 ? static_cast<uint64_t>(share / whole * parts) : 0;
}

// Mixes that mirror each other are of one kind.
void find_lighter_side(std::span<Group> mix) {
  std::array<double, 2> windows{};
  for (const Group& group : mix) {
    if (!group.demand->is_transfer())
      windows[group.side] += group.count * group.demand->load.window;
  }
  for (Group& group : mix) group.lighter = group.side == (windows[0] < windows[1] ? 0 : 1);
}

struct Summary {
  explicit Summary(std::span<const Group> mix)
      : log_subarrays(mix[0].demand->shape.log_subarrays()) {
    for (const Group& group : mix) {
      const Demand& demand = *group.demand;
      const double count = group.count;
      if (demand.is_transfer()) {
        transfers[demand.is_local() ? 1 : 0] += group.count;
        transfer_load += count * demand.load.sum();
        continue;
      }
      programs += group.count;
      offered.add(on_side(demand.load, group.lighter), count);
      favoured += count * (demand.rates[0] + demand.rates[1]);
      others += count * (demand.rates[2] + demand.rates[3]);
    }
  }

  // Mixes are of one kind if they agree in these.
  uint64_t key(double load) const {
    const uint64_t balance =
        offered.lighter_window == 0 ? 0 : 1 + part(offered.lighter_window, offered.window, 3);
    uint64_t result = static_cast<uint64_t>(log_subarrays) << 3 | balance;
    for (const uint64_t field : {half_octave(programs), half_octave(load),
                                 part(offered.window, offered.bus + offered.window, 10),
                                 part(others, favoured + others, 8),
                                 uint64_t{transfers[0] * 4 + std::min(transfers[1], 2U)}}) {
      result = result << 10 | field;
    }
    return result;
  }

  int log_subarrays;
  std::array<uint32_t, 2> transfers{};  // that leave the bus, and local ones
  double transfer_load = 0;
  uint32_t programs = 0;  // the other phases, which the rest is about
  Load offered;
  double favoured = 0;  // commands a cycle with a row open
  double others = 0;    // and with none
};

}  // namespace

Contention::Kind* Contention::set_rates(std::span<Group> mix) {
  if (mix.size() == 1 && mix[0].count == 1) {
    mix[0].slowdown = 1;
    return nullptr;
  }
  find_lighter_side(mix);
  const Summary summary(mix);
  const double offered = summary.programs == 0 ? 1 : size(summary.offered);
  Kind*& known = by_key_[summary.key(offered)];
  if (known == nullptr) known = &kinds_.emplace_back();
  Kind& kind = *known;
  if (kind.cycles >= kind.next_trial) learn(kind, mix, offered);

  const double per_load = 1 / (summary.offered.sum() + summary.transfer_load);
  const double per_favoured = 1 / summary.favoured;
  losses_.clear();
  for (size_t i = 0; i < mix.size(); ++i) {
    const Demand& demand = *mix[i].demand;
    if (demand.is_transfer()) {
      const double delay = std::max(0.0, kind.packet_delays[demand.is_local() ? 1 : 0]) * offered;
      mix[i].slowdown = 1 + demand.packets * delay / demand.alone;
      continue;
    }
    // A program does not wait for itself. With a row open it waits mostly for others that have one.
    const ByClass& rates = demand.rates;
    const Waits& waits = kind.waits;
    const double lost =
        (rates[0] * waits[0] + rates[1] * waits[1]) * (1 - (rates[0] + rates[1]) * per_favoured) +
        (rates[2] * waits[2] + rates[3] * waits[3] + rates[4] * waits[mix[i].lighter ? 5 : 4]) *
            (1 - demand.load.sum() * per_load);
    Load load;
    load.add(on_side(demand.load, mix[i].lighter), mix[i].count);
    losses_.push_back({&mix[i], lost * offered, load});
  }
  if (losses_.empty()) return &kind;
  const double scale = scale_for(kind.efficiency * ideally_carried(offered));
  for (const Loss& loss : losses_) loss.group->slowdown = 1 + scale * loss.share;
  return &kind;
}

// The factor on all the losses at which the servers carry `target`. It comes by Newton's method on
// the inverse of the load, which is so nearly linear that a small step needs no second one.
double Contention::scale_for(double target) const {
  constexpr int most_steps = 8;
  double scale = 1;
  for (int step = 0; step < most_steps; ++step) {
    Load carried;
    Load slope;
    for (const Loss& loss : losses_) {
      const double speed = 1 / (1 + scale * loss.share);
      carried.add(loss.load, speed);
      slope.add(loss.load, speed * speed * loss.share);
    }
    const double fall = weighed(carried, slope) / weighed(carried, carried);
    if (!(fall > 0)) break;
    const double excess = size(carried) / target - 1;
    scale = std::max(0.0, scale + excess / fall);
    if (std::abs(excess) < 0.05 || scale == 0) break;
  }
  return scale;
}

void Contention::learn(Kind& kind, std::span<const Group> mix, double offered) {
  const Observation seen = run_trial(config_, rules_, mix, ++trials_);
  ++kind.trials;
  kind.next_trial = std::max(first_repeat_cycles, kind.cycles * repeat_growth);
  const auto average = [&](double& mean, double value) { mean += (value - mean) / kind.trials; };
  const double carried = size(seen.carried);
  average(kind.efficiency, carried > 0 ? carried / ideally_carried(size(seen.offered)) : 1);
  for (size_t i = 0; i < kind.waits.size(); ++i) average(kind.waits[i], seen.waits[i] / offered);
  for (size_t i = 0; i < kind.packet_delays.size(); ++i) {
    average(kind.packet_delays[i], seen.packet_delays[i] / offered);
  }
}

}  // namespace fhemem::hbm
