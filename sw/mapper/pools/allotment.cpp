#include "fhemem/sw/mapper/pools/allotment.hpp"

#include <cmath>
#include <set>

#include "fhemem/sw/mapper/pools/seating.hpp"

namespace fhemem::mapper {
namespace {

// By how much a larger pipeline, or more inputs in it, must shorten the interval.
constexpr double least_gain = 1.015;
// Of the time, for which the links of the store may be planned to be busy.
constexpr double store_use = 0.6;

class Allotter {
 public:
  Allotter(const Problem& problem, const std::vector<Piece>& pieces, const Arrangement& timed)
      : p_(problem), timed_(timed), pool_cycles_(timed.pools.size()) {
    for (size_t s = 0; s < pieces.size(); ++s) {
      const Stage& stage = timed.stages[s];
      latency_ += stage.compute_cycles;
      pool_cycles_[stage.pool] += stage.compute_cycles / timed.pools[stage.pool].seats;
      passing_ += stage.compute_cycles * pieces[s].passing;
      waiting_ += s == 0 ? 0 : stage.compute_cycles * pieces[s].arriving;
      most_live_ = std::max(most_live_, pieces[s].passing + pieces[s].arriving);
      most_passing_ = std::max(most_passing_, pieces[s].passing);
      store_cycles_ += (pieces[s].stored / 2.0 + stage.loaded) *
                       static_cast<double>(problem.costs.between_channels());
    }
    passing_ /= latency_;
    waiting_ /= latency_;
    most_live_ = std::max({most_live_, problem.program.output_limbs, 1U});
  }

  // `crowd` is the inputs in flight over those that would keep the slowest pool busy if none
  // waited. An arrangement whose slowest pool takes longer than `limit` is of no interest.
  std::optional<Arrangement> with(uint32_t banks, double crowd, double limit) const {
    Arrangement a = timed_;
    a.place_pools();
    const auto slowest = [&] {
      uint32_t worst = 0;
      for (uint32_t i = 1; i < a.pools.size(); ++i) worst = pace(a, i) > pace(a, worst) ? i : worst;
      return worst;
    };
    const auto inputs = [&] { return std::ceil(crowd * latency_ / pace(a, slowest()) - 1e-9); };
    const auto fits = [&] {
      return a.compute_banks + store_banks(inputs(), crowd, pace(a, slowest())) <= banks;
    };
    if (!fits()) return {};
    for (;;) {
      Pool& pool = a.pools[slowest()];
      ++pool.units;
      a.compute_banks += pool.banks;
      if (fits()) continue;
      --pool.units;
      break;
    }
    a.place_pools();
    const double least = pace(a, slowest());
    const auto count = static_cast<uint32_t>(inputs());
    // What is left goes to the pools that are nearest to being the slowest.
    const uint32_t store = store_banks(count, crowd, least) + (a.pools.size() > 1 ? 1 : 0);
    for (Pool* pool = nullptr;; pool = nullptr) {
      for (uint32_t i = 0; i < a.pools.size(); ++i) {
        const bool room =
            a.compute_banks + a.pools[i].banks + store <= banks && pace(a, i) > least / 1.2;
        if (room &&
            (pool == nullptr || pace(a, i) > pace(a, static_cast<uint32_t>(pool - a.pools.data()))))
          pool = &a.pools[i];
      }
      if (pool == nullptr) break;
      ++pool->units;
      a.place_pools();
    }

    a.pipeline_banks = banks;
    a.pipelines = std::min(p_.geometry.banks() / banks,
                           p_.options.pipelines != 0 ? p_.options.pipelines : nowhere);
    const double slowest_pace = std::ranges::max(a.paces());
    if (slowest_pace >= limit) return {};
    a.first_data_bank = a.compute_banks;
    a.data_banks = banks - a.compute_banks;
    const uint64_t free =
        uint64_t{a.data_banks} *
        (p_.grid.slots() - (a.data_limbs == 0 ? 0 : divide_up(a.data_limbs, a.data_banks)));
    a.batch = std::max(p_.options.batch, 1U);
    while (p_.options.batch == 0 && a.batch < 4 * count && batch_limbs(a.batch + 1, count) <= free)
      ++a.batch;
    QueueingModel queueing(p_.program, a, count);
    a.full = std::move(queueing.positions);
    a.estimated_interval_cycles = std::max(queueing.interval_cycles / a.pipelines, slowest_pace);
    return a;
  }

