#include "fhemem/sw/mapper/planning/arrange.hpp"

#include <fmt/core.h>

#include <map>
#include <utility>

#include "fhemem/support/error.hpp"
#include "fhemem/sw/mapper/sort_by.hpp"

namespace fhemem::mapper {
namespace {

// Pipelines are alike only if they lie alike in their chains and pseudo-channels.
uint32_t aligned(uint32_t banks) {
  constexpr uint32_t whole = isa::banks_per_pseudo_channel;
  return banks <= whole ? std::bit_ceil(banks) : divide_up(banks, whole) * whole;
}

class Search {
 public:
  explicit Search(const Problem& problem) : p_(problem), banks_(problem.geometry.banks()) {}

  std::vector<Arrangement> run(const Proposer& propose) {
    for (const uint32_t unit_banks : unit_sizes()) {
      for (const bool parks_inputs : {false, true}) {
        const StageCutter cutter(p_, unit_banks, parks_inputs);
        if (parks_inputs && 2 * input_limbs() < cutter.room()) break;
        for (Candidate& candidate : propose(cutter)) {
          consider(cutter, std::move(candidate));
        }
      }
    }
    if (found_.empty()) too_big();
    sort_by(found_, &Arrangement::estimated_interval_cycles);
    return std::move(found_);
  }

 private:
  uint64_t input_limbs() const { return p_.program.steps[0].live.input_limbs; }

  std::vector<uint32_t> unit_sizes() const {
    const Options& options = p_.options;
    if (uint64_t{std::max(options.banks, 1U)} * std::max(options.units, 1U) > banks_) {
      throw InputError(fmt::format(
          "mapping.banks and mapping.units ask for {} banks, but the memory has {} banks",
          uint64_t{std::max(options.banks, 1U)} * std::max(options.units, 1U), banks_));
    }
    // A bank without a prime would have nothing to do.
    std::vector<uint32_t> sizes = {options.banks != 0 ? std::min(options.banks, p_.primes()) : 1};
    while (options.banks == 0 && sizes.back() < p_.primes() && 2 * sizes.back() <= banks_)
      sizes.push_back(2 * sizes.back());
    const auto least = [&](uint32_t size) {
      return divide_up(p_.primes(), size) * p_.table_slots() + bbop_slots;
    };
    const uint32_t largest = sizes.back();
    std::erase_if(sizes, [&](uint32_t size) { return least(size) > p_.grid.slots(); });
    if (!sizes.empty()) return sizes;
    throw InputError(fmt::format(
        "the job is too big for the memory: with {} primes on {} banks, a bank needs room for {} "
        "limbs for its twiddle tables and one bbop, and has room for {}",
        p_.primes(), largest, least(largest), p_.grid.slots()));
  }

  void consider(const StageCutter& cutter, Candidate candidate) {
    Arrangement a = cutter.blank();
    const uint32_t batch = a.batch = candidate.batch;
    a.stages = std::move(candidate.stages);
    a.units = std::min(candidate.units, static_cast<uint32_t>(a.stages.size()));
    Pool unit{.banks = a.unit_banks, .primes = std::vector<Prime>(p_.primes())};
    std::iota(unit.primes.begin(), unit.primes.end(), Prime{0});
    a.pools.assign(a.units, unit);
    a.place_pools();
    const uint64_t overflow = keep_constants(cutter, a);
    const uint64_t parked =
        a.parks_inputs ? input_limbs() * (a.streams() ? std::max(a.units, batch) : batch) : 0;
    if (!lay_out(a, overflow + parked, candidate.data_banks)) return;
    estimate(cutter, a, overflow);
    found_.push_back(std::move(a));
  }

