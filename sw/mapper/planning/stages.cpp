#include "fhemem/sw/mapper/planning/stages.hpp"

#include <limits>
#include <utility>

namespace fhemem::mapper {

StageCutter::StageCutter(const Problem& problem, uint32_t unit_banks, bool parks_inputs)
    : problem_(problem),
      blank_{.unit_banks = unit_banks, .parks_inputs = parks_inputs},
      limb_cycles_(static_cast<double>(problem.costs.over(isa::Route::channel_io) +
                                       problem.costs.between_channels())),
      read_by_(problem.program.constants.size()) {
  for (const ConstantGroup& group : problem.program.constants) {
    const auto in_first_bank = std::ranges::count_if(
        group.primes, [&](Prime prime) { return prime != wide_prime && prime % unit_banks == 0; });
    constant_room_.push_back(static_cast<uint32_t>(std::clamp(
        in_first_bank * unit_banks, std::ssize(group.primes), 4 * std::ssize(group.primes))));
  }
  // The widest conversion has no more inputs than a step broadcasts, or than there are primes.
  uint32_t gathered = 0;
  for (const Step& step : problem.program.steps)
    gathered = std::max<uint32_t>(gathered, step.broadcasts);
  gathered = std::min(gathered / 2, problem.primes());
  const int64_t kept = int64_t{problem.primes()} * problem.table_slots() +
                       int64_t{unit_banks} * (bbop_slots + gathered / 2);
  room_ = static_cast<uint32_t>(
      std::max<int64_t>(0, int64_t{unit_banks} * problem.grid.slots() - kept));
}

uint32_t StageCutter::live_before(uint32_t step) const {
  const LimbProgram& program = problem_.program;
  return step < program.steps.size() ? blank_.held(program.steps[step].live) : program.output_limbs;
}

void StageCutter::extend(Stage& stage, uint32_t stamp) const {
  const Step& step = problem_.program.steps[stage.end++];
  if (step.constant != nowhere && std::exchange(read_by_[step.constant], stamp) != stamp) {
    stage.constants += problem_.limbs_of(step.constant);
    stage.constant_room += room_for(step.constant);
    stage.largest_constant = std::max(stage.largest_constant, room_for(step.constant));
  }
  const uint32_t banks = blank_.unit_banks;
  const uint32_t polynomials =
      step.live.polynomials - (blank_.parks_inputs ? step.live.input_polynomials : 0);
  stage.working = std::max(stage.working,
                           std::max(blank_.held(step.live),
                                    polynomials * std::min(banks, isa::banks_per_pseudo_channel)) +
                               step.scratch);
  stage.compute_cycles += problem_.rough_cycles(step, banks);
}

double StageCutter::cycles_alone(const Stage& stage) const {
  const uint32_t spare = room_ - std::min(room_, stage.working + live_before(stage.end));
  const uint32_t kept =
      stage.constant_room <= spare
          ? stage.constants
          : std::min(stage.constants, spare - std::min(spare, stage.largest_constant));
  const uint32_t arriving = stage.first == 0 ? 0 : std::min(live_before(stage.first), room_);
  return std::max(stage.compute_cycles, (stage.constants - kept + arriving) * limb_cycles_);
}

bool StageCutter::within(const Stage& stage, const Limits& limits) const {
  if (!limits.must_fit) return cycles_alone(stage) <= limits.cycles;
  const double parked = limits.parked * std::max(live_before(stage.first), live_before(stage.end));
  return stage.compute_cycles <= limits.cycles &&
         stage.constant_room + stage.working + parked <= room_;
}

std::vector<Stage> StageCutter::cut(const Limits& limits) const {
  const auto steps = static_cast<uint32_t>(problem_.program.steps.size());
  std::vector<Stage> stages;
  for (uint32_t first = 0; first < steps; first = stages.back().end) {
    const uint32_t stamp = ++stamp_;
    Stage stage{.first = first, .end = first};
    extend(stage, stamp);
    // What is live at a cut must be moved or parked, so a stage may end early at a narrower place.
    Stage narrow = stage;
    const auto worth = [&](const Stage& s) {
      return s.compute_cycles + (limits.must_fit ? s.constants * limb_cycles_ : 0) -
             live_before(s.end) * limb_cycles_;
    };
    while (stage.end < steps) {
      Stage longer = stage;
      extend(longer, stamp);
      // A stage that is over the limits anyway goes on for as long as that costs nothing more.
      const bool free = longer.constants == stage.constants &&
                        (limits.must_fit ? longer.compute_cycles <= limits.cycles
                                         : longer.compute_cycles == stage.compute_cycles);
      if (!free && !within(longer, limits) && stage.compute_cycles > 0) break;
      stage = longer;
      if (stage.end == steps || narrow.compute_cycles == 0 || worth(stage) >= worth(narrow))
        narrow = stage;
    }
    stages.push_back(narrow);
  }
  return stages;
}

std::vector<Stage> StageCutter::fastest(Limits limits, size_t count) const {
  std::vector<Stage> best = cut(limits);
  double high = 0;
  for (const Stage& stage : best) high = std::max(high, cycles_alone(stage));
  double low = 0;
  for (int round = 0; round < 16 && high - low > high / 50; ++round) {
    limits.cycles = (low + high) / 2;
    std::vector<Stage> stages = cut(limits);
    (stages.size() <= count ? high : low) = limits.cycles;
    if (stages.size() <= count) best = std::move(stages);
  }
  return best;
}

std::vector<Stage> StageCutter::fine(uint32_t units, uint32_t batch) const {
  const Limits limits{std::numeric_limits<double>::infinity(), true, (batch - 1.0) / units};
  std::vector<Stage> stages = cut(limits);
  return units == 1 ? stages : fastest(limits, (stages.size() + units - 1) / units * units);
}

std::vector<Stage> StageCutter::even(uint32_t count) const {
  return fastest({std::numeric_limits<double>::infinity(), false, 0}, count);
}

}  // namespace fhemem::mapper
