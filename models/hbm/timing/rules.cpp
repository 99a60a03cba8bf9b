#include "fhemem/models/hbm/timing/rules.hpp"

#include "fhemem/isa/command.hpp"

namespace fhemem::hbm {
namespace {

Cycle cycles(const Config& config, double ns) { return whole_cycles(ns * config.clock_mhz / 1000); }

Cycle bitline_cycles(const Config& config, double ns) {
  const double shortening = 512.0 / config.geometry.bitline_rows();
  return cycles(config, ns * std::pow(shortening, config.dram.aspect_ratio_exponent));
}

}  // namespace

Timings::Timings(const Config& config)
    : rrd(cycles(config, config.dram.rrd_ns)),
      ras(bitline_cycles(config, config.dram.ras_ns)),
      rp(bitline_cycles(config, config.dram.rp_ns)),
      faw(cycles(config, config.dram.faw_ns)),
      rcd_read(bitline_cycles(config, config.dram.rcd_read_ns)),
      rcd_write(bitline_cycles(config, config.dram.rcd_write_ns)),
      cl(cycles(config, config.dram.cl_ns)),
      cwl(cycles(config, config.dram.cwl_ns)),
      burst(cycles(config, 32 / config.links.channel_io_gb_s)),
      ccd_short(std::max(burst, cycles(config, config.dram.ccd_short_ns))),
      ccd_long(std::max(ccd_short, cycles(config, config.dram.ccd_long_ns))),
      wr(bitline_cycles(config, config.dram.wr_ns)),
      rtp(cycles(config, config.dram.rtp_ns)),
      wtr_short(cycles(config, config.dram.wtr_short_ns)),
      wtr_long(cycles(config, config.dram.wtr_long_ns)),
      rfc(cycles(config,
                 config.dram.per_bank_refresh ? config.dram.rfc_bank_ns : config.dram.rfc_ns)),
      refi(cycles(config, config.dram.refi_ns)),
      switch_setup(config.switch_setup_cycles),
      rc(bitline_cycles(config, config.dram.rc_ns)),
      rrd_long(cycles(config, config.dram.rrd_long_ns)),
      rrefd(cycles(config, config.dram.rrefd_ns)),
      stagger(config.dram.refresh && config.dram.per_bank_refresh
                  ? refi / isa::banks_per_pseudo_channel
                  : 0),
      refresh(config.dram.refresh) {}

Cycle Timings::refreshes(Cycle time) const {
  const uint32_t turns = !refresh ? 0 : stagger == 0 ? 1 : isa::banks_per_pseudo_channel;
  Cycle count = 0;
  for (uint32_t bank = 0; bank < turns; ++bank)
    count += std::max<Cycle>(time - bank * stagger, 0) / refi;
  return count;
}

// A packet comes from one bank, and so from one bank group. The longer turn of the bus is from
// written data to read data.
interconnect::LinkTiming link_timing(const Config& config) {
  const Timings t(config);
  interconnect::BurstRules bursts;
  if (config.burst_rules) bursts = {t.ccd_long, t.wtr_long + t.cl};
  return {config.geometry, config.links, config.clock_mhz, bursts};
}

Rules::Rules(const Config& config) : timings_(config), links_(config.links) {
  const Timings& t = timings_;
  using enum Event;
  using enum Scope;
  // clang-format off
  const std::initializer_list<Rule> rules = {
      {subarray,       act,  pre,  t.ras},
      {subarray,       pre,  act,  t.rp},
      {subarray,       act,  act,  t.rc},
      {subarray,       act,  ld,   t.rcd_read},
      {subarray,       act,  st,   t.rcd_write},
      {subarray,       ld,   pre,  t.rtp},
      {subarray,       st,   pre,  t.wr},
      {subarray,       nmu,  nmu,  0},
      {subarray,       sw,   link, 0},
      {subarray,       link, sw,   0},
      {subarray,       act,  rd,   t.rcd_read},
      {subarray,       act,  wr,   t.rcd_write},
      {subarray,       rd,   pre,  t.rtp},
      {subarray,       wr,   pre,  t.cwl + t.burst + t.wr},
      {bank_group,     act,  act,  t.rrd_long},
      {bank_group,     rd,   rd,   t.ccd_long},
      {bank_group,     wr,   wr,   t.ccd_long},
      {bank_group,     wr,   rd,   t.cwl + t.burst + t.wtr_long},
      {pseudo_channel, rd,   rd,   t.ccd_short},
      {pseudo_channel, wr,   wr,   t.ccd_short},
      {pseudo_channel, wr,   rd,   t.cwl + t.burst + t.wtr_short},
      {pseudo_channel, rd,   wr,   std::max(t.cl + t.burst + 1 - t.cwl, t.ccd_long)},  // bus turns
      {pseudo_channel, act,  act,  t.rrd},
      {pseudo_channel, act,  act,  t.faw, /*window=*/true},
  };
  // clang-format on
  for (const Rule& rule : rules) {
    by_source_[static_cast<size_t>(rule.scope)][static_cast<size_t>(rule.from)].push_back(rule);
  }
}

Cycle Rules::gap(Scope scope, Event from, Event to) const {
  for (const Rule& rule : by_source_[static_cast<size_t>(scope)][static_cast<size_t>(from)]) {
    if (rule.to == to && !rule.window) return rule.cycles;
  }
  return 0;
}

Cycle Timings::least_refresh_interval(Cycle activation) const {
  const Cycle columns =
      std::max<Cycle>(32 * ccd_long + cwl + burst, 32 * isa::issue_cycles(isa::Op::pst));
  return rfc + rp + activation + ras + rcd_read + rcd_write + columns + wr + rtp;
}

}  // namespace fhemem::hbm
