// A controller serves an ordinary access only after the bbops that it has queued for the same
// subarrays, and between the moves on its channel IO. So transfers overlap only with the work of
// other channels: the pipelines take turns at the DMA engine, a few islands at a time. Pipelines
// that pass constants on make one turn.
#include "fhemem/platform/steady/io.hpp"

#include "fhemem/sw/driver/driver.hpp"

namespace fhemem::platform {
namespace {

// Each limb takes as long as any other, but for refresh. So this many bytes stand for all.
constexpr uint64_t timed_bytes = uint64_t{4} << 20;

uint32_t pipelines_per_turn(const Scenario& scenario, const mapper::Plan& plan) {
  const mapper::Arrangement& a = plan.arrangement;
  const uint32_t island = a.island();
  if (a.relays() || a.pipelines < 2 * island) return a.pipelines;
  // Enough to give each lane two bursts of a transfer, or as many bytes of a spread limb, but no
  // more than half the machine.
  const uint32_t bursts = 2 * scenario.host.dma_lanes << plan.shape.spread;
  const uint32_t islands = mapper::divide_up(bursts, std::min(island, 2U));
  return island * std::min(islands, mapper::divide_up(a.pipelines, island) / 2);
}

// The seconds for one input and its result, when the DMA engine serves these pipelines together.
double time_io(const mapper::Mapping& mapping, Machine& machine, driver::Stripe stripe) {
  const mapper::Plan& plan = mapping.plan();
  const uint64_t timed = std::clamp<uint64_t>(
      timed_bytes / sizeof(uint64_t) / plan.shape.words() / stripe.count, 1, 64);
  driver::Driver driver(machine.host(), false);
  const std::vector<mapper::PlacedLimb> places = plan.tables(plan.arrangement.stages[0].pool);
  const auto each_limb = [&](auto transfer) {
    const double seconds = machine.time([&] {
      for (uint64_t i = 0; i < timed; ++i) transfer(places[i % places.size()]);
    });
    return seconds / static_cast<double>(timed * stripe.count);
  };
  const double write_s = each_limb([&](mapper::PlacedLimb slot) {
    driver.write(mapping, slot, driver::Form::evaluations, {}, stripe);
  });
  const double read_s = each_limb([&](mapper::PlacedLimb slot) {
    driver.read(mapping, slot, driver::Form::evaluations, {}, stripe);
  });
  return plan.program.steps[0].live.input_limbs * write_s + plan.program.output_limbs * read_s;
}

}  // namespace

void add_io(const Scenario& scenario, const mapper::Mapping& mapping, Machine& machine,
            Steady& steady) {
  const mapper::Plan& plan = mapping.plan();
  const uint32_t step =
      std::max(1U, isa::banks_per_pseudo_channel / plan.arrangement.pipeline_banks);
  uint32_t per_turn = pipelines_per_turn(scenario, plan);
  steady.io_pseudo_channels = mapper::divide_up(per_turn, step);
  steady.io_s = time_io(mapping, machine, {0, steady.io_pseudo_channels, step});
  // A stripe takes a transfer for each subarray, and a spread limb has little in each.
  if (plan.shape.spread != 0 && steady.io_pseudo_channels > 1) {
    if (const double singly_s = time_io(mapping, machine, {}); singly_s < steady.io_s) {
      steady.io_s = singly_s;
      steady.io_pseudo_channels = 1;
      if (!plan.arrangement.relays()) per_turn = std::min(per_turn, plan.arrangement.island());
    }
  }
  steady.io_bytes = (plan.program.steps[0].live.input_limbs + plan.program.output_limbs) *
                    static_cast<double>(mapping.shape().words() * sizeof(uint64_t));

  // Either the host, which also posts the bbops, is never idle, or a turn never waits for it.
  const double turn = 1.0 * per_turn / plan.arrangement.pipelines;
  steady.interval_with_io_s =
      std::max(steady.io_s + steady.posting_s, steady.interval_s + turn * steady.io_s);
}

}  // namespace fhemem::platform
