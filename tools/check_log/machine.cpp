#include "fhemem/tools/check_log/machine.hpp"

#include <algorithm>
#include <cmath>

#include "fhemem/support/error.hpp"
#include "fhemem/tools/check_log/fields.hpp"

namespace fhemem::check_log {

Cycle Machine::cycles(double ns) const {
  // The allowance keeps a whole number of cycles whole, whatever the rounding of its factors.
  return static_cast<Cycle>(std::ceil(ns * clock_mhz / 1000 - 1e-9));
}

Machine Machine::parse(std::string_view settings) {
  Fields f;
  f.parse(settings);
  Machine m{};
  m.stack_banks = f.integer("channels_per_stack", 1, 16) * channel_banks;
  m.banks = f.integer("stacks", 1, 8) * m.stack_banks;
  const uint32_t aspect_ratio = 1U << f.choice("aspect_ratio", {"1", "2", "4", "8"});
  m.subarrays = 128 * aspect_ratio;
  m.page_rows = bank_rows / m.subarrays;
  m.rows = m.page_rows << (f.has("bank_mib") ? f.choice("bank_mib", {"64", "128", "256"}) : 0);
  f.choice("adder_width", {"1024", "2048", "4096", "8192"});
  m.clock_mhz = f.real("clock_mhz", 1, 1e4);
  m.switch_setup = f.integer("switch_setup_cycles", 0, 1'000'000);
  m.limit = static_cast<Limit>(f.choice("activation_limit", {"exempt", "multicast", "subarray"}));
  m.shared_bus = f.boolean("shared_command_bus");
  m.refresh = f.boolean("refresh");
  m.bank_chain = f.boolean("bank_chain");
  const auto option = [&](std::string_view key) { return f.has(key) && f.boolean(key); };
  m.multicast = option("multicast");
  m.duplex = option("duplex");
  m.key_expander = option("key_expander");
  m.channel_bus = option("channel_command_bus");
  m.burst_rules = option("burst_rules");
  m.chain_banks = 4U << (f.has("chain_banks") ? f.choice("chain_banks", {"4", "8", "16"}) : 0);
  m.mdl_bits = f.has("mdl_bits") ? f.integer("mdl_bits", 256, 4096) : 256;

  const auto rate = [&](std::string_view key) { return f.real(key, 1e-3, 1e6); };
  m.chain_gb_s = rate("chain_gb_s");
  m.channel_io_gb_s = rate("channel_io_gb_s");
  m.crossbar_gb_s = rate("crossbar_gb_s");
  m.lane_gb_s = rate("stack_link_gb_s") / 16;
  m.port_bytes = (f.has("port_bits") ? f.integer("port_bits", 256, 1 << 18) : 256) / 8;

  const auto timing = [&](std::string_view key, double scale = 1) {
    return m.cycles(f.real(key, 0, 1e9) * scale);
  };
  const double bitline = std::pow(512.0 / m.rows, f.real("aspect_ratio_exponent", -4, 4));
  m.ras = timing("ras_ns", bitline);
  m.rp = timing("rp_ns", bitline);
  m.rcd_read = timing("rcd_read_ns", bitline);
  m.rcd_write = timing("rcd_write_ns", bitline);
  m.wr = timing("wr_ns", bitline);
  m.rrd = timing("rrd_ns");
  m.faw = timing("faw_ns");
  m.cl = timing("cl_ns");
  m.cwl = timing("cwl_ns");
  m.rtp = timing("rtp_ns");
  m.wtr_short = timing("wtr_short_ns");
  m.wtr_long = timing("wtr_long_ns");
  m.rfc = timing("rfc_ns");
  m.refi = timing("refi_ns");
  if (f.has("rc_ns")) m.rc = timing("rc_ns", bitline);
  if (f.has("rrd_long_ns")) m.rrd_long = timing("rrd_long_ns");
  m.per_bank_refresh = option("per_bank_refresh");
  if (m.per_bank_refresh) {
    m.rfc = timing("rfc_bank_ns");
    m.rrefd = timing("rrefd_ns");
  }
  m.burst = m.cycles(32 / m.channel_io_gb_s);
  m.ccd_short = std::max(timing("ccd_short_ns"), m.burst);
  m.ccd_long = std::max(timing("ccd_long_ns"), m.ccd_short);
  if (f.has("crossbar_latency_ns")) m.crossbar_latency = timing("crossbar_latency_ns");
  if (f.has("stack_link_latency_ns")) m.stack_link_latency = timing("stack_link_latency_ns");
  f.finish();
  if (m.refresh && m.refi <= m.rp + m.rfc) throw InputError("refi_ns must exceed tRP plus tRFC");
  return m;
}

}  // namespace fhemem::check_log
