#include "fhemem/sw/mapper/flow/dry_run.hpp"

#include "fhemem/sw/mapper/flow/flow.hpp"

namespace fhemem::mapper {

namespace {

// Units that go their own ways cannot keep an IO that they share busy for more of the time.
constexpr double shared_io_use = 0.7;

// The least time in which the bbops that were booked on so many banks can pass through the queues.
// Each has an entry while it runs, and half the entries are needed for bbops that wait.
double queue_cycles(const Plan& plan, const Timetable& timetable, uint32_t banks) {
  const double entries = plan.options.queue_depth / 2.0 * banks / isa::banks_per_channel;
  return static_cast<double>(timetable.running_cycles()) / entries;
}

}  // namespace

DryRun::DryRun(const Plan& plan, BatchSize size) {
  const Arrangement& a = plan.arrangement;
  // Two pipelines keep the pace at which all pass their constants on.
  const uint32_t pipelines = a.relays() ? 2 : 1;
  Fanout fanout(plan, first_pipelines(pipelines), [](std::span<const isa::Bbop> /*bbops*/) {});
  const std::unique_ptr<Flow> flow = Flow::make(plan, size, fanout);
  const BatchUsage usage = flow->emit({});
  fanout.drain();
  operations = flow->operations();
  bbops = fanout.bbops() / pipelines;
  bbops_for_room = usage.loaded_limbs + 2 * usage.spilled_limbs;

  // Units that do the same may share a pseudo-channel.
  const Timetable& timetable = flow->timetable();
  const uint32_t banks = a.flows ? a.compute_banks : a.pipeline_banks;
  const double sharers = 1.0 * isa::banks_per_pseudo_channel / banks;
  const double alone = std::max(static_cast<double>(timetable.cycles(timetable.last_end())),
                                static_cast<double>(timetable.io_cycles()) * sharers /
                                    (a.flows && sharers > 1 ? shared_io_use : 1));
  const double shared = static_cast<double>(timetable.shared_cycles()) * sharers;
  // Where the two are alike, commands that contend slow the whole down before their bus is full.
  const double both = 0.75 * (alone + shared);
  cycles = std::max({alone, shared, both, queue_cycles(plan, timetable, banks)});
}

namespace {

// The stages had their dry runs one by one. This looks at a stretch of the whole flow. If each
// input goes round several times in it, it gives the interval. A shorter one is too rough for that,
// but shows whether the pools hold each other up.
double flow_interval(const Plan& plan) {
  constexpr double tolerance = 1.25;
  const Arrangement& a = plan.arrangement;
  const auto operations = static_cast<double>(plan.program.limb_operations());
  const double several_rounds = 8.0 * a.in_flight();
  const bool exact = several_rounds * operations <= 3e5;
  const double worth = exact ? several_rounds : std::min<double>(a.in_flight(), 1e6 / operations);
  Fanout fanout(plan, {0}, [](std::span<const isa::Bbop> /*bbops*/) {});
  const std::unique_ptr<Flow> flow = Flow::make(plan, {.full = true, .worth = worth}, fanout);
  const double inputs = std::max(1e-3 * worth, flow->emit({}).inputs);
  const double slowness = worth / inputs;
  const double each = static_cast<double>(flow->operations()) / operations;
  return std::max(a.estimated_interval_cycles * (exact || slowness > tolerance ? slowness : 1),
                  queue_cycles(plan, flow->timetable(), a.compute_banks) / each / a.pipelines);
}

Pace rounds_pace(const Plan& plan) {
  constexpr uint64_t sample_operations = 60'000;
  constexpr uint32_t most_samples = 4;
  const Arrangement& a = plan.arrangement;
  const uint64_t each = plan.program.limb_operations();
  const uint64_t all = each * (a.streams() ? 1 : a.batch);
  const uint32_t samples =
      all <= most_samples * sample_operations ? 1 : std::min(most_samples, a.rounds());
  double cycles = 0;
  double operations = 0;
  double bbops = 0;
  double for_room = 0;
  for (uint32_t i = 0; i < samples; ++i) {
    const DryRun sample(plan, {.inputs = a.batch,
                               .full = a.streams(),
                               .first_stage = i * a.rounds() / samples * a.units,
                               .end_stage = static_cast<uint32_t>(a.stages.size()),
                               .most_operations = most_samples * sample_operations / samples});
    cycles += sample.cycles;
    operations += static_cast<double>(sample.operations);
    bbops += static_cast<double>(sample.bbops);
    for_room += static_cast<double>(sample.bbops_for_room);
  }
  const double inputs = std::max(operations, 1.0) / std::max(static_cast<double>(each), 1.0);
  const double post = plan.options.post_cycles / inputs;
  return {std::max(cycles / inputs / a.pipelines, bbops * post), (bbops - for_room) * post};
}

}  // namespace

Pace dry_run_pace(const Plan& plan) {
  return plan.arrangement.flows ? Pace{flow_interval(plan)} : rounds_pace(plan);
}

}  // namespace fhemem::mapper
