#include <boost/container_hash/hash.hpp>
#include <cmath>

#include "fhemem/sw/mapper/flow/dry_run.hpp"
#include "fhemem/sw/mapper/policy_instance.hpp"
#include "fhemem/sw/mapper/pools/allotment.hpp"
#include "fhemem/sw/mapper/pools/grouping.hpp"
#include "fhemem/sw/mapper/sort_by.hpp"
#include "fhemem/sw/mapper/strategies/strategy.hpp"

namespace fhemem::mapper {
namespace {

constexpr uint32_t most_seats = 32;
// By how much more seats or a larger unit must raise what a bank gets done.
constexpr double least_gain = 1.06;
// After dry runs of so many limb operations, a pool's other stages are estimated from those.
constexpr uint64_t enough_operations = 300'000;

// One unit of a pool and a store, for the dry runs of its stages.
class Bench {
 public:
  Bench(const Problem& problem, const std::vector<Piece>& all, const Group& group, const Pool& pool)
      : plan_(problem, arrangement(problem, all, group, pool)) {}

  const Pool& pool() const { return plan_.arrangement.pools[0]; }
  double bbops_per_operation() const {
    return bbops_ / std::max(1.0, static_cast<double>(operations_));
  }

  // Of the group's stage number `index`, with all seats taken.
  double cycles(uint32_t index) {
    const Stage& stage = plan_.arrangement.stages[index];
    size_t name = stage.loaded;
    for (uint32_t step = stage.first; step < stage.end; ++step)
      boost::hash_combine(name, plan_.program.steps[step].recipe);
    const auto [known, is_new] = cycles_.try_emplace(name);
    if (!is_new) return known->second;
    if (operations_ >= enough_operations)
      return known->second = 1 + stage.compute_cycles * dry_run_cycles_ / rough_;
    const DryRun dry_run(plan_,
                         {.inputs = pool().seats, .first_stage = index, .end_stage = index + 1});
    operations_ += dry_run.operations;
    bbops_ += static_cast<double>(dry_run.bbops);
    dry_run_cycles_ += dry_run.cycles;
    rough_ += stage.compute_cycles;
    return known->second = 1 + dry_run.cycles;
  }

 private:
  static Arrangement arrangement(const Problem& problem, const std::vector<Piece>& all,
                                 const Group& group, const Pool& pool) {
    Arrangement a{.flows = true, .pools = {pool}};
    std::vector<Piece> pieces;
    for (const uint32_t index : group.pieces)
      a.stages.push_back(pieces.emplace_back(all[index]).stage);
    a.place_pools();
    find_loads(problem, pieces, a);
    // Values come from another channel, if there is one.
    const uint32_t banks = problem.geometry.banks();
    const uint32_t next_channel =
        divide_up(pool.banks, isa::banks_per_channel) * isa::banks_per_channel;
    a.first_data_bank = next_channel < banks ? next_channel : pool.banks;
    a.data_banks = banks - a.first_data_bank;
    a.pipeline_banks = banks;
    if (a.data_limbs > uint64_t{a.data_banks} * problem.grid.slots())
      throw InputError("the plaintexts do not fit beside a unit of a pool");
    return a;
  }