  // Chooses the constants that stay in units. Returns the working limbs that find no room there.
  uint64_t keep_constants(const StageCutter& cutter, Arrangement& a) const {
    a.in_data_memory.resize(p_.program.constants.size());
    uint64_t widest_cut = 0;
    uint64_t most_working = 0;
    uint64_t overflow = 0;
    for (uint32_t s = 0; s < a.stages.size(); ++s) {
      Stage& stage = a.stages[s];
      stage.pool = s % a.units;
      widest_cut = std::max<uint64_t>(
          {widest_cut, cutter.live_before(stage.first), cutter.live_before(stage.end)});
      most_working = std::max<uint64_t>(most_working, stage.working);
      // In one round, a unit has its stage to itself. It holds its results for the next one.
      const uint64_t work = a.units == 1 ? stage.working + (a.batch - 1) * widest_cut
                                         : stage.working + cutter.live_before(stage.end);
      const uint64_t spare =
          a.rounds() > 1 ? 0 : cutter.room() - std::min<uint64_t>(cutter.room(), work);
      keep_most_used(cutter, stage, spare, a.pools[stage.pool].resident, a.in_data_memory);
      overflow += work - std::min<uint64_t>(work, cutter.room());
    }
    if (a.streams())
      return overflow + (a.batch - 1) * uint64_t{cutter.live_before(0) + p_.program.output_limbs};
    const uint64_t working = std::min(a.batch, a.units) * most_working +
                             (a.batch - std::min(a.batch, a.units)) * widest_cut;
    return working - std::min(working, uint64_t{a.units} * cutter.room());
  }

  void keep_most_used(const StageCutter& cutter, Stage& stage, uint64_t spare,
                      std::vector<Resident>& resident, std::vector<bool>& in_data_memory) const {
    const auto steps = std::span(p_.program.steps).subspan(stage.first, stage.end - stage.first);
    stage.loaded = stage.constants;
    if (stage.constant_room > spare) spare -= std::min<uint64_t>(spare, stage.largest_constant);
    std::map<uint32_t, uint32_t> uses;
    for (const Step& step : steps) {
      if (step.constant != nowhere && spare == 0) in_data_memory[step.constant] = true;
      if (step.constant != nowhere && spare != 0) ++uses[step.constant];
    }
    std::vector<std::pair<uint32_t, uint32_t>> groups(uses.begin(), uses.end());
    std::ranges::sort(groups, {}, [](const auto& entry) {
      return std::pair{-int64_t{entry.second}, entry.first};
    });
    for (const auto& [group, count] : groups) {
      if (cutter.room_for(group) > spare) {
        in_data_memory[group] = true;
        continue;
      }
      spare -= cutter.room_for(group);
      stage.loaded -= p_.limbs_of(group);
      resident.push_back({group});
    }
  }

  // Shares the banks between pipelines and the data memory. Returns whether there are enough.
  bool lay_out(Arrangement& a, uint64_t overflow, uint32_t spare_banks) {
    for (uint32_t group = 0; group < a.in_data_memory.size(); ++group) {
      a.data_limbs += a.in_data_memory[group] ? p_.limbs_of(group) : 0;
    }
    const uint32_t compute_banks = a.compute_banks;
    const uint32_t data_banks = divide_up(a.data_limbs, p_.grid.slots());
    const uint32_t needed = compute_banks + data_banks + divide_up(overflow, p_.grid.slots());
    if (needed < shortfall_.banks) shortfall_ = {needed, compute_banks, a.data_limbs, overflow};
    if (needed > banks_) return false;

    a.pipeline_banks = aligned(needed - data_banks);
    a.data_banks = divide_up(std::max(data_banks, data_banks == 0 ? 0 : spare_banks),
                             isa::banks_per_pseudo_channel) *
                   isa::banks_per_pseudo_channel;
    a.pipelines = (banks_ - std::min(banks_, a.data_banks)) / a.pipeline_banks;
    if (p_.options.pipelines != 0) a.pipelines = std::min(a.pipelines, p_.options.pipelines);
    if (a.pipelines <= 1) {
      a.pipelines = 1;
      a.pipeline_banks = compute_banks;
      a.data_banks = banks_ - compute_banks;
      a.spills_to_data_memory = true;
    }
    a.first_data_bank = banks_ - a.data_banks;
    return true;
  }