 private:
  // As in Arrangement::paces() for one pipeline, without going through the stages for each unit.
  double pace(const Arrangement& a, uint32_t pool) const {
    return pool_cycles_[pool] / a.pools[pool].units;
  }

  // The most that a batch can need of the store, where it waits before and after its flight.
  uint64_t batch_limbs(uint64_t batch, uint64_t in_flight) const {
    const uint64_t flying = std::min(batch, in_flight);
    return flying * most_live_ + (batch - flying) * std::max(p_.program.steps[0].live.input_limbs,
                                                             p_.program.output_limbs);
  }

  // For its contents, and for the channels through which they must go.
  uint32_t store_banks(double inputs, double crowd, double interval) const {
    const double steady = most_passing_ + inputs * (passing_ + waiting_ * (1 - 1 / crowd));
    const auto asked =
        static_cast<double>(batch_limbs(p_.options.batch, static_cast<uint64_t>(inputs)));
    const double limbs = static_cast<double>(timed_.data_limbs) + std::max(steady, asked);
    const double channels = std::floor(store_cycles_ / interval / store_use);
    return static_cast<uint32_t>(
        std::max(std::ceil(limbs / p_.grid.slots()),
                 channels == 0 ? 0 : (channels + 1) * isa::banks_per_channel));
  }

  const Problem& p_;
  const Arrangement& timed_;
  std::vector<double> pool_cycles_;  // of a unit, for each input
  double latency_ = 0;
  double passing_ = 0;  // these two are means over an input's time
  double waiting_ = 0;
  uint32_t most_passing_ = 0;
  uint32_t most_live_ = 0;
  double store_cycles_ = 0;  // of a channel's link in its busier direction, for each input
};

}  // namespace

void find_loads(const Problem& problem, const std::vector<Piece>& pieces, Arrangement& a) {
  std::vector<std::set<uint32_t>> kept(a.pools.size());
  for (size_t pool = 0; pool < kept.size(); ++pool) {
    for (const Resident resident : a.pools[pool].resident) kept[pool].insert(resident.group);
  }
  a.in_data_memory.assign(problem.program.constants.size(), false);
  for (size_t s = 0; s < pieces.size(); ++s) {
    for (const Resident plaintext : pieces[s].plaintexts) {
      if (kept[a.stages[s].pool].contains(plaintext.group)) continue;
      a.stages[s].loaded += problem.limbs_of(plaintext.group);
      a.data_limbs += a.in_data_memory[plaintext.group] ? 0 : problem.limbs_of(plaintext.group);
      a.in_data_memory[plaintext.group] = true;
    }
  }
}

std::optional<Arrangement> allot(const Problem& problem, const std::vector<Piece>& pieces,
                                 const Arrangement& timed) {
  const Allotter allotter(problem, pieces, timed);
  const uint32_t all = problem.geometry.banks();
  std::optional<Arrangement> best;
  for (uint32_t banks = isa::banks_per_channel; banks < 2 * all; banks *= 2) {
    for (const double crowd : {1.0, 1.08, 1.16, 1.25, 1.4}) {
      const double limit = best ? best->estimated_interval_cycles / least_gain : HUGE_VAL;
      std::optional<Arrangement> a = allotter.with(std::min(banks, all), crowd, limit);
      if (a && a->estimated_interval_cycles < limit) best = std::move(a);
    }
  }
  return best;
}

}  // namespace fhemem::mapper
