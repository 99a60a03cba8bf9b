#include "fhemem/models/hbm/timing/command_log.hpp"

#include <fmt/core.h>

#include <ostream>

#include "fhemem/models/interconnect/link.hpp"

namespace fhemem::hbm {

CommandLog::CommandLog(std::ostream& out, const Config& config)
    : out_(out), geometry_(config.geometry), timings_(config) {
  const isa::Geometry& g = config.geometry;
  const DramTiming& d = config.dram;
  const LinkConfig& l = config.links;
  constexpr std::array limits = {"exempt", "multicast", "subarray"};
  out_ << "fhemem-command-log 1\n"
       << fmt::format(
              "config stacks={} channels_per_stack={} aspect_ratio={} adder_width={} "
              "clock_mhz={} switch_setup_cycles={} activation_limit={} shared_command_bus={}\n",
              g.stacks, g.channels_per_stack, g.aspect_ratio, g.adder_width, config.clock_mhz,
              config.switch_setup_cycles, limits[static_cast<size_t>(config.activation_limit)],
              config.shared_command_bus)
       << fmt::format(
              "config rrd_ns={} ras_ns={} rp_ns={} faw_ns={} rcd_read_ns={} rcd_write_ns={} "
              "cl_ns={} cwl_ns={} ccd_short_ns={} ccd_long_ns={} wr_ns={} rtp_ns={} "
              "wtr_short_ns={} wtr_long_ns={} rfc_ns={} refi_ns={} refresh={} "
              "aspect_ratio_exponent={} rrd_long_ns={}\n",
              d.rrd_ns, d.ras_ns, d.rp_ns, d.faw_ns, d.rcd_read_ns, d.rcd_write_ns, d.cl_ns,
              d.cwl_ns, d.ccd_short_ns, d.ccd_long_ns, d.wr_ns, d.rtp_ns, d.wtr_short_ns,
              d.wtr_long_ns, d.rfc_ns, d.refi_ns, d.refresh, d.aspect_ratio_exponent, d.rrd_long_ns)
       << fmt::format("config bank_chain={}", l.bank_chain);
  for (const isa::LinkInfo& link : isa::links) {
    out_ << fmt::format(" {}_gb_s={}", link.name, l.*link.gb_s);
  }
  for (const isa::LinkInfo& link : isa::links) {
    if (link.latency_ns == nullptr) continue;
    out_ << fmt::format(" {}_latency_ns={}", link.name, l.*link.latency_ns);
  }
  // These are left out at their defaults.
  const auto option = [this](std::string_view key, auto value, auto otherwise) {
    if (value != otherwise) out_ << fmt::format(" {}={}", key, value);
  };
  const Config paper;
  option("port_bits", l.port_bits, paper.links.port_bits);
  option("mdl_bits", l.mdl_bits, paper.links.mdl_bits);
  option("chain_banks", l.chain_banks, paper.links.chain_banks);
  option("multicast", l.multicast, false);
  option("duplex", l.duplex, false);
  option("bank_mib", g.bank_mib, paper.geometry.bank_mib);
  option("key_expander", config.key_expander, false);
  option("channel_command_bus", config.channel_command_bus, false);
  option("burst_rules", config.burst_rules, false);
  option("rc_ns", d.rc_ns, paper.dram.rc_ns);
  if (timings_.stagger != 0) {
    out_ << fmt::format(" per_bank_refresh=true rfc_bank_ns={} rrefd_ns={}", d.rfc_bank_ns,
                        d.rrefd_ns);
  }
  out_ << '\n';
}

void CommandLog::line(Cycle start, Cycle end, uint32_t bank, std::string_view text) {
  extend_to(end);
  out_ << fmt::format("{} {} {} {}\n", start, end, bank, text);
}

void CommandLog::begin_phase(Cycle time, uint32_t bank, uint32_t home, const isa::Bbop& bbop) {
  line(time, time, bank, fmt::format("begin subarray={} bbop={}", home, isa::to_string(bbop)));
}

void CommandLog::end_phase(Cycle time, uint32_t bank, uint32_t home) {
  line(time, time, bank, fmt::format("end subarray={}", home));
}

void CommandLog::command(Cycle start, Cycle end, uint32_t bank, const isa::Command& command) {
  line(start, end, bank, isa::to_string(command));
}

void CommandLog::activation(std::span<const Cycle> times, uint32_t bank,
                            const isa::Command& command, bool reopening) {
  std::string text = isa::to_string(command);
  if (reopening) text += " reopen=true";
  for (size_t i = 0; times.size() > 1 && i < times.size(); ++i) {
    text += fmt::format("{}{}", i == 0 ? " at=" : ",", times[i]);
  }
  line(times.front(), times.back(), bank, text);
}

void CommandLog::transfer(Cycle start, Cycle end, uint32_t bank, uint32_t subarray,
                          const isa::Bbop& move) {
  const isa::Transfer banks = isa::transfer_of(move);
  const bool sends = bank == banks.from;
  std::string text =
      fmt::format("{} subarray={} peer_bank={} bytes={}", sends ? "data_out" : "data_in", subarray,
                  sends ? banks.to : banks.from, interconnect::packet_bytes(move));
  if (banks.mask != 1) {
    text += fmt::format(" receivers={}", banks.mask << banks.to % isa::banks_per_pseudo_channel);
  }
  line(start, end, bank, text);
}

void CommandLog::access(Cycle time, Event event, isa::RowAddress row) {
  const char* name = event == Event::act   ? "act"
                     : event == Event::pre ? "pre"
                     : event == Event::rd  ? "rd"
                                           : "wr";
  line(time, time, isa::bank_of(row),
       fmt::format("host_{} subarray={} row={}", name, geometry_.subarray_of(row),
                   geometry_.row_of(row)));
}

void CommandLog::close() {
  const Timings& t = timings_;
  for (uint32_t bank = 0; bank < (t.stagger == 0 ? 1 : isa::banks_per_pseudo_channel); ++bank) {
    const std::string which = t.stagger == 0 ? "" : fmt::format(" bank={}", bank);
    for (Cycle time = 0; t.rows_close(time, bank) <= latest_;) {
      const Cycle precharge = t.rows_close(time, bank);
      time = t.refresh_end(time, bank);
      out_ << fmt::format("{0} {0} * pre_all{3}\n{1} {2} * ref{3}\n", precharge, time - t.rfc, time,
                          which);
    }
  }
  out_ << "end\n";
}

}  // namespace fhemem::hbm
