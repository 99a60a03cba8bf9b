#include "fhemem/models/hbm/bbop_cost.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <tuple>

#include "fhemem/models/hbm/micro/custom.hpp"
#include "fhemem/models/hbm/timing/shape_cache.hpp"
#include "fhemem/models/hbm/timing/shared_cost.hpp"
#include "fhemem/models/hbm/timing/solo.hpp"
#include "fhemem/support/error.hpp"

namespace fhemem::hbm {
namespace {

void require_micro_program(const Config& config, const isa::Bbop& bbop) {
  if (isa::is_synchronisation(bbop.op) || isa::info(bbop.op).work == isa::Work::list) {
    throw InputError(fmt::format("`{}` has no micro-program: the controller does it by itself",
                                 isa::name(bbop.op)));
  }
  const isa::BbopError error = check(config, bbop, isa::channel_of(bbop.dst));
  if (error == isa::BbopError::none) return;
  throw InputError(fmt::format("`{}`: {}", isa::to_string(bbop), isa::describe(error)));
}

struct Line {
  Cycle start;
  size_t order;
  std::string text;
};

// Returns the phase's cycles.
Cycle list_phase(const Config& config, const isa::Bbop& bbop, uint32_t phase, Cycle start,
                 std::string& text) {
  std::array<MicroProgram, 2> programs;
  if (is_transfer(bbop)) {
    emit_transfer(bbop, isa::Direction::send, config, programs[0]);
    emit_transfer(bbop, isa::Direction::receive, config, programs[1]);
  } else {
    translate(config, bbop, phase, programs[0]);
  }
  std::vector<uint32_t> banks = {isa::bank_of(bbop.a)};
  isa::transfer_of(bbop).for_each_receiver([&](uint32_t bank) { banks.push_back(bank); });
  std::vector<Line> lines;
  const auto note = [&](size_t program, const isa::Command& command, Cycle from, Cycle to) {
    lines.push_back({from, lines.size(),
                     fmt::format("{:>8} {:>8} {:>5}  {:>16x}  {}\n", from, to, banks[program],
                                 isa::encode(command), isa::to_string(command))});
  };
  const Rules rules(config);
  const interconnect::LinkTiming links = link_timing(config);
  const Cycle cycles = Solo(config, rules, links, note).run(bbop, programs, start);
  std::ranges::sort(lines, {}, [](const Line& line) { return std::pair(line.start, line.order); });

  text += fmt::format("\nPhase {}: {} commands, {} cycles\n{:>8} {:>8} {:>5}  {:>16}  Command\n",
                      phase + 1, lines.size(), cycles, "Start", "End", "Bank", "Encoding");
  for (const Line& line : lines) text += line.text;
  return cycles;
}

}  // namespace

std::vector<int64_t> phase_cycles(Config config, const isa::Bbop& bbop) {
  validate(config);
  require_micro_program(config, bbop);
  const LoneShape lone(std::move(config), bbop);
  const Shape& shape = lone.shape;
  std::vector<int64_t> cycles(shape.phase_count);
  for (size_t phase = 0; phase < cycles.size(); ++phase) cycles[phase] = shape.phases[phase].cycles;
  return cycles;
}

isa::Description describe(const Config& config) {
  isa::Description description{
      .links = config.links,
      .clock_mhz = config.clock_mhz,
      .queue_depth = config.queue_depth,
      .key_expander = config.key_expander,
      .spreads_limbs = config.pim == Pim::fhemem,  // the other designs have no cost model for that
      .phase_cycles = [config](const isa::Bbop& bbop) { return phase_cycles(config, bbop); }};
  if (commands_contend(config)) {
    description.shared_cycles = [config](const isa::Bbop& bbop) {
      return shared_cycles(config, bbop);
    };
  }
  return description;
}

std::string micro_program_listing(Config config, const isa::Bbop& bbop) {
  if (config.pim != Pim::fhemem) {
    throw InputError("hardware.pim names a cost model, which has no commands to list");
  }
  Cycle with_refresh = 0;
  for (const int64_t cycles : phase_cycles(config, bbop)) with_refresh += cycles;
  config.dram.refresh = false;
  std::string text = isa::to_string(bbop) + '\n';
  Cycle total = 0;
  for (uint32_t phase = 0; phase < phase_count(bbop); ++phase) {
    total += list_phase(config, bbop, phase, total, text);
  }
  return text + fmt::format("\n{}: {} cycles, or {} ({:.3f} us) with the mean loss to refresh\n",
                            name_of(config, bbop.op), total, with_refresh,
                            static_cast<double>(with_refresh) / config.clock_mhz);
}

}  // namespace fhemem::hbm
