#pragma once

#include <sstream>
#include <string>

#include "fhemem/tools/check_log/check.hpp"

namespace fhemem::test {

// A log of two stacks of four channels at ARx1, without refresh. `changes` holds settings that
// replace these or add to them. The body starts on line 3.
inline std::string make_log(const std::string& body, const std::string& changes = "") {
  std::string settings =
      " stacks=2 channels_per_stack=4 aspect_ratio=1 adder_width=4096 clock_mhz=500"
      " switch_setup_cycles=16 activation_limit=exempt shared_command_bus=false rrd_ns=2 ras_ns=29"
      " rp_ns=16 faw_ns=12 rcd_read_ns=14 rcd_write_ns=12 cl_ns=14 cwl_ns=5 ccd_short_ns=2"
      " ccd_long_ns=4 wr_ns=16 rtp_ns=5 wtr_short_ns=6 wtr_long_ns=8 rfc_ns=350 refi_ns=3900"
      " refresh=false aspect_ratio_exponent=-0.5 bank_chain=true chain_gb_s=16 channel_io_gb_s=16"
      " crossbar_gb_s=8 stack_link_gb_s=256 crossbar_latency_ns=10 stack_link_latency_ns=20"
      " port_bits=256 channel_command_bus=false burst_rules=false\n";
  std::istringstream words(changes);
  for (std::string word; words >> word;) {
    const size_t at = settings.find(' ' + word.substr(0, word.find('=') + 1)) + 1;
    at == 0 ? settings.insert(0, ' ' + word)
            : settings.replace(at, settings.find_first_of(" \n", at) - at, word);
  }
  return "fhemem-command-log 1\nconfig" + settings + body + "end\n";
}

inline check_log::Report check_text(const std::string& text) {
  std::istringstream in(text);
  return check_log::check(in, "log");
}

}  // namespace fhemem::test
