#include "fhemem/sw/mapper/mapping.hpp"

#include <cmath>
#include <map>
#include <optional>

#include "fhemem/sw/mapper/flow/dry_run.hpp"
#include "fhemem/sw/mapper/lowering/lower.hpp"
#include "fhemem/sw/mapper/sort_by.hpp"
#include "fhemem/sw/mapper/strategies/strategy.hpp"

namespace fhemem::mapper {
namespace {

// By how much an arrangement must beat one that was proposed before it. One that goes in rounds is
// simpler than one whose inputs flow, and needs that much less. Where commands contend, the
// estimates are sums of their cycles, and any gain counts.
constexpr double least_gain = 1.03;
// The most by which an estimate is taken to be too long: before any dry run, and after that of
// each stage of a short program.
constexpr double roughness = 3;
constexpr double stage_roughness = 1.4;

// A limb is spread as far as it can be, or not at all. The second gains only by having many inputs
// in a unit, so `auto` tries it only for a program of no more limb operations than this.
constexpr uint64_t short_program = 20'000;

std::vector<isa::LimbShape> shapes(const LimbProgram& program, const isa::Geometry& geometry,
                                   const Options& options) {
  const isa::LimbShape paper{program.log_n};
  isa::LimbShape spread = paper;
  while (isa::is_legal({spread.log_n, spread.spread + 1}, geometry)) ++spread.spread;
  if (options.layout == "paper" || spread.spread == 0) return {paper};
  if (options.layout == "spread") return {spread};
  // Where activations share a window, a spread limb's keep it from all other banks for too long.
  if (options.shared_cycles) return {paper};
  if (program.limb_operations() > short_program) return {spread};
  return {spread, paper};
}

// With the number of their problem. Each layout has a problem for each of so many lowerings.
using Proposals = std::vector<std::pair<size_t, Arrangement>>;
Proposals all_proposals(const std::vector<Problem>& problems, size_t lowerings) {
  Proposals all;
  // Later lowerings have more bbops, so they cannot beat one that the host holds back.
  const auto held_back = [&](const auto& entry) {
    return entry.second.estimated_interval_cycles <= problems[entry.first].posting_cycles();
  };
  // Small plaintexts save room, which cannot rescue a layout that loads nothing and is far behind.
  double best_estimate = HUGE_VAL;
  bool hopeless = false;
  for (size_t problem = 0; problem < problems.size() && std::ranges::none_of(all, held_back);
       ++problem) {
    const bool first_lowering = problem % lowerings == 0;
    if (hopeless && !first_lowering) continue;
    hopeless = false;
    try {
      std::vector<Arrangement> proposed =
          proposals(problems[problem].options.strategy, problems[problem]);
      const Arrangement& best =
          *std::ranges::min_element(proposed, {}, &Arrangement::estimated_interval_cycles);
      hopeless = first_lowering && best.data_limbs == 0 &&
                 best.estimated_interval_cycles > stage_roughness * best_estimate;
      best_estimate = std::min(best_estimate, best.estimated_interval_cycles);
      for (Arrangement& a : proposed) {
        a.least_interval_cycles =
            std::max(a.least_interval_cycles, problems[problem].posting_cycles());
        all.emplace_back(problem, std::move(a));
      }
    } catch (const InputError&) {
      if (all.empty() && problem + 1 == problems.size()) throw;
    }
  }
  return all;
}

Plan fastest(std::vector<LimbProgram> lowerings, const isa::Geometry& geometry,
             const Options& options) {
  std::vector<Problem> problems;
  std::vector<std::shared_ptr<const LimbProgram>> programs;
  for (LimbProgram& lowering : lowerings)
    programs.push_back(std::make_shared<const LimbProgram>(std::move(lowering)));
  for (const isa::LimbShape shape : shapes(*programs[0], geometry, options)) {
    problems.emplace_back(programs[0], shape, geometry, options);
    for (size_t i = 1; i < programs.size(); ++i)
      problems.push_back(Problem(programs[i], problems.back()));
  }
  Proposals all = all_proposals(problems, programs.size());
  // The stages of those whose inputs flow have had their dry runs already, so they come first. A
  // good one spares the others their dry run, as do single inputs for the batches, which take
  // longest.
  sort_by(all, [](const auto& entry) {
    const Arrangement& a = entry.second;
    return std::pair(a.flows ? a.estimated_interval_cycles : HUGE_VAL, a.batch > 1);
  });
  const bool is_short = programs[0]->limb_operations() <= very_short_program;
  std::optional<Plan> best;
  double least = HUGE_VAL;
  // By problem and size of a lone unit. No batch saves the host any of those bbops.
  std::map<std::pair<size_t, uint32_t>, double> least_posting;
  for (auto& [problem, arrangement] : all) {
    const bool lone = !arrangement.flows && arrangement.units == 1;
    double& posting = least_posting[{problem, lone ? arrangement.unit_banks : 0}];
    const bool simpler = best && best->arrangement.flows && !arrangement.flows;
    const double gain = options.shared_cycles ? 1 : simpler ? 1 / least_gain : least_gain;
    const double rough = !arrangement.flows ? roughness : is_short ? stage_roughness : 1;
    const double hope = arrangement.estimated_interval_cycles / rough;
    if (std::max({hope, arrangement.least_interval_cycles, posting}) * gain >= least) continue;
    Plan plan(problems[problem], std::move(arrangement));
    Arrangement& a = plan.arrangement;
    if (all.size() > 1) {
      const Pace pace = dry_run_pace(plan);
      a.estimated_interval_cycles = pace.interval;
      if (lone) posting = pace.least_posting;
    }
    const double cycles = std::max(a.estimated_interval_cycles, a.least_interval_cycles);
    if (cycles * gain >= least) continue;
    least = cycles;
    best.emplace(std::move(plan));
  }
  return std::move(*best);
}

}  // namespace

Mapping::Mapping(std::vector<LimbProgram> lowerings, const isa::Geometry& geometry,
                 const Options& options)
    : plan_(fastest(std::move(lowerings), geometry, options)) {}

bool Mapping::depends_on(Techniques other) const {
  if (!plan_.program.with) return false;
  const auto work = [](const Step& step) {
    return std::array{step.limb_operations, step.scratch, step.limbs};
  };
  return !std::ranges::equal(plan_.program.steps, plan_.program.with(other).steps, {}, work, work);
}

std::vector<isa::Bbop> Mapping::replicate(uint32_t pipeline) const {
  const Arrangement& a = plan_.arrangement;
  std::vector<isa::Bbop> moves;
  const auto add = [&](const std::vector<PlacedLimb>& limbs, uint32_t pool, uint64_t rows) {
    for (uint32_t unit = pipeline == 0 ? 1 : 0; unit < (pool == nowhere ? 1 : a.pools[pool].units);
         ++unit) {
      const uint32_t offset = unit == 0 ? 0 : unit * a.pools[pool].banks * isa::rows_per_bank;
      for (const PlacedLimb& limb : limbs) {
        if (limb.address == nowhere || isa::bank_of(limb.address) >= a.pipeline_banks) continue;
        moves.push_back({.op = isa::Opcode::move,
                         .log_n = shape().field(),
                         .dst = plan_.physical(limb.address + offset, pipeline),
                         .a = limb.address,
                         .imm = rows});
      }
    }
  };
  for (uint32_t pool = 0; pool < a.pools.size(); ++pool)
    add(plan_.tables(pool), pool, shape().spread != 0 ? 0 : 2 * isa::twiddle_table::rows);
  for (const auto& copies : plan_.homes.constants) {
    for (const ConstantCopy& copy : copies) add(copy.limbs, copy.pool, 0);
  }
  return moves;
}

Mapping map(const trace::Program& program, const isa::Geometry& geometry, const Options& options) {
  // Plaintexts of few limbs gain least from being small, so `auto` also tries them whole.
  std::vector<unsigned> small_from = {~0U, 5, 2};
  if (options.plaintexts != "auto") small_from = {options.plaintexts == "small" ? 2 : ~0U};
  const auto small = [](const LimbProgram& lowered) {
    return std::ranges::count_if(lowered.constants, &ConstantGroup::is_small);
  };
  std::vector<LimbProgram> lowerings;
  for (Techniques techniques = options.techniques; const unsigned limbs : small_from) {
    techniques.small_from_limbs = limbs;
    techniques.seeded_keys = options.key_expander;
    LimbProgram lowered = lower(program, techniques);
    if (lowerings.empty() || small(lowered) != small(lowerings.back()))
      lowerings.push_back(std::move(lowered));
  }
  return {std::move(lowerings), geometry, options};
}

}  // namespace fhemem::mapper
