// A controller serves an ordinary access only after the bbops that it has queued for the same
// channel IO. So transfers overlap only with the work of other channels: the pipelines take turns
// at the DMA engine, a few islands at a time. Pipelines that pass constants on make one turn.
#include "fhemem/platform/steady/io.hpp"

namespace fhemem::platform {
namespace {

// Each limb takes as long as any other, but for refresh. So this many bytes stand for all.
constexpr uint64_t timed_bytes = uint64_t{4} << 20;

uint32_t pipelines_per_turn(const Scenario& scenario, const mapper::Arrangement& a) {
  const uint32_t island = a.island();
  if (a.relays() || a.pipelines < 2 * island) return a.pipelines;
  // Enough to give each lane two bursts of a transfer, but no more than half the machine.
  const uint32_t bursts_per_island = std::min(island, 2U);
  const uint32_t islands =
      (2 * scenario.host.dma_lanes + bursts_per_island - 1) / bursts_per_island;
  return island * std::min(islands, (a.pipelines + island - 1) / island / 2);
}

}  // namespace

driver::Stripe io_stripe(const Scenario& scenario, const mapper::Arrangement& arrangement) {
  const uint32_t step = std::max(1U, isa::banks_per_pseudo_channel / arrangement.pipeline_banks);
  return {0, (pipelines_per_turn(scenario, arrangement) + step - 1) / step, step};
}

void add_io(const Scenario& scenario, const mapper::Mapping& mapping, Machine& machine,
            Steady& steady) {
  const mapper::Plan& plan = mapping.plan();
  const driver::Stripe stripe = io_stripe(scenario, plan.arrangement);
  const uint64_t limb_bytes = uint64_t{mapping.shape().words()} * sizeof(uint64_t);
  const uint64_t timed = std::clamp<uint64_t>(timed_bytes / limb_bytes / stripe.count, 1, 64);
  driver::Driver driver(machine.host(), false);
  const auto each_limb = [&](auto transfer) {
    const double seconds = machine.time([&] {
      for (uint64_t i = 0; i < timed; ++i) transfer(plan.homes.tables[0][i % plan.primes()]);
    });
    return seconds / static_cast<double>(timed * stripe.count);
  };
  const double write_s = each_limb([&](mapper::PlacedLimb slot) {
    driver.write(mapping, slot, driver::Form::evaluations, {}, stripe);
  });
  const double read_s = each_limb([&](mapper::PlacedLimb slot) {
    driver.read(mapping, slot, driver::Form::evaluations, {}, stripe);
  });
  const double written = plan.program.steps[0].live.input_limbs;
  const double read = plan.program.output_limbs;
  steady.io_s = written * write_s + read * read_s;
  steady.io_bytes = (written + read) * static_cast<double>(limb_bytes);

  // Either the host, which also posts the bbops, is never idle, or a turn never waits for it.
  const double turn =
      1.0 * pipelines_per_turn(scenario, plan.arrangement) / plan.arrangement.pipelines;
  steady.interval_with_io_s =
      std::max(steady.io_s + steady.posting_s, steady.interval_s + turn * steady.io_s);
}

}  // namespace fhemem::platform