  // Loads and transfers overlap with computation, and a round takes as long as its slowest stage.
  void estimate(const StageCutter& cutter, Arrangement& a, uint64_t overflow) const {
    const double inputs = a.streams() ? 1 : a.batch;
    // Units that share a channel IO take turns at it.
    const double limb_cycles =
        cutter.limb_cycles() * std::max(1.0, 1.0 * isa::banks_per_pseudo_channel / a.unit_banks);
    double cycles = 0;
    double slowest = 0;
    double loaded = 0;
    for (uint32_t s = 0; s < a.stages.size(); ++s) {
      const Stage& stage = a.stages[s];
      const double arriving =
          a.units == 1 || s == 0 ? 0 : std::min(cutter.live_before(stage.first), cutter.room());
      const double spilled =
          std::max(0.0, stage.working + (inputs - 1) / a.units * cutter.live_before(stage.first) -
                            cutter.room());
      // A constant that does not fit beside the batch is pushed out by it, and loaded for each
      // input.
      const double over = stage.working + stage.constants +
                          (inputs - 1) / a.units * cutter.live_before(stage.first) - cutter.room();
      const double reloaded = std::clamp<double>(over, 0, stage.loaded);
      const double links =
          (stage.loaded + (inputs - 1) * reloaded +
           inputs * (arriving + (overflow == 0 ? 0 : std::min<double>(spilled, stage.working)))) *
          limb_cycles;
      const double compute = inputs * stage.compute_cycles;
      // A stage that loads a key must wait for most of it, having no room to load it ahead.
      slowest = std::max(slowest, std::max(compute, links) + std::min(compute, links) / 2);
      loaded += stage.loaded;
      if ((s + 1) % a.units == 0 || s + 1 == a.stages.size()) cycles += std::exchange(slowest, 0);
    }
    if (!a.streams())
      cycles *= 1 + (a.units - 1.0) / (a.rounds() * inputs);  // filling and draining
    const double data_channels = std::max(1U, divide_up(a.data_banks, isa::banks_per_channel));
    const double loading =
        loaded * static_cast<double>(p_.costs.between_channels()) / data_channels;
    a.least_interval_cycles = loading / inputs / a.pipelines;
    a.estimated_interval_cycles = std::max(cycles, loading) / inputs / a.pipelines;
  }

  std::string size_text(uint64_t limbs) const {
    const double mib = static_cast<double>(limbs * p_.grid.bytes_per_slot()) / (1 << 20);
    return mib < 1024 ? fmt::format("{:.1f} MiB", mib) : fmt::format("{:.2f} GiB", mib / 1024);
  }

  [[noreturn]] void too_big() const {
    const auto banks_text = [&](uint64_t banks) {
      return fmt::format("{} in {} banks", size_text(banks * p_.grid.slots()), banks);
    };
    throw InputError(fmt::format(
        "the job is too big for the memory: it needs {} ({} to compute in, and more for {} of keys "
        "and plaintexts and {} of ciphertexts), and there is {}{}; use more stacks, a smaller "
        "ring, a shorter chain or a smaller batch",
        banks_text(shortfall_.banks), shortfall_.compute_banks, size_text(shortfall_.constants),
        size_text(shortfall_.ciphertexts), banks_text(banks_),
        p_.options.limbs_per_bank != 0 ? " under mapping.limbs_per_bank" : ""));
  }

  const Problem& p_;
  uint32_t banks_;
  std::vector<Arrangement> found_;
  struct {
    uint32_t banks = UINT32_MAX;
    uint32_t compute_banks = 0;
    uint64_t constants = 0;
    uint64_t ciphertexts = 0;
  } shortfall_;  // of the smallest arrangement
};

}  // namespace

std::vector<Arrangement> arrange(const Problem& problem, const Proposer& propose) {
  return Search(problem).run(propose);
}

}  // namespace fhemem::mapper