  Plan plan_;
  std::map<size_t, double> cycles_;  // by what a stage does
  uint64_t operations_ = 0;
  double bbops_ = 0;
  double dry_run_cycles_ = 0;
  double rough_ = 1;
};

// The size of unit and the seats with which the group's heaviest stage takes the fewest banks for
// the least time. An input also takes banks of the store while it sits.
std::unique_ptr<Bench> best_bench(const Problem& problem, const Sizer& sizer,
                                  const std::vector<Piece>& pieces, const Group& group) {
  std::map<double, std::pair<double, uint32_t>> kinds;
  for (uint32_t i = 0; i < group.pieces.size(); ++i) {
    const double cost = pieces[group.pieces[i]].cost;
    kinds[cost] = {kinds[cost].first + cost, i};
  }
  const uint32_t heaviest = std::ranges::max_element(kinds, {}, [](const auto& kind) {
                              return kind.second;
                            })->second.second;
  const double stored = 1.0 * pieces[group.pieces[heaviest]].passing / problem.grid.slots();
  const uint32_t asked = problem.options.seats;

  std::unique_ptr<Bench> best;
  double least = HUGE_VAL;
  for (const uint32_t banks : sizer.sizes()) {
    if (banks < group.banks || (banks > 2 * group.banks && best)) continue;
    const Pool roomy = pool_for(problem, sizer, group, banks, 1);
    double before = HUGE_VAL;
    for (uint32_t seats = std::max(asked, 1U); seats <= (asked != 0 ? asked : most_seats);
         seats += (seats + 1) / 2) {
      if (sizer.spare(group.needs, banks, seats) < 0) break;
      const Pool pool = pool_for(problem, sizer, group, banks, seats);
      if (asked == 0 && pool.resident.size() < roomy.resident.size() &&
          roomy.resident.size() == group.needs.keys.size() + group.plaintexts.size())
        break;
      auto bench = std::make_unique<Bench>(problem, pieces, group, pool);
      const double cost = (1.0 * banks / seats + stored) * bench->cycles(heaviest);
      if (cost * least_gain < least) {
        least = cost;
        best = std::move(bench);
      }
      if (cost * least_gain > std::exchange(before, cost)) break;
    }
  }
  if (!best) throw InputError("no unit has room for mapping.seats inputs beside its keys");
  return best;
}

Arrangement arrange_pools(const Problem& problem) {
  const Sizer sizer(problem);
  const std::vector<Piece> pieces = cut_into_pieces(problem, sizer);
  if (pieces.empty())
    throw InputError(
        "mapping.strategy=pools needs units with room for a key and its work; use load-save, or "
        "a larger mapping.banks");

  std::vector<std::pair<Group, std::unique_ptr<Bench>>> groups;
  for (Group& group : group_pieces(problem, sizer, pieces)) {
    std::unique_ptr<Bench> bench = best_bench(problem, sizer, pieces, group);
    groups.emplace_back(std::move(group), std::move(bench));
  }
  // The largest units come first, so that each lies within as few channels and chains as it can.
  sort_by(
      groups, [](const auto& entry) { return entry.second->pool().banks; }, std::greater{});

  Arrangement timed{.flows = true};
  for (const Piece& piece : pieces) timed.stages.push_back(piece.stage);
  double bbops_per_operation = 0;
  for (const auto& [group, bench] : groups) {
    for (uint32_t i = 0; i < group.pieces.size(); ++i) {
      timed.stages[group.pieces[i]].pool = static_cast<uint32_t>(timed.pools.size());
      timed.stages[group.pieces[i]].compute_cycles = bench->cycles(i);
    }
    timed.pools.push_back(bench->pool());
    bbops_per_operation += bench->bbops_per_operation() / static_cast<double>(groups.size());
  }
  find_loads(problem, pieces, timed);
  std::optional<Arrangement> a = allot(problem, pieces, timed);
  if (!a) {
    throw InputError(
        "the job is too big for the memory: mapping.strategy=pools needs a unit for each of "
        "its " +
        std::to_string(timed.pools.size()) + " pools, and a store; use more stacks, or load-save");
  }
  const double bbops = bbops_per_operation * static_cast<double>(problem.program.limb_operations());
  a->least_interval_cycles = bbops * problem.options.post_cycles;
  return std::move(*a);
}

}  // namespace

// Keys and plaintexts stay where they are, and ciphertexts flow. Stages that read the same keys
// share a pool of units, which is the larger the more time they take.
class Pools final : public Strategy {
  std::vector<Arrangement> propose(const Problem& problem) const override {
    if (problem.options.repeats)
      throw InputError(
          "the bbops of mapping.strategy=pools never repeat, so host.replay cannot store them; use "
          "load-save");
    if (problem.program.products() == 0)
      throw InputError(
          "mapping.strategy=pools has no use for a program of sums alone; use load-save");
    std::vector<Arrangement> all = {arrange_pools(problem)};
    if (problem.options.banks != 0 || problem.program.limb_operations() > very_short_program)
      return all;
    Problem smaller = problem;
    for (smaller.options.banks = all[0].unit_banks / 2; smaller.options.banks != 0;
         smaller.options.banks /= 2) {
      try {
        all.push_back(arrange_pools(smaller));
      } catch (const InputError&) {
        break;
      }
    }
    return all;
  }
};

template const Strategy& instance<Strategy, Pools>();

}  // namespace fhemem::mapper
