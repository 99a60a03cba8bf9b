#include "fhemem/models/hbm/timing/demand.hpp"

namespace fhemem::hbm {

double bus_cycles(const Config& config, isa::Op op) {
  return config.shared_command_bus ? isa::issue_cycles(op) : 0;
}

double window_cycles(const Config& config, const Timings& timings, isa::LimbShape shape) {
  if (config.activation_limit == ActivationLimit::exempt) return 0;
  const double spacing =
      std::max(static_cast<double>(timings.rrd), static_cast<double>(timings.faw) / 4);
  return spacing * (config.activation_limit == ActivationLimit::subarray ? shape.subarrays() : 1);
}

void Demand::measure(const Config& config, const Rules& rules) {
  const double activation = window_cycles(config, rules.timings(), shape);
  for (size_t half = 0; half < programs.size(); ++half) {
    if (!here[half]) continue;
    const double copies = half == 0 ? 1 : receivers;
    for (const isa::Command& command : programs[half]) {
      load.bus += copies * bus_cycles(config, command.op) / alone;
      load.window += command.op == isa::Op::act ? copies * activation / alone : 0;
    }
  }
  if (is_transfer()) return;

  // Refresh may strike anywhere in the program, so its loss is spread evenly.
  Config steady = config;
  steady.dram.refresh = false;
  const Rules steady_rules(steady);
  PseudoChannel channel(steady, steady_rules, nullptr);
  Sequencer sequencer(steady_rules, programs[0], shape, 0);
  progress.reserve(programs[0].size() + 1);
  for (Cycle start = 0; !sequencer.done();) {
    progress.push_back(static_cast<float>(start));
    if (!sequencer.has_open_row()) entries.push_back(static_cast<uint32_t>(sequencer.position()));
    const size_t queue = queue_of(sequencer);
    const bool pauses = sequencer.earliest() > start + isa::issue_cycles(sequencer.next().op);
    classes.push_back(
        static_cast<uint8_t>(std::min(2 * queue + (pauses ? 1 : 0), command_classes - 1)));
    rates[classes.back()] += 1 / alone;
    start = channel.earliest(sequencer);
    channel.issue(sequencer, 0, start);
  }
  progress.push_back(static_cast<float>(sequencer.end()));
  for (float& share : progress) share /= static_cast<float>(sequencer.end());
}

}  // namespace fhemem::hbm
