#include "fhemem/models/hbm/config.hpp"

#include <fmt/core.h>

#include <bit>

#include "fhemem/isa/command.hpp"
#include "fhemem/isa/geometry_check.hpp"
#include "fhemem/isa/links.hpp"
#include "fhemem/models/hbm/micro/custom.hpp"
#include "fhemem/models/hbm/timing/rules.hpp"
#include "fhemem/support/error.hpp"

namespace fhemem::hbm {
namespace {

void require_range(std::string_view what, double value, double low, double high) {
  if (value >= low && value <= high) return;
  throw InputError(fmt::format("{} is {}; it must be between {} and {}", what, value, low, high));
}

void require_power_of_two(std::string_view what, uint32_t value, std::string_view unit,
                          uint32_t low, uint32_t high) {
  if (std::has_single_bit(value) && value >= low && value <= high) return;
  throw InputError(fmt::format("{} has {} {}; it must have a power of two from {} to {}", what,
                               value, unit, low, high));
}

// The longest that a row must stay open has to fit between two refreshes, or nothing would finish.
void require_time_between_refreshes(const Config& config) {
  const Timings t(config);
  const Cycle needed = t.least_refresh_interval(32 * std::max(t.rrd, t.faw));
  if (t.stagger != 0 && t.rrd + t.rrefd >= t.stagger) {
    throw InputError(
        "tRRD and tRREFD together leave no time for an activation between the refreshes of two "
        "banks, which are an eighth of tREFI apart");
  }
  if (!t.refresh || t.refi >= needed) return;
  throw InputError(fmt::format(
      "tREFI is {} ns, which leaves no time to use a row between two refreshes; with the other "
      "timings and this clock it must be at least {:.0f} ns",
      config.dram.refi_ns, std::ceil(static_cast<double>(needed) * 1000 / config.clock_mhz)));
}

void validate_baseline(const Config& config) {
  const Baseline& b = config.baseline;
  require_range("SIMDRAM's activations a bit", b.simdram_activations_per_bit, 0, 1e3);
  isa::require_doubling("the width of FIMDRAM's bus", b.fimdram_bus_bits, 64);
  if (config.pim == Pim::fhemem) return;
  if (config.key_expander) {
    throw InputError(
        "hardware.pim names a cost model, which has no price for hardware.key_expander");
  }
  if (config.fidelity != Fidelity::fast) {
    throw InputError(
        "hardware.pim names a cost model, which has no commands to issue; it needs --fidelity "
        "fast");
  }
  if (config.activation_limit != ActivationLimit::exempt || config.shared_command_bus) {
    throw InputError(
        "hardware.pim names a cost model, which has no commands to contend with each other; it "
        "needs hardware.assumptions=paper");
  }
}

void validate_unbuildable(const Config& config) {
  if ((config.links.unshared || config.geometry.boundless) && config.fidelity != Fidelity::fast) {
    throw InputError(
        "hardware.unbuildable names no machine that could carry out commands; it needs --fidelity "
        "fast");
  }
  if (config.data && config.geometry.bytes() > isa::reg::base) {
    throw InputError(
        "the address map has room for the data of only 8 channels of boundless banks; use "
        "--no-data, or --set data=false");
  }
}

void validate_partitions(const Config& config) {
  const isa::Geometry& g = config.geometry;
  if (g.boundless && !config.partitions.empty())
    throw InputError("a memory with boundless banks cannot have partitions");
  std::vector<bool> taken(g.channels());
  for (size_t i = 0; i < config.partitions.size(); ++i) {
    const auto [first, count] = config.partitions[i];
    const auto refuse = [&](std::string_view cause) {
      const Partition& given = config.partitions[i];
      throw InputError(fmt::format("partition {} has {} channels from channel {} on, {}", i,
                                   given.channels, given.first_channel, cause));
    };
    if (count == 0) refuse("and needs at least one");
    if (uint64_t{first} + count > g.channels())
      refuse(fmt::format("but the memory has only {}", g.channels()));
    const uint32_t offset = first % g.channels_per_stack;
    if (offset + count > g.channels_per_stack &&
        (offset != 0 || count % g.channels_per_stack != 0)) {
      refuse(fmt::format("but must lie in one stack of {} channels, or be whole stacks",
                         g.channels_per_stack));
    }
    for (uint32_t channel = first; channel < first + count; ++channel) {
      if (taken[channel]) refuse(fmt::format("but an earlier one has channel {}", channel));
      taken[channel] = true;
    }
  }
}

}  // namespace

void validate(const Config& config) {
  isa::validate(config.geometry);
  require_range("the clock in MHz", config.clock_mhz, 1, 1e4);
  require_range("the queue depth", config.queue_depth, 1, 1 << 16);
  require_range("the depth of the queue of accesses", config.access_queue_depth, 1, 1024);
  require_range("the switch set-up in cycles", config.switch_setup_cycles, 0, 1e6);
  require_range("the number of threads", config.threads, 1, 4096);

  const DramTiming& d = config.dram;
  const LinkConfig& l = config.links;
  for (const double ns : {d.rrd_ns,       d.ras_ns, d.rp_ns,        d.faw_ns,       d.rcd_read_ns,
                          d.rcd_write_ns, d.cl_ns,  d.cwl_ns,       d.ccd_short_ns, d.ccd_long_ns,
                          d.wr_ns,        d.rtp_ns, d.wtr_short_ns, d.wtr_long_ns,  d.rfc_ns,
                          d.refi_ns,      d.rc_ns,  d.rrd_long_ns,  d.rfc_bank_ns,  d.rrefd_ns}) {
    require_range("a timing in ns", ns, 0, 1e9);
  }
  require_range("the aspect ratio's exponent", d.aspect_ratio_exponent, -4, 4);
  for (const isa::LinkInfo& link : isa::links) {
    require_range("a bandwidth in GB/s", l.*link.gb_s, 1e-3, 1e6);
    if (link.latency_ns != nullptr) require_range("a timing in ns", l.*link.latency_ns, 0, 1e9);
  }
  require_power_of_two("a bank's port", l.port_bits, "bits", isa::paper_port_bits,
                       isa::max_port_bits);
  require_power_of_two("a set of MDLs", l.mdl_bits, "bits", isa::paper_port_bits,
                       isa::max_mdl_bits);
  require_power_of_two("a chain", l.chain_banks, "banks", isa::banks_per_chain,
                       isa::banks_per_channel);
  require_time_between_refreshes(config);
  validate_baseline(config);
  validate_unbuildable(config);
  validate_partitions(config);
  validate_custom_bbops(config);

  const bool cycle = config.fidelity == Fidelity::cycle;
  if (config.fault != Fault::none && !(cycle && config.data)) {
    throw InputError(
        "a fault shows only at cycle fidelity and with data, where bits cross the wires");
  }
  if (config.command_log != nullptr && !cycle) {
    throw InputError("a command log needs cycle fidelity; fast fidelity issues no commands");
  }
}

}  // namespace fhemem::hbm
